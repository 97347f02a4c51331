"""Takes the edges out of what a caller holds: columns, a sparse matrix or a NetworkX graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import Nodes, Positions, number_ids, read_ids, read_weights
from ._ids import to_id
from ._warnings import warn


@dataclass(frozen=True)
class Edges:
    nodes: Nodes
    sources: Positions
    """Positions among the `nodes`, as the `targets` are."""
    targets: Positions
    weights: NDArray[np.float64] | None
    directed: bool
    kinds: Sequence[str] = ()

    def loops(self) -> int:
        are_loops = self.sources == self.targets
        return int(np.count_nonzero(are_loops if self.weights is None else self.weights[are_loops]))

    def sinks(self) -> NDArray[np.bool_]:
        """For each node, whether no edge leads on from it."""
        are_edges = slice(None) if self.weights is None else self.weights != 0
        are_sinks = np.ones(len(self.nodes), bool)
        for ends in [self.sources] if self.directed else [self.sources, self.targets]:
            are_sinks[ends[are_edges]] = False
        return are_sinks

    def oriented(self, directed: bool | None) -> "Edges":
        """Unless told, undirected edges become arcs both ways if that is the only way to keep their self-loops."""
        if directed is None:
            directed = self.directed or self.loops() > 0
        if self.directed or not directed:
            return replace(self, directed=bool(directed))
        back = self.sources != self.targets
        return replace(
            self,
            sources=np.concatenate([self.sources, self.targets[back]]),
            targets=np.concatenate([self.targets, self.sources[back]]),
            weights=None if self.weights is None else np.concatenate([self.weights, self.weights[back]]),
            directed=True,
        )


def of_columns(sources: Any, targets: Any, weights: Any, directed: bool, kinds: Sequence[str] | None) -> Edges:
    sources, targets = read_ids("sources", sources), read_ids("targets", targets)
    weights = None if weights is None else read_weights(weights)
    for name, column in [("targets", targets), ("weights", weights)]:
        if column is not None and len(column) != len(sources):
            raise ValueError(f"there are {len(sources)} sources, but {len(column)} {name}")
    if not len(sources):
        raise ValueError("there are no edges: sources and targets are empty")
    if kinds is not None:
        (firsts, [sources]), (seconds, [targets]) = number_ids(sources=sources), number_ids(targets=targets)
        return with_kinds(kinds, firsts, seconds, Edges([], sources, targets, weights, bool(directed)))
    nodes, (sources, targets) = number_ids(sources=sources, targets=targets)
    return Edges(nodes, sources, targets, weights, bool(directed))


def with_kinds(kinds: Sequence[str], firsts: Nodes, seconds: Nodes, edges: Edges) -> Edges:
    """The `edges` lead from positions among the `firsts` to positions among the `seconds`."""
    if not (isinstance(kinds, tuple | list) and len(kinds) == 2 and all(isinstance(kind, str) for kind in kinds)):
        raise ValueError(f"kinds must be two names, such as ('user', 'item'), and is {kinds!r:.60}")
    places: dict[str, int] = {}

    def place(kind: str, nodes: Nodes) -> Positions:
        try:
            return np.array([places.setdefault(f"{kind}:{to_id(node)}", len(places)) for node in nodes], np.uint32)
        except TypeError as error:
            raise ValueError(f"with kinds, {error}") from None

    sources, targets = place(kinds[0], firsts)[edges.sources], place(kinds[1], seconds)[edges.targets]
    return replace(edges, nodes=list(places), sources=sources, targets=targets, kinds=list(dict.fromkeys(kinds)))


def of_matrix(matrix: Any, directed: bool | None, kinds: Sequence[str] | None) -> Edges:
    if not hasattr(matrix, "tocoo") or matrix.ndim != 2:
        raise ValueError(f"this is no sparse matrix of SciPy with two dimensions: {matrix!r:.60}")
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"weights must be real numbers, and are {matrix.dtype}")
    # SciPy's own loops trust the indices, and its tidying works in place.
    matrix = matrix.copy()
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    matrix = matrix.astype(np.float64).tocsr()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    (height, width), entries = matrix.shape, matrix.tocoo()
    is_square = height == width and kinds is None
    is_symmetric = is_square and (matrix != matrix.T).nnz == 0
    kept = entries.row <= entries.col if is_symmetric else slice(None)
    weights = None if (entries.data == 1).all() else np.ascontiguousarray(entries.data[kept])
    rows, columns = np.arange(height, dtype=np.int64), np.arange(width, dtype=np.int64)
    ends = (entries.row[kept].astype(np.uint32), entries.col[kept].astype(np.uint32))
    edges = Edges(rows, *ends, weights, directed=is_square and not is_symmetric)
    if is_square:
        return edges.oriented(directed)
    return with_kinds(
        ("row", "col") if kinds is None else kinds, rows, columns, replace(edges, directed=bool(directed))
    )


def of_networkx(graph: Any, weight: Hashable, directed: bool | None) -> Edges:
    if not hasattr(graph, "is_multigraph"):
        raise ValueError(f"this is no graph of NetworkX: {graph!r:.60}")
    place = {node: position for position, node in enumerate(graph)}
    sources, targets, amounts = [], [], []
    for source, target, attributes in graph.edges(data=True):
        sources.append(place[source])
        targets.append(place[target])
        amounts.append(attributes.get(weight, 1))
    weights = read_weights(amounts)
    # Parallel edges add up only where there are weights.
    is_weighted = graph.is_multigraph() or not (weights == 1).all()
    ends = (np.array(sources, np.uint32), np.array(targets, np.uint32))
    return Edges(list(place), *ends, weights if is_weighted else None, graph.is_directed()).oriented(directed)


def warn_of_loops(edges: Edges) -> None:
    if not edges.directed and (loops := edges.loops()):
        warn(
            f"an undirected graph has no self-loops, so it leaves out the {loops} that were given; "
            "if the two ends are different things, name them with kinds="
        )
