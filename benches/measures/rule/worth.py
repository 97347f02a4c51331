"""What each mechanism of the ranking buys: the time without it over the time with it, at equal precision."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from measures.rule.trial import Settings, measure
from shared.builds import Switch
from shared.driver import DEFAULTS, Cell

SWITCHES: dict[str, Switch] = {
    "BY_DEPTH": ("profile.rs", "leading_bits(density) - leading_bits(1.0) + TYPICAL", "0"),
    "OWN_WALKS": ("blend.rs", "size * size * noise", "f64::INFINITY"),
    "CORRECTING": ("guess.rs", "(correction / self.unit) as f32", "0.0"),
    "TWINS": ("doubt.rs", "a.degree == b.degree", "false"),
    "STRAYS": ("doubt.rs", "self.strays as f64", "0.0"),
    "WIDER": ("shortlist.rs", "last.rough_score + rise", "0.0"),
    "OVERRULING": ("guess.rs", "(own - usual).powi(2)", "0.0"),
}
WITHOUT: dict[str, Settings] = {
    "The profile": {"BY_DEPTH": 0},
    "The steps on a node's neighbours": {"OWN_WALKS": 0},
    "A node's own steps": {"OVERRULING": 0},
    "… passed on to its neighbours": {"CORRECTING": 0},
    "Probes": {"PROBING": 0},
    "Twins": {"TWINS": 0},
    "Reading on while nodes rise": {"RISE": 0, "WIDER": 0},
    "Outsiders": {"OUTSIDERS": 0, "STRAYS": 0},
    "Doubt of far-off scores": {"FAR_OFF": 1e9},
    "A first look that follows the residual": {"FIRST_LOOK_LEFT": 0},
    "Walks that follow the residual": {"WALKING_LEFT": 0},
}
AWKWARD = {
    "viral": Cell("uniform", "one", 0.85, 10),
    "stars": Cell("degree", "one", 0.85, 100),
    "bridges": Cell("degree", "one", 0.85, 10),
    "bestsellers": Cell("degree", "one", 0.2, 10),
    "cnr-2000": Cell("uniform", "one", 0.85, 100),
    "com-dblp": Cell("degree", "retrieved", 0.85, 100),
}
"""Where a mechanism may be needed for a right answer, whatever it costs."""
STRICTNESS = [0.6, 1.0, 1.6]


def stricter(constants: Settings, factor: float) -> Settings:
    scales = {"TOLERANCE_10": 1 / factor, "TOLERANCE_100": 1 / factor, "PATIENCE": factor**3, "FIRST_LOOK": factor}
    return {name: constants[name] * scale for name, scale in scales.items()}


def report(program: Path, graph: Callable[[str], Path], left_out: Sequence[str], constants: Settings) -> None:
    """A line through the full rule's times at several strictnesses gives its time at any precision."""
    settings = [*(stricter(constants, factor) for factor in STRICTNESS), *WITHOUT.values()]
    cells = [(cell, 192 if cell.k == 10 else 72) for cell in DEFAULTS]
    usual = measure(program, {graph(name): cells for name in left_out}, settings)
    awkward = measure(program, {graph(name): [(cell, 48)] for name, cell in AWKWARD.items()}, settings)
    ratios = []
    for k in (10, 100):
        of_k = [cell.k == k for cell in usual.cells]
        times, mistakes = np.log(usual.seconds[of_k]).mean(0), np.log(1 - usual.precision[of_k].mean(0))
        line = np.polyfit(mistakes[: len(STRICTNESS)], times[: len(STRICTNESS)], 1)
        ratios.append(np.exp(times - np.polyval(line, mistakes)))
    print(f"{'':40}{'k = 10':>8}{'k = 100':>8}   awkward: time, least precision, most scores far off")
    full = STRICTNESS.index(1.0)
    for at, name in [(full, "With all"), *enumerate(WITHOUT, len(STRICTNESS))]:
        time = np.exp(np.log(awkward.seconds[:, at] / awkward.seconds[:, full]).mean())
        quality = f"{np.nanmin(awkward.precision[:, at]):8.3f}{np.nanmax(awkward.far_off[:, at]):8.1%}"
        print(f"{name:40}{ratios[0][at]:8.2f}{ratios[1][at]:8.2f}{time:12.2f}{quality}")
