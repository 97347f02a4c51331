"""Fits the constants of the guess and of the stopping rule, and judges them on graphs that the fit leaves out.

Each is fitted in turn, by an evolution strategy on the logarithms of its constants.
"""

import argparse
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import builds
from harness import ROOT
from workloads import CELLS, Cell, driving, graph_file

FITTED_ON = ["gowalla", "yelp2018", "cnr-2000", "mathoverflow", "ratings", "us-airports"]
LEFT_OUT = ["com-dblp", "slashdot", "gowalla-test", "yelp2018-test", "generated-3M"]
GUESS = {"guess": "NEIGHBORS FADING PUSHED OWN ECHO INSIDE FRINGE"}
RULE = {
    "guess": "ECHO_NOISE NOISE NOISE_FLOOR EXPECTED_DENSITY",
    "readout": "RUNNERS_UP_PER_PLACE",
    "contest": "TIE TRUST LEAST_INFLATION WORTH",
    "stopping": "TOLERANCE_10 TOLERANCE_100 CROWDING LIMIT LIMIT_PER_SEED_EDGE GATE SHORT_GATE THRIFT OUTSIDERS "
    "STEPS STEPS_PER_VISIT STEPS_DECAY",
}
# The highest damping is the hardest, and lists of 1 have too few mistakes to steer by.
STEERING = [cell for cell in CELLS if cell.damping == 0.85 and cell.k in (10, 100) and cell.shape in ("one", "thirty")]
CASES = 40
AIM = 0.975
PRICE = 8.0
"""A point of precision missed in one cell weighs as much as this many per cent of time in all of them."""

Vector = NDArray[np.float64]
Constants = dict[str, float]


def measure(program: Path, graphs: Sequence[Path], candidates: Sequence[Constants], epsilon: float | None) -> Vector:
    """Mean seconds and precision, by cell and candidate. They take turns, so that a busy spell hits all alike."""
    results = []
    for graph in graphs:
        with ExitStack() as stack:
            drivers = [stack.enter_context(driving(program, graph, constants)) for constants in candidates]
            for cell in STEERING:
                rows = [driver.run(cell, count=CASES, epsilon=epsilon) for driver in drivers]
                results.append([[row["seconds"].mean(), row["precision"].mean()] for row in rows])
    return np.moveaxis(np.array(results), 2, 0)


def evolve(
    start: Constants, free: Mapping[str, str], cost: Callable[[list[Constants]], Vector], generations: int
) -> Constants:
    names = [f"{file}.{name}" for file, listed in free.items() for name in listed.split()]
    random, center = np.random.default_rng(1), np.log([start[name] for name in names])
    for _ in range(generations):
        steps = random.normal(0, 0.3, (6, len(names)))
        steps = np.concatenate([steps, -steps])
        costs = cost([start | dict(zip(names, np.exp(center + step), strict=True)) for step in steps])
        weights = np.log(4.5 / np.arange(1, 5))
        center += weights @ steps[np.argsort(costs)[:4]] / weights.sum()
        shown = (f"{name}={value:.3g}" for name, value in zip(names, np.exp(center), strict=True))
        print(f"cost {costs.mean():.3f}:", *shown, flush=True)
    return start | dict(zip(names, np.exp(center), strict=True))


def fit_guess(program: Path, graphs: Sequence[Path], start: Constants, generations: int) -> Constants:
    """For the fewest mistakes at a coarse epsilon."""

    def cost(candidates: list[Constants]) -> Vector:
        _, precision = measure(program, graphs, candidates, 1e-5)
        return np.asarray(np.log(1.01 - precision).mean(0))

    return evolve(start, GUESS, cost, generations)


def fit_rule(program: Path, graphs: Sequence[Path], start: Constants, generations: int) -> Constants:
    """For the least time that keeps every cell precise."""

    def cost(candidates: list[Constants]) -> Vector:
        seconds, precision = measure(program, graphs, candidates, None)
        return np.asarray(np.log(seconds).mean(0) + PRICE * np.maximum(AIM - precision, 0).sum(0))

    return evolve(start, RULE, cost, generations)


def write(constants: Mapping[str, float]) -> None:
    for name, value in constants.items() - builds.constants().items():
        file, constant = name.split(".")
        path, rounded = ROOT / f"src/query/{file}.rs", float(f"{value:.2g}")
        path.write_text(re.sub(rf"(const {constant}: f64 = ).*;", rf"\g<1>{rounded:_};", path.read_text()))


def judge(program: Path, graph: Path, constants: Mapping[str, float]) -> None:
    """Prints the mean and the least precision over the cells, by default and when one is asked for."""
    asked_of = [cell for cell in CELLS if cell.k in (10, 100) and cell.damping > 0.2 and cell.shape != "popular"]
    trials: list[tuple[float | None, list[Cell]]] = [(None, CELLS), (0.99, asked_of), (0.995, asked_of)]
    with driving(program, graph, constants) as driver:
        for asked, cells in trials:
            precision = {cell: driver.run(cell, precision=asked)["precision"].mean() for cell in cells}
            worst, floor = min(precision, key=lambda cell: precision[cell]), asked - 0.005 if asked else 0.97
            mean, below = np.mean(list(precision.values())), sum(value < floor for value in precision.values())
            print(
                f"{graph.stem:14} {asked or 'default':<8} mean {mean:.4f}, {below} of {len(cells)} cells below "
                f"{floor:.3f}, least {precision[worst]:.4f} for {worst}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps graphs and right answers")
    parser.add_argument("--generations", type=int, default=8, help="0 only judges today's constants")
    parser.add_argument("--write", action="store_true", help="put the fitted constants into the source")
    args = parser.parse_args()

    aesp = builds.first_release(args.scratch.resolve()) / "aesp"
    program = builds.adjustable(args.scratch.resolve())
    graphs = {name: graph_file(name, args.data, args.scratch, aesp) for name in FITTED_ON + LEFT_OUT}
    for graph in graphs.values():
        with driving(program, graph) as driver:
            # Draws the cases, before several drivers would.
            driver.run(CELLS[0])
    constants = builds.constants()
    for fit in (fit_guess, fit_rule):
        constants = fit(program, [graphs[name] for name in FITTED_ON], constants, args.generations)
    if args.write:
        write(constants)
    for name in LEFT_OUT:
        judge(program, graphs[name], constants)


if __name__ == "__main__":
    main()
