"""The graphs and the kinds of query that `traffic.py` measures and `fit.py` fits."""

import gzip
import itertools
import os
import subprocess
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness import JsonProcess

FILES = {
    "com-dblp": ["com-dblp.txt.gz"],
    "slashdot": ["slashdot.txt.gz"],
    "gowalla": ["gowalla-train.npz"],
    "yelp2018": ["yelp2018-train.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "cnr-2000": ["cnr-2000.adjacency.txt.gz", "--format", "adjacency"],
    "gowalla-test": ["gowalla-test.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "yelp2018-test": ["yelp2018-test.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "us-airports": ["formats/out.opsahl-usairport"],
}
GENERATED = {"generated-3M": "3M", "generated-300M": "300M"}
CASES = 64
"""Queries with a known answer in each cell. The largest graph gets an eighth, since each takes seconds to solve."""

Rows = dict[str, NDArray[np.float64]]


class Cell(NamedTuple):
    draw: str
    shape: str
    """One seed, 30, or one with 500 popular or near candidates. "many" is 1,000 single seeds, only timed."""
    damping: float
    k: int

    def __str__(self) -> str:
        return f"{self.draw} {self.shape} damping={self.damping} k={self.k}"


CELLS = [
    Cell(*cell)
    for cell in itertools.product(
        ["uniform", "degree"], ["one", "thirty", "popular", "retrieved"], [0.2, 0.5, 0.85], [1, 10, 100, 1000]
    )
    # A list with room for every candidate cannot be wrong.
    if cell[1] in ("one", "thirty") or cell[3] < 500
]


def answered_questions(data: Path) -> str:
    """MathOverflow's pairs, weighted by how often they met."""
    with gzip.open(data / "mathoverflow-stream.txt.gz", "rt") as lines:
        pairs = Counter(tuple(sorted(line.split()[1:3])) for line in lines if line[0].isdigit())
    return "".join(f"{a} {b} {count}\n" for (a, b), count in pairs.items())


def dense_ratings(users: int = 1000, films: int = 1700, tastes: int = 8) -> str:
    """About 100,000 ratings, in the proportions of the smallest MovieLens."""
    random = np.random.default_rng(1)
    appeal = random.dirichlet([0.3] * tastes, films) * random.lognormal(0, 1.4, (films, 1))
    rows = []
    for user in range(users):
        odds = appeal @ random.dirichlet([0.7] * tastes)
        count = min(20 + int(random.lognormal(3.9, 1)), films // 2)
        rows += [f"{user} {film}\n" for film in random.choice(films, count, replace=False, p=odds / odds.sum())]
    return "".join(rows)


def graph_file(name: str, data: Path, scratch: Path, aesp: Path) -> Path:
    """Built once, by the first release's `aesp`, so that both releases open it."""
    graph = scratch / f"{name}.aesp"

    def build(*arguments: object, **feed: Any) -> None:
        command = [str(word) for word in (aesp, "build", *arguments, "-o", graph)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **feed)

    if graph.exists():
        pass
    elif name in FILES:
        build(data / FILES[name][0], *FILES[name][1:])
    elif name in GENERATED:
        with subprocess.Popen(
            [aesp, "generate", "--edges", GENERATED[name], "-o", "-"], stdout=subprocess.PIPE
        ) as rows:
            build("-", stdin=rows.stdout)
    elif name == "mathoverflow":
        build("-", "--weight", 3, input=answered_questions(data).encode())
    else:
        assert name == "ratings", name
        build("-", "--kinds", "user,film", input=dense_ratings().encode())
    return graph


class Driver(JsonProcess):
    """The process built from `traffic/`, with one graph open."""

    def run(self, cell: Cell, **settings: object) -> Rows:
        """A column for each measure. Empty for a cell that the graph lacks."""
        rows = self.send(**cell._asdict(), **settings)
        return {key: np.array([row[key] for row in rows], float) for key in (rows[0] if rows else [])}


@contextmanager
def driving(program: Path, graph: Path, constants: Mapping[str, float] | None = None) -> Iterator[Driver]:
    """The first driver on a graph draws its cases, and keeps them beside it."""
    count = CASES // 8 if graph.stem == "generated-300M" else CASES
    command = [str(program), str(graph), str(graph.with_suffix(".cases")), str(count)]
    environment = os.environ | {name: str(value) for name, value in (constants or {}).items()}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        yield Driver(process)
