"""Fits the constants of the guess, the stopping rule and the prover, and judges the lists on graphs left out.

With `--worth` it measures what each mechanism buys on those graphs instead.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from measures.rule import aims, worth
from measures.rule.evolve import evolve
from measures.rule.trial import Settings, measure
from shared import builds
from shared.driver import CELLS
from shared.graphs import graph_file

DERIVED = {"EQUAL", "CANDIDATE_REACH", "BY_LUCK", "DIRECTED_EXCESS"}
"""The constants there that follow from what their comments say, or that no undirected graph uses."""
LEFT_OUT = ["com-dblp", "slashdot", "gowalla-test", "yelp2018-test", "wikispeedia", "bitcoin-otc", "ratings"]


def judge(program: Path, graphs: list[Path], constants: Settings) -> None:
    cells = [cell for cell in CELLS if cell.k in (10, 100) and cell.damping > 0.2]
    for graph in graphs:
        precision = measure(program, {graph: [(cell, 48) for cell in cells]}, [constants]).precision[:, 0]
        worst = int(np.nanargmin(precision))
        print(f"{graph.stem:14} mean {np.nanmean(precision):.4f}, least {precision[worst]:.4f} for {cells[worst]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--scratch", type=Path, default=Path("target/traffic"), help="keeps graphs and right answers")
    parser.add_argument("--generations", type=int, default=8, help="0 only judges today's constants")
    parser.add_argument("--write", action="store_true", help="put the fitted constants into the source")
    parser.add_argument("--worth", action="store_true")
    args = parser.parse_args()

    program = builds.adjustable(args.scratch.resolve(), worth.SWITCHES)
    graph = partial(graph_file, data=args.data, scratch=args.scratch)
    if args.worth:
        worth.report(program, graph, LEFT_OUT, builds.constants(builds.RANKING))
        return
    constants: Settings = {}
    for files, aim in [(builds.RANKING, aims.of_lists), (builds.PROOF, aims.of_proofs)]:
        start = {name: value for name, value in builds.constants(files).items() if name not in DERIVED}
        constants |= evolve(partial(aim, program, graph), start, args.generations)
    if args.write:
        builds.write_constants(constants)
    judge(program, [graph(name) for name in LEFT_OUT], constants)


if __name__ == "__main__":
    main()
