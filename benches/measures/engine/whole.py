"""The whole vector beside igraph and NetworkX: global PageRank, and that from a few sources."""

import multiprocessing
import signal
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import networkx
import numpy as np

from shared.rivals import Rivals, in_turns, parse_graphs

SOURCES, TURNS = 3, 7
LEAST_TOLERANCE = 2e-13
"""About the least that can be proven. igraph is closer only from a source that reaches next to nothing."""

PATIENCE = 15
"""Seconds. From a few sources of cnr-2000 igraph does not end, or only on some runs, and those are left out."""


def measure(rivals: Rivals, source: int | None, results: Connection) -> None:
    """Sends the seconds of igraph, of aesp and of aesp's default, and the errors of the first two."""
    ours, theirs = rivals.ours(), rivals.igraph()
    weights = "weight" if theirs.is_weighted() else None

    def solve() -> Any:
        signal.alarm(PATIENCE)
        scores = theirs.personalized_pagerank(reset_vertices=source, weights=weights)
        signal.alarm(0)
        return scores

    exact = rivals.exact(source)
    # aesp is asked to prove the error that igraph happens to have.
    tolerance = max(float(np.abs(exact - solve()).sum()), LEAST_TOLERANCE)
    contenders = [solve, lambda: ours.pagerank(source, tolerance=tolerance), lambda: ours.pagerank(source)]
    seconds, scores = in_turns(contenders, TURNS)
    results.send([*seconds, *(float(np.abs(exact - vector).sum()) for vector in scores[:2])])


def measure_apart(rivals: Rivals, source: int | None) -> list[float] | None:
    """In a process of its own, which the alarm ends if igraph does not."""
    # A fork would lack the threads of OpenMP.
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe()
    child = context.Process(target=measure, args=(rivals, source, sender))
    child.start()
    child.join()
    if child.exitcode not in (0, -signal.SIGALRM):
        raise SystemExit(f"the measure from {source} ended with status {child.exitcode}")
    return None if child.exitcode else list(receiver.recv())


def race(name: str, data: Path) -> None:
    rivals = Rivals.load(name, data)
    cases: dict[str, list[int | None]] = {"global": [None], "sources": [*rivals.sources(SOURCES)]}
    for title, sources in cases.items():
        rows = np.array([row for source in sources if (row := measure_apart(rivals, source))])
        if len(rows) < len(sources):
            print(f"{name}: igraph did not end in {len(sources) - len(rows)} of {len(sources)} cases")
        if len(rows) == 0:
            continue
        (slow, fast, default), errors = 1e3 * rows[:, :3].mean(0), rows[:, 3:].mean(0)
        print(f"{name:22}{title:8}{slow:8.1f}{fast:8.1f}{slow / fast:7.1f}{errors[0]:9.0e}{errors[1]:9.0e}", end="")
        print(f"{default:9.1f}", *(beside_networkx(rivals) if title == "global" else []), flush=True)


def beside_networkx(rivals: Rivals) -> list[str]:
    """With its defaults: by itself, then through the backend with the conversion, and again without."""
    graph, times = rivals.networkx(), []
    for backend in ("networkx", "aesp", "aesp"):
        started = time.perf_counter()
        networkx.pagerank(graph, backend=backend)
        times.append(f"{1e3 * (time.perf_counter() - started):8.0f}")
    return times


def main() -> None:
    args = parse_graphs(__doc__)
    networkx.config.warnings_to_ignore.add("cache")
    print(f"{'':27}ms: igraph    aesp  ratio  error: igraph, aesp  at 1e-8 NetworkX  backend    again")
    for name in args.graphs:
        race(name, args.data)
