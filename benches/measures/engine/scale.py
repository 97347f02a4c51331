"""The time of `aesp rank` on generated graphs, and its memory beside the file."""

import argparse
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from shared.command import binary
from shared.graphs import graph_file


def rank(graph: Path) -> None:
    started, peak = time.perf_counter(), 0
    command = [binary(), "rank", str(graph)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(OSError, StopIteration):
                lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
                peak = max(peak, next(int(line.split()[1]) for line in lines if line.startswith("RssAnon")))
            time.sleep(0.01)
        last_words = process.communicate()[1].splitlines()[-1]
    if process.returncode:
        raise SystemExit(last_words)
    sizes = f"{graph.stat().st_size / 2**20:.0f} MiB file, {peak / 1024:.0f} MiB beside it"
    print(f"{graph.stem}: {time.perf_counter() - started:.1f} s, {sizes}; {last_words}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="300M")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps the graphs")
    args = parser.parse_args()
    for ending in ("", "-directed"):
        rank(graph_file(f"generated-{args.rows}{ending}", Path(), args.scratch))
