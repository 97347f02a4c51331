"""A long mixed run on loopback. Fails if a valid query or write is lost, or if memory, descriptors or maps grow."""

import argparse
import contextlib
import itertools
import random
import shutil
import signal
import statistics
import sys
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import grpc

from shared.command import generate
from shared.server import Server, protos, serve

EDGES = "300K"


class Clients:
    """Each method is one visit by one sort of client, and raises if the server does wrong by it."""

    def __init__(self, server: Server, graphs: list[Path], served: Path) -> None:
        self.pb, self.server, self.stub = protos()[0], server, server.stub()
        self.updates = server.updates()
        self.ids = self.stub.GetGraphInfo(self.pb.GetGraphInfoRequest(sample_size=5000)).sample_ids
        self.graphs, self.served = itertools.cycle(graphs), served

    def request(self, **fields: object) -> Any:
        # Several seeds, since each graph lacks a few of the other's nodes.
        seeds = [self.pb.Seed(id=node) for node in random.sample(self.ids, 3)]
        return self.pb.TopKRequest(seeds=seeds, skip_unknown_seeds=True, **fields)

    def unary(self) -> None:
        assert len(self.stub.TopK(self.request(), timeout=30).neighbors) == 10

    def stream(self) -> None:
        messages = list(self.stub.StreamTopK(self.request(epsilon=1e-6), timeout=30))
        assert messages[-1].outcome == self.pb.OUTCOME_CONVERGED
        assert len({message.graph_version for message in messages}) == 1

    def cancel(self) -> None:
        call = self.stub.StreamTopK(self.request(damping=0.9999, epsilon=1e-12), timeout=30)
        time.sleep(random.uniform(0, 0.01))
        call.cancel()

    def bad_request(self) -> None:
        with contextlib.suppress(grpc.RpcError):
            self.stub.TopK(self.request(damping=random.choice([-1, 2, float("nan")])), timeout=30)
            raise AssertionError("a bad request was answered")

    def slow_reader(self) -> None:
        # A connection of its own each time, with a small window.
        stub = self.server.stub([("grpc.use_local_subchannel_pool", 1), ("grpc.http2.bdp_probe", 0)])
        batch = self.pb.BatchTopKRequest(requests=[self.request(k=500, epsilon=1e-4) for _ in range(60)])
        answers = stub.BatchTopK(batch, timeout=60)
        time.sleep(1)
        assert sum(item.HasField("response") for item in answers) == 60

    def write(self) -> None:
        friend = random.choice(self.ids)
        changes = [{"remove_node": "visitor"}, {"set_edge": {"source": "visitor", "target": friend}}]
        batch = self.pb.UpdateGraphRequest(changes=changes, batch_id=uuid.uuid4().hex)
        assert [self.updates.UpdateGraph(batch, timeout=30).repeated for _ in range(2)] == [False, True]
        request = self.pb.TopKRequest(source="visitor", k=1, damping=0.1)
        assert self.stub.TopK(request, timeout=30).neighbors[0].id == friend

    def reload(self) -> None:
        Path(shutil.copy(next(self.graphs), self.served.with_suffix(".new"))).replace(self.served)
        self.server.process.send_signal(signal.SIGHUP)


def footprint(server: Server) -> tuple[float, int, int]:
    process = Path(f"/proc/{server.process.pid}")
    return server.memory_mib(), len(list((process / "fd").iterdir())), len((process / "maps").read_text().splitlines())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        graphs = [generate(EDGES, Path(scratch, str(seed)), seed=seed) for seed in (1, 2)]
        served = Path(shutil.copy(graphs[1], Path(scratch, "graph.aesp")))
        writable = "--data-dir", Path(scratch, "data")
        with (
            serve(served, "--cache-size", "8M", "--max-connection-age", "20s", *writable) as server,
            ThreadPoolExecutor(8) as pool,
        ):
            clients, end = Clients(server, graphs, served), time.monotonic() + args.seconds
            visits: Counter[str] = Counter()

            def repeat(visit: Callable[[], None], pause: float) -> None:
                while time.monotonic() < end:
                    visit()
                    visits[visit.__name__] += 1
                    time.sleep(pause)

            mix = [(clients.unary, 0.01), (clients.stream, 0.1), (clients.cancel, 0.1), (clients.bad_request, 0.05)]
            mix += [(clients.slow_reader, 0), (clients.write, 0.1), (clients.reload, 3)]
            running = [pool.submit(repeat, *client) for client in mix]
            samples = []
            while time.monotonic() < end:
                samples.append(footprint(server))
                time.sleep(0.2)
            for client in running:
                client.result()

    print(f"no valid call lost in {dict(visits)}")
    quarter, grown = len(samples) // 4, []
    for name, series in zip(("MiB", "descriptors", "maps"), zip(*samples, strict=True), strict=True):
        early, late = statistics.median(series[quarter : 2 * quarter]), statistics.median(series[-quarter:])
        print(f"{name}: median {early:.0f} in the second quarter, {late:.0f} in the last")
        if late > 1.1 * early + 2:
            grown.append(name)
    if grown:
        sys.exit(f"growth in {grown}")
