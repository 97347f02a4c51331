"""Replays the MathOverflow stream over gRPC, and asks how often a live graph foresees the next period's edges.

Each end of a new edge scores a hit if the other was among its ten recommendations just before that period.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from shared.server import Server, protos, serve
from shared.stream import build, read_periods, send


def recommend(server: Server, nodes: list[int]) -> Iterator[tuple[int, int]]:
    """Each node with each one that is recommended to it. An unknown node gets none."""
    pb = protos()[0]
    requests = [pb.TopKRequest(source=str(node), filter=pb.Filter(exclude_seed_neighbors=True)) for node in nodes]
    for item in server.stub().BatchTopK(pb.BatchTopKRequest(requests=requests)):
        yield from ((nodes[item.index], int(neighbor.id)) for neighbor in item.response.neighbors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds mathoverflow-stream.txt.gz")
    parser.add_argument("--rebuild-every", type=int, default=10, help="periods")
    args = parser.parse_args()
    periods = read_periods(args.data)

    with tempfile.TemporaryDirectory() as scratch:
        seen = {arc for a, b in periods[0] for arc in [(a, b), (b, a)]}
        graph, new_arcs, hits = build(periods[0], Path(scratch, "graph.aesp")), 0, {"live": 0, "rebuilt": 0}
        with serve(graph, "--data-dir", Path(scratch, "data")) as live:
            for first in range(1, len(periods), args.rebuild_every):
                with serve(build([*seen], Path(scratch, "rebuilt.aesp"))) as rebuilt:
                    for edges in periods[first : first + args.rebuild_every]:
                        arcs = {arc for a, b in edges for arc in [(a, b), (b, a)]} - seen
                        asking = sorted({a for a, _ in arcs})
                        for name, server in [("live", live), ("rebuilt", rebuilt)]:
                            hits[name] += len(arcs.intersection(recommend(server, asking)))
                        new_arcs += len(arcs)
                        seen |= arcs
                        send(live, edges)
    print(f"{len(periods)} periods, {new_arcs // 2} new edges, each asked from both ends")
    for name, count in hits.items():
        print(f"{name}: {count} hits, {count / new_arcs:.2%}")
