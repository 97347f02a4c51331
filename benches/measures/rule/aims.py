"""What the constants are fitted for: the least time that keeps the lists precise, and the least time to a proof."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from measures.rule.trial import Settings, Vector, measure
from shared.driver import DEFAULTS, DRAWS, Cell

ORDINARY = ["gowalla", "yelp2018", "cnr-2000", "mathoverflow", "epinions", "cit-hepph", "generated-3M"]
HARD = {
    "gowalla": [(Cell("degree", "thirty", 0.85, 10), 96), (Cell("degree", "one", 0.2, 1), 192)],
    "yelp2018": [
        (Cell("degree", "thirty", 0.85, 10), 96),
        (Cell("degree", "one", 0.2, 10), 192),
        (Cell("degree", "unseen", 0.85, 100), 48),
    ],
    "cit-hepph": [(Cell("degree", "retrieved", 0.85, 100), 24), (Cell("uniform", "popular", 0.85, 100), 24)],
    "bestsellers": [(Cell("uniform", "one", 0.85, 10), 48)],
    "history": [(Cell("uniform", "niche", 0.85, 100), 24)],
    "payments": [(Cell("degree", "one", 0.85, 100), 48)],
}
"""Cells that count for their precision, and little for their time, with their numbers of queries."""
LARGE = {"generated-300M": [(Cell("degree", "many", 0.85, k), 192) for k in (10, 100)]}
"""Cells that count for their time alone, as much as three ordinary ones each. Here work is dear, and comes in lumps."""
MISTAKES = {10: 0.01, 100: 0.0148}
"""The share of the places that may be wrong over the ordinary cells, by k."""
LEAST_PRECISION, MOST_FAR_OFF = 0.974, 0.06


def of_lists(program: Path, graph: Callable[[str], Path], settings: Sequence[Settings]) -> Vector:
    """The logarithm of the time, and more for each aim that is missed."""
    ordinary = {name: [(cell, 192 if cell.k == 10 else 72) for cell in DEFAULTS] for name in ORDINARY}
    plan = {name: ordinary.get(name, []) + HARD.get(name, []) for name in ordinary | HARD} | LARGE
    is_ordinary = np.array([entry in ordinary.get(name, []) for name, entries in plan.items() for entry in entries])
    results = measure(program, {graph(name): plan[name] for name in plan}, settings)

    slower = np.log(results.seconds / results.seconds[:, :1])
    # A gain on one graph does not make up for as large a loss on another.
    is_large = np.array([cell.shape == "many" for cell in results.cells])
    total = np.average(np.maximum(slower, 0.4 * slower), 0, np.select([is_ordinary, is_large], [1, 3], 0.2))
    for k, aim in MISTAKES.items():
        of_k = is_ordinary & np.array([cell.k == k for cell in results.cells])
        excess = np.log((1 - results.precision[of_k]).mean(0) / aim)
        total += np.maximum(excess, 0.1 * excess)
    missed = 8 * np.maximum(LEAST_PRECISION - results.precision, 0) + np.maximum(results.far_off - MOST_FAR_OFF, 0)
    return np.asarray(total + np.nansum(missed, 0))


def of_proofs(program: Path, graph: Callable[[str], Path], settings: Sequence[Settings]) -> Vector:
    cells = [(Cell(draw, "many", 0.85, k), 24 if k == 10 else 8) for draw in DRAWS for k in (10, 100)]
    results = measure(program, {graph(name): cells for name in ORDINARY}, settings, certify=True)
    return np.asarray(np.log(results.seconds).mean(0))
