"""An evolution strategy on the logarithms of the constants, for the least time that keeps the lists precise."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from measures.rule.trial import Results, Settings, Vector, measure
from shared.driver import DEFAULTS, Cell

DERIVED = {"EQUAL", "FAR_OFF", "SURPRISE", "MOST_STEPS", "CANDIDATE_REACH", "WEIGHTED_STEP"}
"""The constants that follow from what their comments say. All others are fitted."""
ORDINARY = ["gowalla", "yelp2018", "cnr-2000", "mathoverflow", "epinions", "cit-hepph"]
HARD = {
    "gowalla": [Cell("degree", "thirty", 0.85, 10)],
    "yelp2018": [Cell("degree", "thirty", 0.85, 100), Cell("degree", "one", 0.2, 10)],
    "cit-hepph": [Cell("degree", "retrieved", 0.85, 100), Cell("uniform", "popular", 0.85, 100)],
    "bestsellers": [Cell("uniform", "one", 0.85, 10)],
}
"""Cells that count for their precision, and little for their time."""
MISTAKES = {10: 0.0105, 100: 0.0165}
"""The share of the places that may be wrong over the ordinary cells, by k."""
LEAST_PRECISION, MOST_FAR_OFF = 0.975, 0.06
PAIRS, STRIDE = 6, 0.25


def cost(results: Results, is_ordinary: list[bool]) -> Vector:
    """The logarithm of the time, and more for each aim that is missed."""
    total = np.average(np.log(results.seconds), 0, np.where(is_ordinary, 1, 0.2))
    for k, aim in MISTAKES.items():
        of_k = [ordinary and cell.k == k for cell, ordinary in zip(results.cells, is_ordinary, strict=True)]
        excess = np.log((1 - results.precision[of_k]).mean(0) / aim)
        total += np.maximum(excess, 0.2 * excess)
    missed = 8 * np.maximum(LEAST_PRECISION - results.precision, 0) + np.maximum(results.far_off - MOST_FAR_OFF, 0)
    return np.asarray(total + np.nansum(missed, 0))


def evolve(program: Path, graph: Callable[[str], Path], start: Settings, generations: int) -> Settings:
    ordinary = {name: [(cell, 192 if cell.k == 10 else 48) for cell in DEFAULTS] for name in ORDINARY}
    plan = {name: ordinary.get(name, []) + [(cell, 48) for cell in HARD.get(name, [])] for name in ordinary | HARD}
    is_ordinary = [entry in ordinary.get(name, []) for name, entries in plan.items() for entry in entries]
    fitted = sorted(start.keys() - DERIVED)
    random, center = np.random.default_rng(1), np.log([start[name] for name in fitted])

    def settings(point: Vector) -> Settings:
        return {name: float(f"{value:.2g}") for name, value in zip(fitted, np.exp(point), strict=True)}

    for _ in range(generations):
        steps = random.normal(0, STRIDE, (PAIRS, len(fitted)))
        steps = np.concatenate([steps, -steps])
        results = measure(program, {graph(name): plan[name] for name in plan}, [settings(center + s) for s in steps])
        costs = cost(results, is_ordinary)
        weights = np.log((PAIRS + 0.5) / np.arange(1, PAIRS + 1))
        center += weights @ steps[np.argsort(costs)[:PAIRS]] / weights.sum()
        print(
            f"cost {costs.mean():.3f}:", *(f"{name}={value:g}" for name, value in settings(center).items()), flush=True
        )
    return settings(center)
