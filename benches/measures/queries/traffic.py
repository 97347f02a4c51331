"""Time, precision and the scores' error on the queries of real traffic, with one thread and no cache.

With `--against`, an earlier commit takes turns with today's source, and each line ends with the speed-up.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from shared import builds
from shared.command import cargo_executable
from shared.driver import CELLS, DEFAULTS, OPTIONS, Cell, Driver, Rows, driving, in_turn, judged, warm
from shared.graphs import PUBLIC, graph_file

HEADING = f"{'median':>8}{'mean':>8}{'p99':>8}{'prec.':>8}{'error':>7}{'far':>7}{'MiB':>5}"
LEAST_PRECISION = 0.97


def describe(rows: Rows) -> str:
    ms = 1e3 * rows["seconds"]
    quality = f"{judged(rows):8.4f}{judged(rows, 'mean_error'):7.1%}{judged(rows, 'far_off'):7.1%}"
    times = f"{np.median(ms):8.2f}{ms.mean():8.2f}{np.quantile(ms, 0.99):8.1f}"
    return f"{times}{'' if 'nan' in quality else quality:22}{rows['bytes'].max() / 2**20:5.0f}"


def compare(
    sides: Sequence[Driver], cell: Cell, repeats: int = 1, count: int = sys.maxsize, **settings: object
) -> list[Rows]:
    """Runs the sides in turn, keeps each query's least time, and prints a line."""
    runs = [in_turn(sides, cell, count, **settings) for _ in range(repeats)]
    if not runs[0][0]:
        return []
    best = [side[0] | {"seconds": np.min([run["seconds"] for run in side], 0)} for side in zip(*runs, strict=True)]
    label = " ".join([str(cell), *(f"{name}={value}" for name, value in settings.items())])
    speed_up = f"{best[0]['seconds'].mean() / best[1]['seconds'].mean():6.2f}" if len(best) > 1 else ""
    print(f"  {label:56}", *map(describe, best), speed_up, sep=" |", flush=True)
    return best


def defaults(sides: Sequence[Driver]) -> None:
    for cell in DEFAULTS:
        compare(sides, cell)
        compare(sides, cell._replace(shape="many"), 2)


def cells(sides: Sequence[Driver]) -> None:
    results = {cell: rows for cell in CELLS if (rows := compare(sides, cell)) and not np.isnan(judged(rows[0]))}
    for side in range(len(sides)):
        precision = {cell: judged(rows[side]) for cell, rows in results.items()}
        worst = min(precision, key=lambda cell: precision[cell])
        below = sum(value < LEAST_PRECISION for value in precision.values())
        print(
            f"  mean {np.mean(list(precision.values())):.4f}; {below} of {len(results)} cells below {LEAST_PRECISION}; "
            f"least {precision[worst]:.3f}, for {worst}"
        )


def options(sides: Sequence[Driver]) -> None:
    for shape in OPTIONS:
        for cell in DEFAULTS:
            compare(sides, cell._replace(shape=shape))


def proofs(sides: Sequence[Driver]) -> None:
    compare(sides, Cell("uniform", "one", 0.85, 100), 2, certify=True, count=64)
    compare(sides, Cell("uniform", "one", 0.85, 100), 2, epsilon=1e-6)


def precision(sides: Sequence[Driver]) -> None:
    for asked in (0.99, 0.995):
        for cell in (*DEFAULTS, *(cell._replace(shape="thirty") for cell in DEFAULTS)):
            compare(sides, cell, precision=asked, count=96)


PARTS: dict[str, Callable[[Sequence[Driver]], None]] = {
    part.__name__: part for part in (defaults, cells, options, proofs, precision)
}


def report(programs: Sequence[Path], graphs: Sequence[Path], parts: Sequence[str]) -> None:
    for graph in graphs:
        print(f"{graph.stem + ' (ms)':58}", *[HEADING] * len(programs), sep=" |")
        with ExitStack() as stack:
            sides = [warm(stack.enter_context(driving(program, graph))) for program in programs]
            for part in parts:
                PARTS[part](sides)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps graphs and right answers")
    parser.add_argument("--graphs", nargs="+", default=PUBLIC, help="also a shape, or a name such as generated-300M")
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=PARTS)
    parser.add_argument("--against", metavar="COMMIT")
    args = parser.parse_args()

    earlier = [builds.at_commit(args.against, args.scratch.resolve())] if args.against else []
    programs = [*earlier, Path(cargo_executable("--bench", "traffic"))]
    report(programs, [graph_file(name, args.data, args.scratch) for name in args.graphs], args.parts)
