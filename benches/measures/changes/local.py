"""What changes cost: their rate, their latency, their memory, and the speed of queries beside them.

Every twentieth row is held back from the build and sent as a change, so that the graph with changes has the same
edges as the whole one, which it is compared with.
"""

import argparse
import itertools
import os
import pickle
import random
import statistics
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from shared.command import aesp, binary, generate
from shared.graphs import GOWALLA_USERS, gowalla_visits
from shared.server import Server, protos, serve, set_edges
from shared.writing import BATCH, flood, random_batch, seconds, sender

QUIET = ("--cache-size", 0, "--threads", 1)
HUB_NEIGHBOURS = 1_000_000
ROUNDS = 6
# Queries slow down as changes gather, until those are packed. So they are timed after each of the last few parts.
LAST_PARTS = 5
PARTS = 125


def build_gowalla(data: Path, whole: Path, most: Path, held: Path) -> None:
    rows = [f"{user} {GOWALLA_USERS + item}\n" for user, item in gowalla_visits(data).tolist()]
    random.Random(1).shuffle(rows)
    aesp("build", "-", "-o", whole, feed="".join(rows))
    held.write_text("".join(rows[19::20]))
    del rows[19::20]
    aesp("build", "-", "-o", most, feed="".join(rows))


def build_generated(rows: str, whole: Path, most: Path, held: Path) -> None:
    split = '"$0" generate --edges "$1" --seed 1 -o - | sed -e "0~20{w $2" -e "d}" | "$0" build - -o "$3"'
    subprocess.run(["sh", "-c", split, binary(), rows, held, most], check=True, stdout=subprocess.DEVNULL)
    generate(rows, whole)


def prepare(name: str, folder: Path, data: Path) -> tuple[Path, Path, list[bytes]]:
    """The whole graph, the graph without the changes, and the changes. The files are made only once."""
    whole, most, held, batches = (folder / f"{name}{end}" for end in (".aesp", "-most.aesp", ".txt", ".pickle"))
    if not batches.exists():
        build = partial(build_gowalla, data) if name == "gowalla" else partial(build_generated, name)
        build(whole, most, held)
        pairs = [pair for line in held.read_text().splitlines() if (pair := line.split())[0] != pair[1]]
        encoded = [set_edges(pairs[at : at + BATCH]).SerializeToString() for at in range(0, len(pairs), BATCH)]
        batches.write_bytes(pickle.dumps(encoded))
    return whole, most, pickle.loads(batches.read_bytes())


def slowdown(plain: Server, live: Server, sources: list[str], epsilon: float | None) -> float:
    """By each source's best time. Each server takes all sources in a row, so neither warms a cache for the other."""
    pb, stubs = protos()[0], [plain.stub(), live.stub()]
    best = [[float("inf")] * len(sources) for _ in stubs]
    for side, (at, source) in itertools.product([0, 1, 1, 0] * (ROUNDS // 2), enumerate(sources)):
        micros = stubs[side].TopK(pb.TopKRequest(source=source, epsilon=epsilon)).stats.solve_micros
        best[side][at] = min(best[side][at], micros)
    return sum(best[1]) / sum(best[0])


def send_and_compare(plain: Server, live: Server, batches: list[bytes], sources: list[str]) -> None:
    size = max(1, len(batches) // PARTS)
    first = len(batches) - LAST_PARTS * size
    before, memory = live.cpu_seconds(), live.memory_mib()
    rate = first * BATCH / flood([live], batches[:first], 16)
    micros = 1e6 * (live.cpu_seconds() - before) / (first * BATCH)
    print(f"  batches of {BATCH}, 16 at a time: {rate:.0f} a second, {micros:.1f} µs of CPU a change")
    changes = live.metric("aesp_changes_in_memory")
    counted, resident = live.metric("aesp_change_memory_bytes"), (live.memory_mib() - memory) * 2**20
    print(f"  bytes a change: {counted / changes:.0f} by the metric, {resident / changes:.0f} resident")
    send, times, ratios = sender(live), list[float](), {None: list[float](), 1e-6: list[float]()}
    for start in range(first, len(batches), size):
        times += [seconds(partial(send, batch)) for batch in batches[start : start + size]]
        for epsilon, found in ratios.items():
            found.append(slowdown(plain, live, sources[:100] if epsilon else sources, epsilon))
    assert plain.info().edges == live.info().edges
    print(
        f"  one at a time: {BATCH / statistics.mean(times):.0f} a second; the slowest took {1000 * max(times):.0f} ms"
    )
    for epsilon, found in ratios.items():
        spread = f"{statistics.mean(found):.2f} times the file's ({min(found):.2f} to {max(found):.2f})"
        print(f"  queries at epsilon {epsilon or 'unset'}: {spread}")


def one_change(server: Server, sources: list[str], folder: Path) -> None:
    send, syncs, calls = sender(server), list[float](), list[float]()
    with (folder / "probe").open("ab", buffering=0) as probe:
        for source in sources * 2:
            syncs.append(seconds(lambda: probe.write(bytes(64))) + seconds(lambda: os.fdatasync(probe)))
            calls.append(seconds(partial(send, set_edges([(source, f"new{len(calls)}")]).SerializeToString())))
    sync, call = (1000 * statistics.median(times) for times in (syncs, calls))
    print(f"  one change: median {call:.2f} ms, where the disk appends and syncs in {sync:.2f} ms")


@contextmanager
def churning(server: Server, writers: int) -> Iterator[list[float]]:
    """Each writer adds and removes random edges until the block ends. Yields the time of each batch so far."""
    nodes, times, stopping = server.info().nodes, list[float](), threading.Event()

    def write(send: Callable[[bytes], int], batches: list[bytes]) -> None:
        for batch in itertools.takewhile(lambda _: not stopping.is_set(), itertools.cycle(batches)):
            times.append(seconds(partial(send, batch)))

    seeds = [range(writer, 64, writers) for writer in range(writers)]
    shares = [[random_batch(nodes, seed, how) for how in ("set_edge", "remove_edge") for seed in own] for own in seeds]
    with ThreadPoolExecutor(writers) as pool:
        writing = [pool.submit(write, sender(server), share) for share in shares]
        try:
            yield times
        finally:
            stopping.set()
        for writer in writing:
            writer.result()


def queries_a_second(server: Server) -> float:
    run = server.bench("--concurrency", 1, "--duration", "3s")
    assert run["failures"] == {}, run
    return float(run["ok_per_second"])


def under_load(server: Server) -> None:
    """One caller beside writers, and then beside a fold too. Any failed call raises."""
    print(f"  one caller alone: {queries_a_second(server):.0f} queries a second")
    with churning(server, writers=32):
        print(f"  beside 32 writers: {queries_a_second(server):.0f}")
    with churning(server, writers=1) as writes, ThreadPoolExecutor() as pool:
        fold, rates = pool.submit(seconds, server.fold), []
        while not fold.done():
            rates.append(queries_a_second(server))
    print(f"  beside a fold and one writer: {statistics.mean(rates):.0f}, and no call failed")
    print(f"  the fold took {fold.result():.1f} s; the slowest of {len(writes)} batches took {max(writes):.2f} s")


def on_a_graph(whole: Path, most: Path, batches: list[bytes], data: Path) -> None:
    with serve(most, "--data-dir", data, "--fold-after", "1G", *QUIET) as live:
        sources = list(live.info(300).sample_ids)
        with serve(whole, *QUIET) as plain:
            send_and_compare(plain, live, batches, sources)
        one_change(live, sources, data)
        under_load(live)


def at_a_hub(folder: Path) -> None:
    """Two hubs share the leaves. Each change joins a leaf of the second to the first hub, or to one of its leaves."""
    (folder / "hubs.txt").write_text("".join(f"hub{leaf % 2} {leaf} 1.5\n" for leaf in range(2 * HUB_NEIGHBOURS)))
    for name, flags in [("unweighted", ["--columns", "1,2"]), ("weighted", ["--weight", "3"])]:
        aesp("build", folder / "hubs.txt", "-o", folder / "hubs.aesp", *flags)
        with serve(folder / "hubs.aesp", "--data-dir", folder / name) as server:
            send, strangers = sender(server), (leaf * 7919 % HUB_NEIGHBOURS * 2 + 1 for leaf in range(HUB_NEIGHBOURS))
            for size, count in [(BATCH, 100), (1, 500)]:
                times: dict[bool, list[float]] = {True: [], False: []}
                for is_hub in [True, False] * count:
                    others = [next(strangers) for _ in range(size)]
                    batch = set_edges(
                        ("hub0" if is_hub else other * 31 % HUB_NEIGHBOURS * 2, other) for other in others
                    )
                    times[is_hub].append(seconds(partial(send, batch.SerializeToString())))
                hub, leaf = (1000 * statistics.median(times[is_hub]) for is_hub in (True, False))
                print(f"{name} batches of {size}: {hub:.2f} ms at a hub, {leaf:.2f} ms at leaves ({hub / leaf:.2f})")
            removal = protos()[0].UpdateGraphRequest(changes=[{"remove_node": "hub1"}]).SerializeToString()
            print(f"{name} removal of a whole hub: {seconds(partial(send, removal)):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", default=["hub", "10M", "100M"], help="`hub`, `gowalla`, or rows")
    parser.add_argument("--data", type=Path, default=Path(), help="the folder that holds Gowalla")
    parser.add_argument("--graphs", type=Path, help="a folder that keeps the graphs between runs")
    args = parser.parse_args()
    for name in args.inputs:
        with tempfile.TemporaryDirectory() as scratch:
            if name == "hub":
                at_a_hub(Path(scratch))
            else:
                print(name)
                on_a_graph(*prepare(name, args.graphs or Path(scratch), args.data), Path(scratch, "data"))
