"""Directed graphs: the default beside igraph on public ones, and beside the undirected reading of generated rows."""

import argparse
import multiprocessing
import time
from contextlib import ExitStack
from pathlib import Path

import igraph
import numpy as np

from shared.command import aesp, cargo_executable, measure_build
from shared.driver import Cell, driving, in_turn, judged, warm
from shared.graphs import DIRECTED, arcs, graph_file

KS = (10, 100)
ROUNDS = 10
"""In each, igraph solves for a few sources and aesp for its share of 2,000."""
IGRAPH_SOURCES = 3
SHARE = 200
PATIENCE = 10
"""Seconds. From a few sources of cnr-2000 igraph does not end, and those are left out."""


def igraph_seconds(reference: igraph.Graph, source: int, weights: str | None) -> float | None:
    def solve() -> None:
        started = time.thread_time()
        reference.personalized_pagerank(reset_vertices=[source], weights=weights)
        sender.send(time.thread_time() - started)

    receiver, sender = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=solve)
    child.start()
    seconds = float(receiver.recv()) if receiver.poll(PATIENCE) else None
    child.kill()
    child.join()
    return seconds


def beside_igraph(program: Path, name: str, data: Path, scratch: Path) -> None:
    reference = igraph.Graph.TupleList(arcs(name, data), directed=True, weights=True)
    weights = "weight" if len(set(reference.es["weight"])) > 1 else None
    sources = np.random.default_rng(1).choice([edge.source for edge in reference.es], (ROUNDS, IGRAPH_SOURCES))
    with driving(program, graph_file(name, data, scratch)) as driver:
        warm(driver)
        theirs: list[float | None] = []
        ours = []
        for turn, some in enumerate(sources.tolist()):
            theirs += [igraph_seconds(reference, source, weights) for source in some]
            cells = [Cell("degree", "many", 0.85, k)._asdict() for k in KS]
            runs = [driver.send(**cell, skip=turn * SHARE, count=SHARE) for cell in cells]
            ours.append([np.mean([row["seconds"] for row in run]) for run in runs])
        precisions = [
            judged(in_turn([driver], Cell("degree", "one", 0.85, k), precision=asked)[0])
            for asked in (None, 0.99, 0.995)
            for k in KS
        ]
    times = 1e3 * np.array([*np.mean(ours, 0), np.mean([it for it in theirs if it is not None])])
    print(
        f"{name.removesuffix('-directed'):12}",
        *(f"{ms:7.2f}" for ms in times),
        f"{times[2] / times[1]:7.0f}",
        *(f"{precision:7.3f}" for precision in precisions),
        f"(igraph did not end from {theirs.count(None)} of {len(theirs)})" if None in theirs else "",
        flush=True,
    )


def beside_undirected(program: Path, edges: str, scratch: Path) -> None:
    rows, graphs = scratch / "rows.txt", [scratch / f"generated-{edges}{end}.aesp" for end in ("", "-directed")]
    aesp("generate", "--edges", edges, "--seed", 1, "-o", rows)
    builds = [
        measure_build(rows, "-o", graph, *flags) for graph, flags in zip(graphs, ([], ["--directed"]), strict=True)
    ]
    rows.unlink()
    with ExitStack() as stack:
        sides = [warm(stack.enter_context(driving(program, graph, is_judged=False))) for graph in graphs]
        runs = [in_turn(sides, Cell("degree", "many", 0.85, k)) for k in KS]
    for side, (graph, (seconds, peak)) in enumerate(zip(graphs, builds, strict=True)):
        times = "".join(f"{1e3 * run[side]['seconds'].mean():8.2f}" for run in runs)
        memory = runs[1][side]["bytes"].mean() / 2**20
        print(
            f"{graph.stem:26}{seconds:8.1f}{peak:8.0f}{graph.stat().st_size / 2**20:8.0f}{times}{memory:8.2f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps graphs and right answers")
    parser.add_argument("--graphs", nargs="*", default=DIRECTED, choices=DIRECTED)
    parser.add_argument("--generated", nargs="*", default=["30M", "300M"], metavar="ROWS")
    args = parser.parse_args()

    program = Path(cargo_executable("--bench", "traffic"))
    # First, since a child's peak memory counts that of this process.
    print(f"{'':26} build s peak MiB file MiB ms: k=10  k=100  MiB a query")
    (args.scratch / "timed").mkdir(parents=True, exist_ok=True)
    for edges in args.generated:
        beside_undirected(program, edges, args.scratch / "timed")
    print(f"\n{'':13}mean ms                         precision: default    of 0.99         of 0.995")
    print(f"{'':12}", *(f"{title:>7}" for title in ["k=10", "k=100", "igraph", "ratio", *["k=10", "k=100"] * 3]))
    for name in args.graphs:
        beside_igraph(program, name, args.data, args.scratch)
