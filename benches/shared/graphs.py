"""The graphs that queries are measured on, by name."""

import gzip
from collections import Counter
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from shared.command import aesp, generate
from shared.shapes import SHAPES

FILES = {
    "com-dblp": ["com-dblp.txt.gz"],
    "slashdot": ["slashdot.txt.gz"],
    "gowalla": ["gowalla-train.npz"],
    "yelp2018": ["yelp2018-train.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "cnr-2000": ["cnr-2000.adjacency.txt.gz", "--format", "adjacency"],
    "gowalla-test": ["gowalla-test.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "yelp2018-test": ["yelp2018-test.txt.gz", "--format", "adjacency", "--kinds", "user,item"],
    "epinions": ["soc-Epinions1.txt.gz"],
    "cit-hepph": ["cit-HepPh.txt.gz"],
    "wikispeedia": ["wikispeedia.txt.gz", "--no-comments"],
    "bitcoin-otc": ["bitcoin-otc-positive.txt.gz", "--weight", "3"],
    "us-airports": ["formats/out.opsahl-usairport"],
}
PUBLIC = ["com-dblp", "slashdot", "gowalla", "yelp2018", "cnr-2000", "mathoverflow"]
DIRECTED = [
    f"{name}-directed" for name in ["slashdot", "cnr-2000", "epinions", "cit-hepph", "wikispeedia", "bitcoin-otc"]
]
GOWALLA_USERS = 29_858


def gowalla_visits(data: Path) -> NDArray[np.int64]:
    """Pairs of a user and an item, from a symmetric matrix that has the users first."""
    visits = scipy.sparse.load_npz(data / "gowalla-train.npz").tocsr()[:GOWALLA_USERS, GOWALLA_USERS:].tocoo()
    return np.column_stack([visits.row, visits.col])


def timed_meetings(data: Path) -> list[tuple[int, int, int]]:
    """The period, and two of MathOverflow's users who met in it."""
    with gzip.open(data / "mathoverflow-stream.txt.gz", "rt") as lines:
        rows = (map(int, line.split()) for line in lines if not line.startswith("#"))
        return [(period, a, b) for period, a, b in rows]


def meetings(data: Path) -> Counter[tuple[str, ...]]:
    """How often each pair met."""
    return Counter(tuple(sorted(map(str, pair))) for _, *pair in timed_meetings(data))


def arcs(name: str, data: Path) -> list[tuple[str, str, float]]:
    """The source, target and weight of each row of one of DIRECTED, read without aesp."""
    file, *flags = FILES[name.removesuffix("-directed")]
    with gzip.open(data / file, "rt") as lines:
        rows = [line.split() for line in lines if not line.startswith("#")]
    if "adjacency" in flags:
        return [(row[0], target, 1.0) for row in rows for target in row[1:]]
    return [(row[0], row[1], float(row[2]) if "--weight" in flags else 1.0) for row in rows if row]


def made_rows(name: str, data: Path) -> str:
    rows: list[tuple[object, ...]]
    if name == "mathoverflow":
        rows = [(*pair, count) for pair, count in meetings(data).items()]
    elif name == "viral":
        rows = [*meetings(data), ("viral", "20000"), *(("viral", f"fan{fan}") for fan in range(50_000))]
    else:
        rows = SHAPES[name](np.random.default_rng(1)).tolist()
    width = len(rows[0])
    header = ("source", "target", *["weight"] * (width % 2), *["from_type", "to_type"] * (width > 3))
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *rows])


def graph_file(name: str, data: Path, scratch: Path) -> Path:
    """Builds it, the first time. `generated-3M` names that many rows of `aesp generate`, and `-directed` at the
    end of any name reads its rows as arcs."""
    graph = scratch / f"{name}.aesp"
    if graph.exists():
        return graph
    scratch.mkdir(parents=True, exist_ok=True)
    flags = ["--directed"] * name.endswith("-directed")
    name = name.removesuffix("-directed")
    if name.startswith("generated-"):
        generate(name.removeprefix("generated-"), graph, *flags)
    elif name in FILES:
        aesp("build", data / FILES[name][0], *FILES[name][1:], *flags, "-o", graph)
    else:
        rows = made_rows(name, data)
        kinds = ["--kind-columns", "from_type,to_type"] if "from_type" in rows else []
        aesp("build", "-", "-o", graph, *kinds, *flags, feed=rows)
    return graph
