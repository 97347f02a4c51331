"""Time and precision on the queries of real traffic, beside the first release, with one thread and no cache."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import builds
from harness import cargo_executable
from workloads import CELLS, Cell, Driver, Rows, driving, graph_file

GRAPHS = ["com-dblp", "slashdot", "gowalla", "yelp2018", "cnr-2000", "mathoverflow", "ratings", "generated-300M"]
PARTS = ["cells", "tails", "proofs", "precision"]


def describe(rows: Rows, judged: bool = True) -> str:
    ms = 1e3 * rows["seconds"]
    precision = f"{rows['precision'].mean():.3f}" if judged else ""
    return f"{np.median(ms):8.2f}{ms.mean():8.2f}{ms.max():8.1f}{precision:>7}"


def compare(sides: Sequence[Driver], cell: Cell, repeats: int = 1, **settings: object) -> list[Rows]:
    """Runs the releases in turn, keeps each query's least time, and prints a line."""
    runs = [[side.run(cell, **settings) for side in sides] for _ in range(repeats)]
    if not runs[0][0]:
        return []
    old, new = (side[0] | {"seconds": np.min([run["seconds"] for run in side], 0)} for side in zip(*runs, strict=True))
    label = " ".join([str(cell), *(f"{name}={value}" for name, value in settings.items())])
    figures = " |".join(describe(rows, cell.shape != "many") for rows in (old, new))
    print(f"  {label:62}{figures} |{old['seconds'].mean() / new['seconds'].mean():6.2f}", flush=True)
    return [old, new]


def cells(sides: Sequence[Driver]) -> None:
    results = {cell: pair for cell in CELLS if (pair := compare(sides, cell))}
    for name, side in (("first release", 0), ("today", 1)):
        precision = {cell: pair[side]["precision"].mean() for cell, pair in results.items()}
        worst, below = min(precision, key=lambda cell: precision[cell]), sum(p < 0.97 for p in precision.values())
        print(f"  {name}: {below} of {len(results)} cells below 0.97; least {precision[worst]:.3f}, for {worst}")
    ratios = [old["seconds"].mean() / new["seconds"].mean() for old, new in results.values()]
    print(f"  geometric mean of the cells' speed-ups: {np.exp(np.log(ratios).mean()):.2f}")


def tails(sides: Sequence[Driver]) -> None:
    for k in (10, 100):
        uniform, by_degree = (compare(sides, Cell(draw, "many", 0.85, k), 2) for draw in ("uniform", "degree"))
        for name, usual, popular in zip(("first release", "today"), uniform, by_degree, strict=True):
            worst = [rows["seconds"].max() / np.median(usual["seconds"]) for rows in (usual, popular)]
            memory = max(usual["bytes"].max(), popular["bytes"].max()) / 2**20
            print(f"  {name}: worst over uniform median {worst[0]:.0f}, by degree {worst[1]:.0f}; {memory:.0f} MiB")


def proofs(sides: Sequence[Driver]) -> None:
    compare(sides, Cell("uniform", "one", 0.85, 100), 2, certify=True)
    compare(sides, Cell("uniform", "many", 0.85, 100), 3, epsilon=1e-6, count=200)


def precision(sides: Sequence[Driver]) -> None:
    for asked in (0.99, 0.995):
        for cell in CELLS:
            if cell.shape in ("one", "thirty") and cell.damping == 0.85 and cell.k in (10, 100):
                print(f"  {f'{cell} precision={asked}':95}{describe(sides[1].run(cell, precision=asked))}", flush=True)


def report(programs: Sequence[Path], graph: Path, parts: Sequence[str]) -> None:
    heading = f"{'median':>8}{'mean':>8}{'worst':>8}{'prec.':>7}"
    print(f"{graph.stem + ': the first release, today (ms), speed-up':64}{heading} |{heading} |")
    with driving(programs[1], graph) as new:
        # Draws the cases, and brings the graph into memory.
        new.run(Cell("degree", "many", 0.85, 10))
        with driving(programs[0], graph) as old:
            for part in (cells, tails, proofs, precision):
                # A proof on the largest graph takes minutes.
                if part.__name__ in parts and not (part is proofs and graph.stem == "generated-300M"):
                    part([old, new])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps graphs and right answers")
    parser.add_argument("--graphs", nargs="+", default=GRAPHS)
    parser.add_argument("--parts", nargs="+", default=PARTS, choices=PARTS)
    args = parser.parse_args()

    first = builds.first_release(args.scratch.resolve())
    programs = [first / "traffic", Path(cargo_executable("--bench", "traffic"))]
    for name in args.graphs:
        report(programs, graph_file(name, args.data, args.scratch, first / "aesp"), args.parts)


if __name__ == "__main__":
    main()
