"""Nodes by the start of their ids, and the edges among some nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from ._ids import AS_TEXT, Naming, to_id
from ._queries import blaming
from ._results import NodeId
from .v1 import aesp_pb2 as pb


class Node(NamedTuple, Generic[NodeId]):
    """A node with its degree, which in a directed graph is by its arcs out."""

    id: NodeId
    degree: float


class Edge(NamedTuple, Generic[NodeId]):
    """An edge, whose weight is 1 in a graph without weights."""

    source: NodeId
    target: NodeId
    weight: float


@dataclass(frozen=True, slots=True)
class Subgraph(Generic[NodeId]):
    """The edges among some nodes. If it is `truncated`, they are those among the first of them."""

    edges: list[Edge[NodeId]]
    truncated: bool


def nodes_request(prefix: object, limit: int, min_sequence: int) -> pb.FindNodesRequest:
    with blaming("prefix"):
        text = to_id(prefix)
    with blaming("limit or min_sequence"):
        return pb.FindNodesRequest(prefix=text, limit=limit, min_sequence=min_sequence)


def edges_request(ids: object, min_sequence: int, naming: Naming = AS_TEXT) -> pb.GetEdgesRequest:
    with blaming("min_sequence"):
        request = pb.GetEdgesRequest(min_sequence=min_sequence)
    with blaming("ids"):
        request.ids.extend(map(to_id, naming.to_ids(naming.listed(ids))))
    return request


def to_nodes(message: pb.FindNodesResponse, from_id: Callable[[str], Any] = str) -> list[Node[Any]]:
    return [Node(from_id(node.id), node.degree) for node in message.nodes]


def to_subgraph(message: pb.GetEdgesResponse, from_id: Callable[[str], Any] = str) -> Subgraph[Any]:
    edges = [Edge(from_id(edge.source), from_id(edge.target), edge.weight or 1.0) for edge in message.edges]
    return Subgraph(edges, message.truncated)
