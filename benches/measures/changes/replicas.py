"""Changes through a three-node JetStream cluster to three replicas, all on this host."""

import argparse
import itertools
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from shared.brokers import Brokers
from shared.command import generate
from shared.server import Server, protos, serve, wait_for
from shared.writing import BATCH, flood, random_batch, seconds, sender


def visibility(replicas: list[Server], batches: list[bytes], rate: float) -> None:
    """Sends on a schedule, and times each batch from its acknowledgement until all replicas have answered with it."""
    pb, source = protos()[0], replicas[0].info(1).sample_ids[0]
    senders, stubs = [sender(replica) for replica in replicas], [replica.stub() for replica in replicas]

    def trace(send: Callable[[bytes], int], batch: bytes) -> float:
        request = pb.TopKRequest(source=source, k=1, epsilon=1, min_sequence=send(batch))
        return seconds(lambda: [call.result() for call in [stub.TopK.future(request, timeout=60) for stub in stubs]])

    with ThreadPoolExecutor(64) as pool:
        started, traces = time.monotonic(), []
        for number, batch in enumerate(batches):
            time.sleep(max(0, started + number * BATCH / rate - time.monotonic()))
            traces.append(pool.submit(trace, senders[number % len(senders)], batch))
    reached, millis = len(batches) * BATCH / (time.monotonic() - started), [1000 * t.result() for t in traces]
    p50, p99 = statistics.median(millis), statistics.quantiles(millis, n=100)[98]
    print(f"at {reached:.0f} changes a second, every replica shows a batch after: p50 {p50:.1f} ms, p99 {p99:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="10M")
    parser.add_argument("--batches", type=int, default=600, help="for each measurement")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        graph = generate(args.rows, Path(scratch, "graph.aesp"))
        brokers = stack.enter_context(Brokers(Path(scratch, "nats"), 3))

        def start(name: object) -> Server:
            return stack.enter_context(serve(graph, "--nats", brokers.url, "--data-dir", Path(scratch, str(name))))

        replicas = [start(number) for number in range(3)]
        nodes, seeds = replicas[0].info().nodes, itertools.count()

        def new_batches() -> list[bytes]:
            return [random_batch(nodes, next(seeds)) for _ in range(args.batches)]

        took = flood(replicas, new_batches(), writers=6)
        took += seconds(lambda: wait_for(lambda: all(r.info().sequence == args.batches for r in replicas)))
        rate = args.batches * BATCH / took
        print(f"{rate:.0f} changes a second in batches of {BATCH}, until every replica has applied them")
        for paced in (50_000, rate / 2):
            visibility(replicas, new_batches(), paced)
        changes, took = 3 * args.batches * BATCH, seconds(lambda: start("empty"))
        print(f"an empty replica is ready in {took:.1f} s, which is {changes / took:.0f} changes a second")
