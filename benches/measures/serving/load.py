"""The server under load on loopback: the cost of gRPC, a second worker, overload, and how promptly budgets end."""

import argparse
import itertools
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from shared.command import aesp
from shared.server import protos, serve

HEAVY = ("--epsilon", "1e-6")
"""A few milliseconds a query, so that the load client needs little of the CPU that it shares with the server."""


def grpc_overhead(graph: Path) -> None:
    with serve(graph, "--cache-size", 0) as server:
        for k in (10, 100):
            run = server.bench("--concurrency", 1, "--duration", "4s", "-k", k)
            latency, overhead = run["latency_ms"], run["overhead_ms"]
            print(f"k = {k}: p50 {latency['p50']} ms, p99 {latency['p99']} ms; not solving: {overhead['p50']} ms")


def second_worker(graph: Path) -> None:
    with serve(graph, "--cache-size", 0, "--threads", 1) as one, serve(graph, "--cache-size", 0, "--threads", 2) as two:
        for name, flags in (("epsilon 1e-6", HEAVY), ("epsilon unset, k = 100", ("-k", "100")), ("epsilon unset", ())):
            load = ("--concurrency", 32, "--duration", "2s", *flags)
            rates = [[server.bench(*load)["ok_per_second"] for server in (one, two)] for _ in range(3)]
            ratio = statistics.median(b / a for a, b in rates)
            print(f"{name}: two workers serve {rates[-1][1]:.0f} a second, {ratio:.2f} times one")


def overload(graph: Path) -> None:
    """One worker, so that the other core is the load client's and the server's own network threads'."""
    with serve(graph, "--cache-size", 0, "--threads", 1) as server, ThreadPoolExecutor() as background:
        calm = ("--rate", 50, "--duration", "1s", *HEAVY)
        for _ in range(3):
            before = server.bench(*calm)["latency_ms"]["p50"]
            peak = server.bench("--concurrency", 8, "--duration", "4s", *HEAVY)["ok_per_second"]
            flood = background.submit(server.bench, "--rate", round(5 * peak), "--duration", "8s", *HEAVY)
            memory = []
            for _ in range(3):
                time.sleep(2.5)
                memory.append(round(server.memory_mib()))
            run, after = flood.result(), server.bench(*calm)["latency_ms"]["p50"]
            print(
                f"5 times {peak:.0f} a second: goodput {run['ok_per_second'] / peak:.0%}, "
                f"p99 {run['latency_ms']['p99']:.0f} ms, failures {run['failures']}, memory {memory} MiB, "
                f"empty {run['seconds'] - 8:.2f} s after the load, p50 {before} ms before and {after} ms after"
            )


def budgets(graph: Path, folder: Path) -> None:
    (folder / "star.txt").write_text("".join(f"0 {leaf}\n" for leaf in range(1, 1_000_001)))
    aesp("build", folder / "star.txt", "-o", folder / "star.aesp")
    pb, _ = protos()
    for name, path in (("the graph", graph), ("a hub with a million leaves", folder / "star.aesp")):
        with serve(path) as server:
            stub, late = server.stub(), []
            source = "0" if path != graph else stub.GetGraphInfo(pb.GetGraphInfoRequest(sample_size=1)).sample_ids[0]
            for budget, hard in itertools.product((1, 2, 5, 10, 20, 50, 100, 200) * 2, (False, True)):
                request = pb.TopKRequest(source=source, damping=0.9999, epsilon=1e-12, time_budget_ms=budget)
                request.filter.exclude_seed_neighbors, request.degree_penalty = hard, 0.2 * hard
                stats = stub.TopK(request, timeout=10).stats
                late.append((stats.queue_micros + stats.solve_micros) / 1e3 - budget)
            print(f"budgets of 1 to 200 ms on {name}: from {-min(late):.1f} ms early to {max(late):.1f} ms late")


def crowd(graph: Path) -> None:
    with serve(graph, "--cache-size", 0) as server:
        endless = ("--damping", 0.99, "--epsilon", 1e-12, "--deadline", "500ms", "--duration", "3s")
        run = server.bench("--concurrency", 64, *endless)
        print(f"64 long queries at once, with deadlines of 500 ms: {run['ok']} answered, failures {run['failures']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", type=Path, help="a graph in any format that `aesp build` recognises")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        graph = Path(scratch, "graph.aesp")
        aesp("build", args.edges, "-o", graph)
        grpc_overhead(graph)
        second_worker(graph)
        overload(graph)
        budgets(graph, Path(scratch))
        crowd(graph)
