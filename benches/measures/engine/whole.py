"""The whole vector beside igraph and NetworkX: global PageRank, and that from a few sources."""

import multiprocessing
import time
from pathlib import Path
from typing import Any

import igraph
import networkx
import numpy as np

from shared.rivals import Rivals, in_turns, parse_graphs

SOURCES, TURNS = 3, 7
LEAST_TOLERANCE = 2e-13
"""About the least that can be proven. igraph is closer only from a source that reaches next to nothing."""

PATIENCE = 15
"""Seconds. From a few sources of cnr-2000 igraph does not end, and those are left out."""


def ends(graph: igraph.Graph, source: int) -> bool:
    # A fork would lack the threads of OpenMP.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        solving = pool.apply_async(igraph.Graph.personalized_pagerank, [graph], {"reset_vertices": source})
        solving.wait(PATIENCE)
        return solving.ready()


def race(name: str, data: Path) -> None:
    rivals = Rivals.load(name, data)
    ours, theirs = rivals.ours(), rivals.igraph()
    weights = "weight" if theirs.is_weighted() else None

    def measure(source: int | None) -> list[float]:
        def solve() -> Any:
            return theirs.personalized_pagerank(reset_vertices=source, weights=weights)

        exact = rivals.exact(source)
        # aesp is asked to prove the error that igraph happens to have.
        tolerance = max(float(np.abs(exact - solve()).sum()), LEAST_TOLERANCE)
        contenders = [solve, lambda: ours.pagerank(source, tolerance=tolerance), lambda: ours.pagerank(source)]
        seconds, scores = in_turns(contenders, TURNS)
        return [*seconds, *(float(np.abs(exact - vector).sum()) for vector in scores[:2])]

    drawn = [source for source in rivals.sources(SOURCES) if not rivals.directed or ends(theirs, source)]
    if len(drawn) < SOURCES:
        print(f"{name}: igraph did not end from {SOURCES - len(drawn)} of {SOURCES} sources")
    cases: dict[str, list[int | None]] = {"global": [None], "sources": [*drawn]}
    for title, sources in cases.items():
        rows = np.array([measure(source) for source in sources])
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
