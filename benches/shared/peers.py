"""The contenders that have a Python interface, and the exact ranking that all are judged by."""

import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import igraph
import networkit
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from shared.contenders import Contenders, Result

DAMPING = 0.85
TIE = 1e-6
"""Scores this close, relatively, count as equal."""

Vector = NDArray[np.float64]


class Peers:
    def __init__(self, native: Contenders) -> None:
        with tempfile.TemporaryDirectory() as folder:
            native.send(export=folder)
            self.degrees = np.fromfile(Path(folder, "degrees"), np.int32)
            neighbors = np.fromfile(Path(folder, "neighbors"), np.int32)
        self.nodes = len(self.degrees)
        starts = np.concatenate([[0], np.cumsum(self.degrees)])
        steps = DAMPING / self.degrees[neighbors]
        self.walk = scipy.sparse.csr_matrix((steps, neighbors, starts), shape=(self.nodes, self.nodes))
        upper = scipy.sparse.triu(self.walk).tocoo()
        self.igraph = igraph.Graph(self.nodes, np.column_stack([upper.row, upper.col]))
        networkit.setNumberOfThreads(1)
        self.networkit = networkit.Graph(self.nodes)
        self.networkit.addEdges((upper.row.astype(np.uint64), upper.col.astype(np.uint64)))

    def run(self, method: str, setting: float | None, sources: Sequence[int], k: int) -> list[Result]:
        solve: Callable[[int, Any], Any] = getattr(self, f"by_{method}")
        results = []
        for source in sources:
            started = time.perf_counter()
            scores = solve(source, setting)
            # Ranking in Python would hold the interpreter against them, so the clock stops before it.
            seconds = time.perf_counter() - started
            results.append(Result(seconds, self.top(scores, source, k).tolist()))
        return results

    def by_networkit(self, source: int, epsilon: float) -> Any:
        # Its walk is lazy, so it takes the paper's alpha. An instance keeps its state, so each query needs its own.
        return networkit.scd.ApproximatePageRank(self.networkit, (1 - DAMPING) / (1 + DAMPING), epsilon).run(source)

    def by_igraph(self, source: int, _: None) -> Any:
        return self.igraph.personalized_pagerank(damping=DAMPING, reset_vertices=[source])

    def by_scipy(self, source: int, iterations: float) -> Vector:
        scores = np.zeros(self.nodes)
        scores[source] = 1
        for _ in range(round(iterations)):
            scores = self.walk @ scores
            scores[source] += 1 - DAMPING
        return scores

    def top(self, scores: Any, source: int, k: int) -> NDArray[np.intp]:
        dense = np.array(scores, dtype=float)
        if dense.ndim == 2:
            dense = np.bincount(dense[:, 0].astype(int), dense[:, 1], self.nodes).astype(float)
        dense[source] = 0
        best = np.argpartition(-dense, min(k, self.nodes - 1))[:k]
        return best[dense[best] > 0]

    def right_answers(self, sources: Sequence[int], ks: Sequence[int]) -> dict[int, list[set[int]]]:
        """For each k and source, the nodes that score at least as high as the true k-th."""
        right: dict[int, list[set[int]]] = {k: [] for k in ks}
        for start in range(0, len(sources), 8):
            block = sources[start : start + 8]
            for source, scores in zip(block, self.exact(block).T, strict=True):
                scores[source] = 0
                for k in ks:
                    last = scores[self.top(scores, source, k)].min()
                    right[k].append(set(np.flatnonzero(scores >= last * (1 - TIE)).tolist()))
        return right

    def exact(self, sources: Sequence[int]) -> Vector:
        """Chebyshev iteration over the whole graph, which gains a factor of 1.8 a step."""
        previous = np.zeros((self.nodes, len(sources)))
        current, weight = previous.copy(), 2.0
        current[sources, range(len(sources))] = 1 - DAMPING
        for _ in range(42):
            weight = 1 / (1 - DAMPING**2 * weight / 4)
            following = self.walk @ current
            following[sources, range(len(sources))] += 1 - DAMPING
            following *= weight
            previous *= 1 - weight
            previous += following
            previous, current = current, previous
        return current
