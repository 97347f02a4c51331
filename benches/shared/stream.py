"""MathOverflow's edges in the order of their arrival, as a graph and as changes."""

from collections import defaultdict
from pathlib import Path

from shared.command import aesp
from shared.graphs import timed_meetings
from shared.server import Server, set_edges

Edges = list[tuple[int, int]]


def read_periods(data: Path) -> list[Edges]:
    periods = defaultdict(list)
    for period, a, b in timed_meetings(data):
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
