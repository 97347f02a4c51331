"""`networkx.pagerank(G, backend="aesp")`. NetworkX finds this module by its entry point."""

import logging
import operator
from collections.abc import Hashable, Mapping
from typing import Any

import networkx
import numpy as np
from numpy.typing import NDArray

from ._edges import of_networkx
from ._errors import AespError
from ._graph import Graph

# NetworkX's own default allows an error of 1e-6 for each node, which on a large graph says nothing.
MOST_ERROR = 1e-8
LOG = logging.getLogger("aesp.networkx")

Weights = Mapping[Any, float]


class Converted:
    """What NetworkX keeps in a graph's cache, until the graph changes."""

    __networkx_backend__ = "aesp"

    def __init__(self, original: Any) -> None:
        self.original = original
        self.by_weight: dict[Hashable, tuple[Graph, NDArray[np.bool_]]] = {}

    def graph_and_sinks(self, weight: Hashable) -> tuple[Graph, NDArray[np.bool_]]:
        # A view's cache is not cleared when the graph under it changes.
        if weight not in self.by_weight or hasattr(self.original, "_graph"):
            edges = of_networkx(self.original, weight, None)
            self.by_weight[weight] = Graph._build(edges), edges.sinks()
        return self.by_weight[weight]


def convert_from_nx(graph: Any, *_: object, **__: object) -> Converted:
    return Converted(graph)


def convert_to_nx(result: Any, **_: object) -> Any:
    return result.original if isinstance(result, Converted) else result


def pagerank(
    G: Converted,
    alpha: float = 0.85,
    personalization: Weights | None = None,
    max_iter: int = 100,
    tol: float = 1.0e-6,
    nstart: Weights | None = None,
    weight: Hashable = "weight",
    dangling: Weights | None = None,
) -> Any:
    """`nstart` is only a first guess, and has no part in the result."""
    try:
        return solve(G, alpha, personalization, max_iter, tol, weight, dangling)
    except (AespError, AttributeError, TypeError, ValueError) as reason:
        # NetworkX would raise `NotImplementedError` to a caller who named the backend, and so it is called from here.
        LOG.info("left to NetworkX: %s", reason)
    arguments = (alpha, personalization, max_iter, tol, nstart, weight, dangling)
    return networkx.pagerank(G.original, *arguments, backend="networkx")


def solve(
    converted: Converted,
    damping: float,
    personalization: Weights | None,
    most_sweeps: int,
    error_per_node: float,
    weight: Hashable,
    dangling: Weights | None,
) -> dict[Any, float]:
    if operator.index(most_sweeps) < 1:
        raise ValueError("max_iter allows no iteration")
    if not len(converted.original):
        return {}
    graph, sinks = converted.graph_and_sinks(weight)
    allowed = len(graph.ids) * error_per_node

    def from_seeds(seeds: Weights | None, share_of_error: float) -> NDArray[np.float64]:
        known = None if seeds is None else {node: share for node, share in seeds.items() if node in converted.original}
        scores, error = graph._pagerank(known, damping, share_of_error * min(allowed, MOST_ERROR), most_sweeps)
        if not error <= share_of_error * allowed:
            raise ValueError(f"max_iter is {most_sweeps}, which proves an error of only {error:.1e}")
        return scores

    if dangling is None or not sinks.any():
        scores = from_seeds(personalization, 1)
    else:
        # Until its first sink a walk is one from the personalization, and from then on it is one from `dangling`.
        before, after = (from_seeds(seeds, (1 - damping) / 2) for seeds in (personalization, dangling))
        share_before = (1 - damping) / (1 - damping + damping * before[sinks].sum())
        scores = share_before * before + (1 - share_before) * after
    return dict(zip(graph.ids, scores.tolist(), strict=True))
