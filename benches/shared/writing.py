"""Sends batches that are already encoded, so that Python is not what is measured."""

import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from shared.server import Server, protos

BATCH = 1000


def random_batch(nodes: int, seed: int, how: str = "set_edge") -> bytes:
    """Changes to edges between ids below `nodes`. The same seed gives the same edges."""
    choose = random.Random(seed).sample
    pairs = (choose(range(nodes), 2) for _ in range(BATCH))
    changes = [{how: {"source": str(source), "target": str(target)}} for source, target in pairs]
    return bytes(protos()[0].UpdateGraphRequest(changes=changes).SerializeToString())


def sender(server: Server) -> Callable[[bytes], int]:
    """A function that sends one batch and returns its sequence."""
    decode = protos()[0].UpdateGraphResponse.FromString
    call: Any = grpc.insecure_channel(server.address).unary_unary("/aesp.v1.UpdateService/UpdateGraph", None, decode)
    return lambda batch: int(call(batch, timeout=120).sequence)


def seconds(act: Callable[[], object]) -> float:
    started = time.perf_counter()
    act()
    return time.perf_counter() - started


def flood(servers: Sequence[Server], batches: Sequence[bytes], writers: int) -> float:
    """Has each writer send its share as fast as they are acknowledged, and returns the seconds that it took."""

    def write(writer: int) -> list[int]:
        return list(map(sender(servers[writer % len(servers)]), batches[writer::writers]))

    with ThreadPoolExecutor(writers) as pool:
        return seconds(lambda: list(pool.map(write, range(writers))))
