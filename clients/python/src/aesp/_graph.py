"""A graph in this process, with the calls of `Client`."""

import os
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, Self, TypeAlias, Unpack

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from ._asking import Asking, Plan, Planner
from ._batches import PART_NEIGHBORS, PART_QUERIES, BatchItem, each_query
from ._columns import Nodes
from ._edges import Edges, of_columns, of_matrix, of_networkx, warn_of_loops
from ._engine import Engine, Failure
from ._errors import from_code
from ._ids import Id, to_id
from ._labels import Labels, label
from ._lookups import Node, Subgraph, edges_request, nodes_request, to_nodes, to_subgraph
from ._parts import split
from ._queries import Options, blaming, read_seeds
from ._results import Answer, GraphInfo
from ._warnings import warn
from .v1 import aesp_pb2 as pb

AnySeeds: TypeAlias = Any
"""The seeds of `Client.top_k`, with the graph's own objects as ids."""

# A smaller file is copied, which costs little and makes it safe to overwrite.
LEAST_MAPPED_BYTES = 256 << 20
PART_IDS = 1_000_000


class Graph:
    """A graph that is ranked in this process. It never changes, and threads and forks can share it."""

    _engine: Engine
    _labels: Labels
    _planner: Planner
    _order: tuple[Nodes, NDArray[np.uint32]] | None
    """The caller's nodes, and where the engine has each. A file is in the engine's own order."""
    _mapped: Path | None

    def __init__(self, *_: NoReturn, **__: NoReturn) -> None:
        raise TypeError("make a graph with Graph.open, Graph.from_edges, Graph.from_scipy or Graph.from_networkx")

    @classmethod
    def open(cls, path: str | os.PathLike[str], *, mmap: bool | None = None) -> Self:
        """Opens and verifies a file from `save` or `aesp build`. Its ids are text.

        A file of 256 MiB or more is mapped, and a smaller one is copied, unless `mmap` says which. Replace a mapped
        file only by renaming, as `save` and `aesp build` do: to write into it would crash this process.
        """
        path = Path(path)
        mmap = path.stat().st_size >= LEAST_MAPPED_BYTES if mmap is None else bool(mmap)
        return cls._of(Engine.open(path, mmap), Labels(), None, path.resolve() if mmap else None)

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        weights: Any = None,
        directed: bool = False,
        *,
        kinds: Sequence[str] | None = None,
    ) -> Self:
        """From columns of NumPy, pandas or Arrow, or from lists.

        Repeats are one edge, and add their weights. An undirected graph leaves out self-loops, with a warning. With
        `kinds=("user", "item")` the two columns name different things, and ids become text such as `user:7`.
        """
        edges = of_columns(sources, targets, weights, directed, kinds)
        graph = cls._build(edges)
        warn_of_loops(edges)
        if graph._labels.twins:
            warn("{!r} and {!r} are two nodes; give both columns one type if they are one".format(*graph._labels.twins))
        return graph

    @classmethod
    def from_scipy(cls, matrix: Any, directed: bool | None = None, *, kinds: Sequence[str] | None = None) -> Self:
        """From a sparse matrix, in which `matrix[a, b]` weighs the edge from `a` to `b`. The ids are the indices.

        Unless `directed` says otherwise, it is undirected if it is symmetric with an empty diagonal. If it is not
        square, or with `kinds`, rows and columns are different things, with ids such as `row:7` and `col:7`.
        """
        return cls._build(of_matrix(matrix, directed, kinds))

    @classmethod
    def from_networkx(cls, graph: Any, weight: Hashable = "weight", directed: bool | None = None) -> Self:
        """With the scores of `networkx.pagerank`: parallel edges add up, and an edge with no `weight` has 1.

        An undirected graph that has self-loops is kept as arcs both ways. `directed=False` leaves them out instead.
        """
        return cls._build(of_networkx(graph, weight, directed))

    @classmethod
    def _build(cls, edges: Edges) -> Self:
        labels, ids = label(edges.nodes)
        if edges.kinds and labels.flaw:
            raise ValueError(labels.flaw)
        engine, places = Engine.build(
            ids, [edges.sources, edges.targets], edges.weights, list(edges.kinds), edges.directed
        )
        return cls._of(engine, labels, (edges.nodes, np.frombuffer(places, np.uint32)), None)

    @classmethod
    def _of(
        cls, engine: Engine, labels: Labels, order: tuple[Nodes, NDArray[np.uint32]] | None, mapped: Path | None
    ) -> Self:
        graph = cls.__new__(cls)
        graph._engine, graph._labels, graph._order, graph._mapped = engine, labels, order, mapped
        graph._planner = Planner(labels)
        return graph

    @cached_property
    def ids(self) -> list[Any]:
        """Every node, in the order of the scores from `pagerank`. The list is kept, so sort only a copy of it."""
        if self._order is None:
            return self._engine.ids()
        nodes = self._order[0]
        return list(nodes) if isinstance(nodes, list) else nodes.tolist()

    def top_k(self, seeds: AnySeeds = None, *, timeout: float | None = None, **options: Unpack[Options]) -> Answer[Any]:
        """The k nodes that rank highest from `seeds`; see `Client.top_k`. With no `timeout` there is no limit."""
        labels, plan = self._labels, self._planner.plan(options, timeout)
        try:
            # One plain id needs no reading, and leaves nothing to warn of.
            if type(seeds) in labels.read_by_engine and plan.is_whole:
                return self._engine.top_k((plan.serialized, [seeds], None, None, None, None, to_id), labels.from_id)
            asking = Asking(labels, seeds, plan)
            return asking.finish(self._engine.top_k(asking.arguments, labels.from_id))
        except Failure as failure:
            raise from_code(*failure.args) from None

    def stream_top_k(
        self, seeds: AnySeeds = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Generator[Answer[Any], None, None]:
        """Better and better estimates, and last the answer of `top_k`. It works only as it is read."""
        asking = Asking(self._labels, seeds, self._planner.plan(options, timeout))
        try:
            yield from map(asking.finish, self._engine.stream_top_k(asking.arguments, self._labels.from_id))
        except Failure as failure:
            raise from_code(*failure.args) from None

    def batch_top_k(
        self, queries: Any, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Iterator[BatchItem[Any]]:
        """An item for each of any number of queries, in their order; see `Client.batch_top_k`.

        They run on all cores, a part at a time as the result is read. `timeout` is for each query.
        """
        entries = (
            (position, query, Asking(self._labels, seeds, Plan.of(flat, timeout)))
            for position, query, seeds, flat in each_query(queries, options, self._labels)
        )
        limits = (PART_QUERIES, PART_NEIGHBORS, PART_IDS)
        for part in split(entries, lambda entry: (1, entry[2].settings.k, entry[2].id_count()), limits):
            replies = self._engine.batch_top_k([asking.arguments for *_, asking in part], self._labels.from_id)
            for (position, query, asking), reply in zip(part, replies, strict=True):
                if isinstance(reply, Failure):
                    yield BatchItem(position, query, None, from_code(*reply.args))
                else:
                    yield BatchItem(position, query, asking.finish(reply), None)

    def pagerank(
        self, seeds: AnySeeds = None, damping: float = 0.85, *, tolerance: float = 1e-8
    ) -> NDArray[np.float64]:
        """Every node's score, in the order of `ids`, on all cores. With no `seeds` it is global PageRank.

        The scores sum to 1, and their errors are proven to add up to at most `tolerance`.
        """
        return self._pagerank(seeds, damping, tolerance, None)[0]

    def _pagerank(
        self, seeds: AnySeeds, damping: float, tolerance: float, most_sweeps: int | None
    ) -> tuple[NDArray[np.float64], float]:
        with blaming("seeds"):
            ids, weights, expand = ([], None, None) if seeds is None else read_seeds(seeds, self._labels)
            if seeds is not None and not ids:
                raise ValueError("there is none; pass seeds=None for global PageRank")
            if any(expand or ()):
                raise ValueError("only top_k can expand a seed; pass its neighbours")
            if weights is None and len(ids) == self.get_graph_info().nodes > len(set(ids)):
                warn(
                    "these seeds look like a weight for each node, but are taken as ids; "
                    "pass dict(zip(graph.ids, weights)) if they are weights"
                )
            ids = self._labels.to_ids(ids)
        with blaming("damping or tolerance"):
            damping, tolerance = float(damping), float(tolerance)
        try:
            scores, error = self._engine.pagerank((ids, weights, to_id), damping, tolerance, most_sweeps)
        except Failure as failure:
            raise from_code(*failure.args) from None
        by_node = np.frombuffer(scores, np.float64)
        return by_node if self._order is None else by_node[self._order[1]], error

    def get_graph_info(
        self, sample_size: int = 0, *, sample_by_degree: bool = False, timeout: float | None = None
    ) -> GraphInfo[Any]:
        """The graph's counts, kinds and version, with `sample_size` random ids."""
        request = pb.GetGraphInfoRequest(sample_size=sample_size, sample_by_degree=sample_by_degree)
        info = GraphInfo._read(pb.GetGraphInfoResponse.FromString(exchange(self._engine.info, request)))
        return replace(info, sample_ids=list(map(self._labels.from_id, info.sample_ids)))

    def find_nodes(
        self, prefix: Id = "", limit: int = 10, *, min_sequence: int | None = None, timeout: float | None = None
    ) -> list[Node[Any]]:
        """The nodes whose text starts with `prefix`; see `Client.find_nodes`."""
        reply = exchange(self._engine.find_nodes, nodes_request(prefix, limit, min_sequence or 0))
        return to_nodes(pb.FindNodesResponse.FromString(reply), self._labels.from_id)

    def get_edges(self, ids: Any, *, min_sequence: int | None = None, timeout: float | None = None) -> Subgraph[Any]:
        """The edges among some nodes; see `Client.get_edges`."""
        reply = exchange(self._engine.get_edges, edges_request(ids, min_sequence or 0, self._labels))
        return to_subgraph(pb.GetEdgesResponse.FromString(reply), self._labels.from_id)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that `open` and `aesp serve` take, with each node's text as its id."""
        if self._labels.flaw:
            raise ValueError(f"a file cannot hold this graph, since {self._labels.flaw}; rename that node")
        self._engine.save(Path(path))

    def __repr__(self) -> str:
        info = self.get_graph_info()
        return f"<aesp.Graph of {info.nodes:,} nodes and {info.edges:,} {'arcs' if info.directed else 'edges'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A mapped file is pickled as its path."""
        if self._mapped:
            return self._reopen, (self._mapped, self.get_graph_info().graph_version)
        return self._of, (self._engine, self._labels, self._order, None)

    @classmethod
    def _reopen(cls, path: Path, version: str) -> Self:
        graph = cls.open(path, mmap=True)
        if graph.get_graph_info().graph_version != version:
            raise ValueError(f"{path} has been replaced since its graph was opened; open it again")
        return graph


def exchange(call: Callable[[bytes], bytes], request: Message) -> bytes:
    try:
        return call(request.SerializeToString())
    except Failure as failure:
        raise from_code(*failure.args) from None
