"""MathOverflow's edges in the order of their arrival, as a graph and as changes."""

import gzip
from collections import defaultdict
from pathlib import Path

from shared.command import aesp
from shared.server import Server, set_edges

Edges = list[tuple[int, int]]


def read_periods(data: Path) -> list[Edges]:
    periods = defaultdict(list)
    with gzip.open(data / "mathoverflow-stream.txt.gz", "rt") as lines:
        for period, a, b in (map(int, line.split()) for line in lines if not line.startswith("#")):
            if a != b:
                periods[period].append((a, b))
    return [periods[period] for period in sorted(periods)]


def build(edges: Edges, graph: Path) -> Path:
    graph.with_suffix(".txt").write_text("".join(f"{a} {b}\n" for a, b in edges))
    aesp("build", graph.with_suffix(".txt"), "-o", graph)
    return graph


def send(server: Server, edges: Edges) -> None:
    updates = server.updates()
    for start in range(0, len(edges), 1000):
        updates.UpdateGraph(set_edges(edges[start : start + 1000]), timeout=60)
