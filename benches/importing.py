"""Times `aesp build` beside pandas and SciPy on the same generated edge list.

The baseline stops at a symmetric CSR matrix with remapped ids in memory. `aesp build` also finds the
components, and writes and syncs its file. `--against BINARY` compares with another build of aesp instead,
in time and in peak memory.

    python benches/importing.py target/release/aesp --edges 30M --memory 256M
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd  # type: ignore[import-untyped, unused-ignore]
import scipy.sparse  # type: ignore[import-untyped, unused-ignore]

from shared.command import measure_build


def build_with_scipy(edge_list: Path) -> tuple[int, int]:
    """Returns the numbers of nodes and edges."""
    frame = pd.read_csv(edge_list, sep=" ", header=None, dtype=np.int64)
    # Hashing the ids is several times faster than the usual `numpy.unique`.
    codes, ids = pd.factorize(frame.to_numpy().ravel(order="F"))
    sources, targets = np.split(codes.astype(np.int32), 2)
    ones = np.ones(len(sources), dtype=bool)
    directed = scipy.sparse.csr_array((ones, (sources, targets)), shape=(len(ids), len(ids)))
    return len(ids), (directed + directed.T).nnz // 2


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare_builds(binaries: list[Path], edge_list: Path, memory: str, rounds: int) -> None:
    runs: list[list[tuple[float, float]]] = [[], []]
    for turn in range(2 * rounds):
        # In the order ABBA, so that neither always runs first.
        which = (turn + turn // 2) % 2
        graph = edge_list.with_name(f"{which}.aesp")
        runs[which].append(measure_build(edge_list, "-o", graph, "--memory", memory, program=binaries[which]))
    medians = [statistics.median(time for time, _ in own) for own in runs]
    for binary, own, median in zip(binaries, runs, medians, strict=True):
        times, peaks = zip(*own, strict=True)
        print(f"{binary}: {median:.2f} s (from {min(times):.2f} to {max(times):.2f}), {max(peaks):.0f} MiB")
    print(f"ratio of times: {medians[0] / medians[1]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--edges", default="30M")
    parser.add_argument("--memory", default="256M")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()

    def aesp(*arguments: str | Path) -> bytes:
        return subprocess.check_output([options.binary, *arguments])

    with tempfile.TemporaryDirectory() as folder:
        edge_list, graph = Path(folder, "edges.txt"), Path(folder, "graph.aesp")
        aesp("generate", "--edges", options.edges, "-o", edge_list)
        if options.against:
            compare_builds([options.binary, options.against], edge_list, options.memory, options.rounds)
            return
        ours, theirs, counts = [], [], set()
        for _ in range(options.rounds):
            ours.append(seconds(lambda: aesp("build", edge_list, "-o", graph, "--memory", options.memory)))
            theirs.append(seconds(lambda: counts.add(build_with_scipy(edge_list))))
        info = json.loads(aesp("info", graph, "--json"))

    if counts != {(info["nodes"], info["edges"])}:
        raise SystemExit(f"the graphs differ: SciPy has {counts}, and aesp has {info}")
    print(f"{info['nodes']:,} nodes and {info['edges']:,} edges in both")
    for name, times in [("aesp build", ours), ("pandas + SciPy", theirs)]:
        print(f"{name:<15} {statistics.median(times):6.2f} s  (from {min(times):.2f} to {max(times):.2f})")
    print(f"ratio           {statistics.median(theirs) / statistics.median(ours):6.2f}")


if __name__ == "__main__":
    main()
