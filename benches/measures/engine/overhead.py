"""What a top 10 costs through `aesp.Graph`, over the same query in Rust."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from shared.command import cargo_executable
from shared.driver import driving
from shared.rivals import Rivals, parse_graphs

SOURCES, TURN, ROUNDS = 600, 20, 9


def race(program: Path, name: str, data: Path, file: Path) -> None:
    rivals = Rivals.load(name, data)
    graph, sources = rivals.ours(), rivals.sources(SOURCES)
    graph.save(file)

    def ask(source: int) -> tuple[float, float]:
        started = time.perf_counter()
        answer = graph.top_k(source, k=10)
        return 1e6 * (time.perf_counter() - started), answer.stats.solve_micros

    micros = np.zeros((ROUNDS, SOURCES, 3))
    with driving(program, file, is_judged=False) as driver:
        for rows in micros:
            for first in range(0, SOURCES, TURN):
                turn = slice(first, first + TURN)
                rows[turn, 0] = 1e6 * np.array(driver.send(sources=list(map(str, sources[turn]))))
                rows[turn, 1:] = list(map(ask, sources[turn]))
    rust, python, _ = np.median(micros, axis=0).T
    outside = np.median(micros[..., 1] - micros[..., 2], axis=0)
    figures = (rust.mean(), python.mean(), (python - rust).mean(), np.median(python - rust), outside.mean())
    print(f"{name:22}", *(f"{figure:9.1f}" for figure in figures), flush=True)


def main() -> None:
    args = parse_graphs(__doc__)
    program = Path(cargo_executable("--bench", "traffic"))
    # Both sides on one core, since a busy host slows each core differently.
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(f"{'microseconds':22}      Rust    Python more: mean   median   outside the search")
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.graphs:
            race(program, name, args.data, Path(scratch, f"{name}.aesp"))
