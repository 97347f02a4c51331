"""FindNodes and GetEdges on a graph of very many nodes and large hubs, and the cost of JSON beside gRPC."""

import argparse
import http.client
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse

from shared.command import Json, aesp
from shared.server import protos, serve, set_edges

HUBS = 1000
NEW_NODES = 1_000_000
TURNS = 51


def build(nodes: int, folder: Path) -> Path:
    """Half of the nodes have an edge to node 0, and the rest to one of the other hubs."""
    leaves = np.arange(HUBS, nodes, dtype=np.int32)
    hubs = np.random.default_rng(1).integers(-HUBS, HUBS, len(leaves), np.int32).clip(0)
    matrix = scipy.sparse.coo_array((np.ones(len(leaves), np.int8), (leaves, hubs)), (nodes, nodes))
    scipy.sparse.save_npz(folder / "edges.npz", matrix, compressed=False)
    aesp("build", folder / "edges.npz", "--memory", "10G", "-o", folder / "graph.aesp")
    return folder / "graph.aesp"


def milliseconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return 1e3 * (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000_000)
    nodes, (pb, _) = parser.parse_args().nodes, protos()
    others = list(map(str, np.random.default_rng(2).integers(HUBS, nodes, 999)))
    cases: list[tuple[str, str, str, Json]] = [
        ("10 ids from a prefix", "FindNodes", "find-nodes", {"prefix": "123"}),
        ("1,000 ids from a prefix", "FindNodes", "find-nodes", {"prefix": "1", "limit": 1000}),
        ("edges among the largest hub and 20 others", "GetEdges", "edges", {"ids": [*others[:20], "0"]}),
        ("edges among the largest hub and 999 others", "GetEdges", "edges", {"ids": [*others, "0"]}),
        ("edges among 1,000 hubs", "GetEdges", "edges", {"ids": list(map(str, range(HUBS)))}),
        ("a cached top 10", "TopK", "top-k", {"source": "1"}),
        ("a cached top 100", "TopK", "top-k", {"source": "1", "k": 100}),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        graph = build(nodes, Path(scratch))
        with serve(graph, "--http", "--data-dir", Path(scratch, "data")) as server:
            stub, updates, connection = server.stub(), server.updates(), http.client.HTTPConnection(server.address)

            def measure(name: str, method: str, route: str, request: Json) -> None:
                message, body = getattr(pb, f"{method}Request")(**request), json.dumps(request)

                def by_http() -> None:
                    connection.request("POST", f"/v1/{route}", body)
                    response = connection.getresponse()
                    assert response.read() and response.status == 200

                doors = (lambda: getattr(stub, method)(message), by_http)
                grpc, plain = zip(*([milliseconds(door) for door in doors] for _ in range(TURNS)), strict=True)
                print(
                    f"{name}: {statistics.median(grpc):.2f} ms by gRPC (the first {grpc[0]:.1f}), "
                    f"{statistics.median(plain):.2f} by HTTP"
                )

            for case in cases:
                measure(*case)
            for ids in np.split(nodes + np.random.default_rng(3).permutation(NEW_NODES), NEW_NODES // 10_000):
                updates.UpdateGraph(set_edges((0, node) for node in ids))
            connection.close()
            print(f"with {NEW_NODES:,} new nodes at the largest hub:")
            for case in cases[:5]:
                measure(*case)
