"""One public graph, as aesp, igraph and NetworkX each hold it, and a fair way to time them."""

import argparse
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import igraph
import networkx
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import aesp
from shared.graphs import DIRECTED, PUBLIC, arcs, meetings


@dataclass
class Rivals:
    """The nodes are numbered from 0. There are no repeats, and only a directed graph has self-loops."""

    matrix: Any
    directed: bool

    @classmethod
    def load(cls, name: str, data: Path) -> "Rivals":
        directed = name.endswith("-directed")
        if name == "gowalla":
            return cls(scipy.sparse.csr_array(scipy.sparse.load_npz(data / "gowalla-train.npz"), dtype=float), False)
        rows: Any = [(*pair, n) for pair, n in meetings(data).items()] if name == "mathoverflow" else arcs(name, data)
        kind, place = "user" * name.startswith("yelp"), dict[str, int]()
        sources = [place.setdefault(kind + row[0], len(place)) for row in rows]
        targets = [place.setdefault(row[1], len(place)) for row in rows]
        weights = np.array([row[2] for row in rows], float)
        matrix = scipy.sparse.csr_array((weights, (sources, targets)), shape=(len(place), len(place)))
        if not directed:
            upper = scipy.sparse.triu(matrix + matrix.T, 1)
            matrix = (upper + upper.T).tocsr()
        if weights.max() == 1:
            matrix.data[:] = 1
        return cls(matrix, directed)

    def columns(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64] | None]:
        edges = (self.matrix if self.directed else scipy.sparse.triu(self.matrix)).tocoo()
        return edges.row.astype(np.int64), edges.col.astype(np.int64), edges.data if edges.data.max() > 1 else None

    def ours(self) -> aesp.Graph:
        return aesp.Graph.from_scipy(self.matrix, self.directed)

    def igraph(self) -> igraph.Graph:
        sources, targets, weights = self.columns()
        pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))
        attributes = {} if weights is None else {"weight": weights.tolist()}
        return igraph.Graph(self.matrix.shape[0], pairs, self.directed, edge_attrs=attributes)

    def networkx(self) -> Any:
        return networkx.from_scipy_sparse_array(
            self.matrix, create_using=networkx.DiGraph if self.directed else networkx.Graph
        )

    def sources(self, count: int) -> list[int]:
        """Drawn by their edges out."""
        return list(np.random.default_rng(1).choice(self.matrix.tocoo().row, count).tolist())

    def exact(self, source: int | None, damping: float = 0.85) -> NDArray[np.longdouble]:
        """By the power series, in extended precision."""
        nodes, strengths = self.matrix.shape[0], self.matrix.sum(axis=1).astype(np.longdouble)
        walk = (scipy.sparse.diags_array(1 / np.where(strengths > 0, strengths, 1)) @ self.matrix).T.tocsr()
        start = (np.ones(nodes) if source is None else np.arange(nodes) == source).astype(np.longdouble)
        scores = start
        for _ in range(round(np.log(1e-16) / np.log(damping))):
            scores = damping * (walk @ scores) + start
        return np.asarray(scores / scores.sum())


def in_turns(contenders: Sequence[Callable[[], Any]], turns: int) -> tuple[list[float], list[Any]]:
    """The median seconds of each on the wall's clock, and its last result."""
    seconds, results = np.zeros((turns, len(contenders))), [None] * len(contenders)
    for turn in range(turns):
        for side, contender in enumerate(contenders):
            results[side] = None
            # OpenMP's threads spin for a while after igraph's work, and would take a core from the next.
            time.sleep(0.02)
            started = time.perf_counter()
            results[side] = contender()
            seconds[turn, side] = time.perf_counter() - started
    return np.median(seconds, axis=0).tolist(), results


def parse_graphs(description: str | None, default: Sequence[str] = (*PUBLIC, *DIRECTED)) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--graphs", nargs="*", default=default, choices=[*PUBLIC, *DIRECTED])
    return parser.parse_args()
