"""The kinds of query that are measured, and the process built from `traffic/` that runs them."""

import itertools
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shared.command import Json

CASES = 192
"""Queries with a known answer in each cell. The largest graph gets a twelfth, since each takes seconds to solve."""
TURN = 24
LEAST_SCORE = 1e-8
"""A list whose last true score is below this is too faint to be judged."""

Rows = dict[str, NDArray[np.float64]]


class Cell(NamedTuple):
    draw: str
    shape: str
    """One seed, 30, one with 500 popular or near candidates, or one of OPTIONS. "many" is 2,000 seeds, only timed."""
    damping: float
    k: int

    def __str__(self) -> str:
        return f"{self.draw} {self.shape} damping={self.damping} k={self.k}"


DRAWS = ["uniform", "degree"]
SHAPES = ["one", "thirty", "popular", "retrieved"]
CELLS = [
    Cell(*cell)
    for cell in itertools.product(DRAWS, SHAPES, [0.2, 0.5, 0.85], [1, 10, 100, 1000])
    # A list with room for every candidate cannot be wrong.
    if cell[1] in ("one", "thirty") or cell[3] < 500
]
OPTIONS = ["unseen", "kind", "penalised", "niche"]
"""One seed: with its neighbours left out, for the rarest kind alone, with a degree penalty, and with all three."""
DEFAULTS = [Cell(draw, "one", 0.85, k) for k in (10, 100) for draw in DRAWS]


def judged(rows: Rows, measure: str = "precision") -> float:
    """The mean over the lists that are not too faint. A cell in which most are too faint has none."""
    kept = rows["last_score"] >= LEAST_SCORE
    return float(rows[measure][kept].mean()) if kept.mean() >= 0.5 else np.nan


@dataclass
class JsonProcess:
    """A process that answers each line of JSON with another."""

    process: "subprocess.Popen[str]"

    def send(self, **command: object) -> Any:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(command), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


class Driver(JsonProcess):
    """The process built from `traffic/`, with one graph open."""


def in_turn(drivers: Sequence[Driver], cell: Cell, count: int = sys.maxsize, **settings: object) -> list[Rows]:
    """For each driver, a column for each measure. They are empty for a cell that the graph lacks.

    The drivers take turns of a few queries, so that a busy spell of the machine hits all alike.
    """
    sides: list[list[Json]] = [[] for _ in drivers]
    for skip in range(0, count, TURN):
        for driver, rows in zip(drivers, sides, strict=True):
            rows += driver.send(**cell._asdict(), **settings, skip=skip, count=min(TURN, count - skip))
        if len(sides[0]) < skip + TURN:
            break
    return [{key: np.array([row[key] for row in rows], float) for key in (rows[0] if rows else [])} for rows in sides]


@contextmanager
def driving(
    program: Path, graph: Path, settings: Mapping[str, float] | None = None, is_judged: bool = True
) -> Iterator[Driver]:
    """The first driver on a graph draws its cases, and keeps them beside it. Answers only if `is_judged`."""
    count = CASES // 12 if graph.stem.startswith("generated-300M") else CASES
    command = [str(program), str(graph), str(graph.with_suffix(".cases")), str(count * is_judged)]
    environment = os.environ | {name: str(value) for name, value in (settings or {}).items()}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        yield Driver(process)


def warm(driver: Driver) -> Driver:
    """Draws the cases if need be, and lets the process take its memory."""
    in_turn([driver], Cell("degree", "many", 0.85, 100), TURN)
    return driver
