"""An evolution strategy on the logarithms of some constants."""

from collections.abc import Callable, Sequence

import numpy as np

from measures.rule.trial import Settings, Vector

PAIRS, STRIDE = 6, 0.15
NOISE = 0.02
"""A smaller gain in time cannot be told from chance."""

Cost = Callable[[Sequence[Settings]], Vector]
"""Measures settings side by side. The first is always the one that the search began with."""


def evolve(cost: Cost, start: Settings, generations: int) -> Settings:
    """Returns `start` unless the result beats it by more than the noise in one more measurement."""
    random, center = np.random.default_rng(1), np.log(list(start.values()))

    def settings(point: Vector) -> Settings:
        return {name: float(f"{value:.2g}") for name, value in zip(start, np.exp(point), strict=True)}

    for _ in range(generations):
        steps = random.normal(0, STRIDE, (PAIRS, len(start)))
        steps = np.concatenate([steps, -steps])
        first, *costs = cost([start, *(settings(center + step) for step in steps)])
        weights = np.log((PAIRS + 0.5) / np.arange(1, PAIRS + 1))
        center += weights @ steps[np.argsort(costs)[:PAIRS]] / weights.sum()
        print(f"{np.mean(costs) - first:+.3f}:", *(f"{n}={v:g}" for n, v in settings(center).items()), flush=True)
    before, after = cost([start, settings(center)]) if generations else (0.0, 0.0)
    print(f"The result costs {after - before:+.3f} more than the start")
    return settings(center) if after < before - NOISE else start
