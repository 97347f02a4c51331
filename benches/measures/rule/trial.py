"""Runs several settings of the stopping rule side by side."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shared.driver import Cell, driving, in_turn, judged, warm

Vector = NDArray[np.float64]
Settings = dict[str, float]
Plan = Mapping[Path, Sequence[tuple[Cell, int]]]
"""For each graph, its cells and how many queries of each."""


@dataclass
class Results:
    """Means, by cell and then by setting."""

    cells: list[Cell]
    seconds: Vector
    precision: Vector
    far_off: Vector


def measure(program: Path, plan: Plan, settings: Sequence[Settings], certify: bool = False) -> Results:
    """The settings take turns in each cell, so that a busy spell hits all alike."""

    def on_graph(graph: Path) -> list[list[list[float]]]:
        with ExitStack() as stack:
            drivers = [warm(stack.enter_context(driving(program, graph, setting))) for setting in settings]
            runs = [in_turn(drivers, cell, count, certify=certify) for cell, count in plan[graph]]
        return [[[rows["seconds"].mean(), judged(rows), judged(rows, "far_off")] for rows in run] for run in runs]

    with ThreadPoolExecutor(2) as pool:
        seconds, precision, far_off = np.moveaxis(np.concatenate(list(pool.map(on_graph, plan))), 2, 0)
    return Results([cell for cells in plan.values() for cell, _ in cells], seconds, precision, far_off)
