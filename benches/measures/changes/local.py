"""What changes cost: their rate, their latency, their memory, and the speed of queries beside them.

Every twentieth generated row is held back from the build and sent as a change, so that the graph with changes
has the same edges as the whole one, which it is compared with.
"""

import argparse
import itertools
import os
import pickle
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
from shared.server import Server, protos, serve, set_edges
from shared.writing import BATCH, flood, random_batch, seconds, sender

QUIET = ("--cache-size", 0, "--threads", 1)
HUB_NEIGHBOURS = 1_000_000
ROUNDS = 6
LAST_BATCHES = 200


def prepare(rows: str, folder: Path) -> tuple[Path, Path, list[bytes]]:
    """The whole graph, the graph without the changes, and the changes. The files are made only once."""
    whole, most, held, batches = (folder / f"{rows}{end}" for end in (".aesp", "-most.aesp", ".txt", ".pickle"))
    if not batches.exists():
        split = '"$0" generate --edges "$1" --seed 1 -o - | sed -e "0~20{w $2" -e "d}" | "$0" build - -o "$3"'
        subprocess.run(["sh", "-c", split, binary(), rows, held, most], check=True, stdout=subprocess.DEVNULL)
        generate(rows, whole)
        pairs = [pair for line in held.read_text().splitlines() if (pair := line.split())[0] != pair[1]]
        encoded = [set_edges(pairs[at : at + BATCH]).SerializeToString() for at in range(0, len(pairs), BATCH)]
        batches.write_bytes(pickle.dumps(encoded))
    return whole, most, pickle.loads(batches.read_bytes())


def compare_queries(servers: dict[str, Server], sources: list[str]) -> None:
    """Averages each source's best time. Each server takes all sources in a row, so none warms a cache for another."""
    pb, stubs = protos()[0], {name: server.stub() for name, server in servers.items()}
    for epsilon, asked in ((None, sources), (1e-6, sources[:100])):
        best = {name: [float("inf")] * len(asked) for name in stubs}
        for order in itertools.islice(itertools.cycle(itertools.permutations(stubs)), ROUNDS):
            for name, (at, source) in itertools.product(order, enumerate(asked)):
                micros = stubs[name].TopK(pb.TopKRequest(source=source, epsilon=epsilon)).stats.solve_micros
                best[name][at] = min(best[name][at], micros)
        means = {name: statistics.mean(times) / 1000 for name, times in best.items()}
        report = (f"{name} {mean:.2f} ms ({mean / means['file']:.3f})" for name, mean in means.items())
        print(f"  queries at epsilon {epsilon or 'unset'}: {', '.join(report)}")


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


def on_a_generated_graph(rows: str, folder: Path, data: Path) -> None:
    whole, most, batches = prepare(rows, folder)
    print(f"{rows} rows")
    with serve(most, "--data-dir", data, "--fold-after", "1G", *QUIET) as live:
        sources, memory = list(live.info(300).sample_ids), live.memory_mib()
        for writers, share in [(16, batches[:-LAST_BATCHES]), (1, batches[-LAST_BATCHES:])]:
            before, sent = live.cpu_seconds(), len(share) * BATCH
            rate, micros = sent / flood([live], share, writers), 1e6 * (live.cpu_seconds() - before) / sent
            print(f"  batches of {BATCH}, {writers} at a time: {rate:.0f} a second, {micros:.1f} µs of CPU a change")
        changes = live.metric("aesp_changes_in_memory")
        counted, resident = live.metric("aesp_change_memory_bytes"), (live.memory_mib() - memory) * 2**20
        print(f"  bytes a change: {counted / changes:.0f} by the metric, {resident / changes:.0f} resident")
        with serve(whole, *QUIET) as plain:
            assert plain.info().edges == live.info().edges
            compare_queries({"file": plain, "5% changes": live}, sources)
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
    parser.add_argument("inputs", nargs="*", default=["hub", "10M", "100M"], help="`hub`, or numbers of rows")
    parser.add_argument("--graphs", type=Path, help="a folder that keeps the generated graphs between runs")
    args = parser.parse_args()
    for name in args.inputs:
        with tempfile.TemporaryDirectory() as scratch:
            if name == "hub":
                at_a_hub(Path(scratch))
            else:
                on_a_generated_graph(name, args.graphs or Path(scratch), Path(scratch, "data"))
