"""What each mechanism of the ranking buys: the time without it over the time with it, at equal precision."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from measures.rule.aims import ORDINARY
from measures.rule.trial import Results, Settings, Vector, measure
from shared.builds import Switch
from shared.driver import DEFAULTS, Cell

SWITCHES: dict[str, Switch] = {
    "BY_DEPTH": ("profile.rs", "leading_bits(density) - leading_bits(1.0) + TYPICAL", "0"),
    "OWN_WALKS": ("blend.rs", "size * size * noise", "f64::INFINITY"),
    "LEARNING": ("blend.rs", "(distrust / (distrust + noise(miss))).powi(2)", "0.0"),
    "ECHO": ("reading.rs", "self.with_echo(graph, bounds, node, slot, smooth)", "(smooth, 0.0)"),
    "TRAPS": ("reading.rs", "returning * returning", "0.0"),
    "TWINS": ("doubt.rs", "others(a).zip(others(b)).is_some_and(|(a, b)| a.eq(b))", "false"),
    "RISING": ("shortlist.rs", "rises.fold(0.0, f64::max)", "0.0"),
    "DOUBLING": ("shortlist.rs", "shortlist.latecomers(k)", "0"),
    "OVERRULING": ("guess.rs", "(own - usual).max(0.0)", "0.0"),
}
WITHOUT: dict[str, Settings] = {
    "The profile": {"BY_DEPTH": 0},
    "A node's own steps": {"OVERRULING": 0},
    "The steps on its neighbours": {"OWN_WALKS": 0},
    "The echo": {"ECHO": 0},
    "Measuring the profile's error": {"LEARNING": 0},
    "Doubt of the background": {"PATCHINESS": 0},
    "Reading on while nodes rise": {"RISING": 0},
    "Reading on by their guesses": {"ROUGHNESS": 0},
    "More room for latecomers": {"DOUBLING": 0},
    "Doubt of outsiders": {"LUCK": 0},
    "Doubt of unseen leaves": {"LEAVES": 0},
    "Doubt of traps": {"TRAPS": 0},
    "Probes": {"PROBING": 0},
    "Twins": {"TWINS": 0},
    "A first look that follows the residual": {"BY_RESIDUAL": 0},
    "… and leaves out its even part": {"EVEN": 0},
    "More care with many seeds": {"CROWDING": 0},
}
AWKWARD = {
    "viral": [Cell("uniform", "one", 0.85, 10)],
    "bundles": [Cell("degree", "one", 0.85, 10)],
    "bestsellers": [Cell("uniform", "one", 0.85, 10), Cell("uniform", "one", 0.85, 100)],
    "stars": [Cell("degree", "one", 0.2, 10)],
    "cnr-2000": [
        Cell("degree", "thirty", 0.85, 10),
        Cell("uniform", "thirty", 0.85, 1),
        Cell("degree", "one", 0.85, 1),
    ],
    "history": [Cell("uniform", "niche", 0.85, 100), Cell("degree", "unseen", 0.85, 10)],
    "payments": [Cell("degree", "one", 0.85, 100)],
    "couples": [Cell("degree", "unseen", 0.85, 10)],
    "yelp2018": [Cell("degree", "thirty", 0.85, 10), Cell("degree", "one", 0.2, 10)],
    "com-dblp": [Cell("degree", "retrieved", 0.85, 100), Cell("uniform", "popular", 0.85, 10)],
}
"""Where a mechanism may be needed for a right answer, whatever it costs."""
STRICTNESS = [0.6, 1.0, 1.6]


def stricter(constants: Settings, factor: float) -> Settings:
    scales = {"TOLERANCE_10": 1 / factor, "TOLERANCE_100": 1 / factor, "PATIENCE": factor**3, "FIRST_LOOK": factor}
    return {name: constants[name] * scale for name, scale in scales.items()}


def worths(results: Results, cells: slice) -> list[Vector]:
    """By k and then by setting. A line through the full rule's times at several strictnesses gives its time at any
    precision."""
    ratios = []
    for k in (10, 100):
        of_k = [cell.k == k for cell in results.cells[cells]]
        times = np.log(results.seconds[cells][of_k]).mean(0)
        mistakes = np.log(1 - results.precision[cells][of_k].mean(0))
        line = np.polyfit(mistakes[: len(STRICTNESS)], times[: len(STRICTNESS)], 1)
        ratios.append(np.exp(times - np.polyval(line, mistakes)))
    return ratios


def report(program: Path, graph: Callable[[str], Path], left_out: Sequence[str], constants: Settings) -> None:
    settings = [*(stricter(constants, factor) for factor in STRICTNESS), *WITHOUT.values()]
    cells = [(cell, 192 if cell.k == 10 else 96) for cell in DEFAULTS]
    usual = measure(program, {graph(name): cells for name in [*left_out, *ORDINARY]}, settings)
    awkward = measure(program, {graph(name): [(cell, 96) for cell in AWKWARD[name]] for name in AWKWARD}, settings)
    split, full = len(left_out) * len(cells), STRICTNESS.index(1.0)
    columns = [*worths(usual, slice(split)), *worths(usual, slice(split, None))]
    names = [name for name in AWKWARD for _ in AWKWARD[name]]
    print(f"{'':40}left out: k = 10, 100   fitted: k = 10, 100   the awkward cell that loses most precision")
    for at, name in [(full, "With all"), *enumerate(WITHOUT, len(STRICTNESS))]:
        worst = int(np.nanargmin(awkward.precision[:, at] - awkward.precision[:, full]))
        before, after = awkward.precision[worst, [full, at]]
        loss = f"{before:.3f} to {after:.3f} on {names[worst]}, {awkward.cells[worst]}"
        print(f"{name:40}", *(f"{column[at]:10.2f}" for column in columns), " ", loss)
