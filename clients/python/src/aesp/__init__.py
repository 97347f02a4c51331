"""Personalized PageRank with proven error bounds, from a server or from a graph in this process.

>>> ranker = aesp.Client("127.0.0.1:50051")  # or aesp.Graph.open("graph.aesp")
>>> ranker.top_k("user:1", k=5, kinds="item").neighbors[0].score
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from ._async_client import AsyncClient
from ._batches import BatchItem, Row, rows
from ._changes import AddWeight, RemoveEdge, RemoveNode, SetEdge, Update
from ._client import Client
from ._connection import Tls
from ._errors import (
    Aborted,
    AespError,
    DeadlineExceeded,
    FailedPrecondition,
    InvalidArgument,
    NotFound,
    OutOfRange,
    ResourceExhausted,
    Unauthenticated,
    Unavailable,
)
from ._lookups import Edge, Node, Subgraph
from ._queries import Filter, Options, Query, Seed
from ._results import Answer, GraphInfo, Neighbor, Outcome, Reason, Solver, Stats
from ._warnings import AespWarning

__all__ = [
    "Aborted",
    "AddWeight",
    "AespError",
    "AespWarning",
    "Answer",
    "AsyncClient",
    "BatchItem",
    "Client",
    "DeadlineExceeded",
    "Edge",
    "FailedPrecondition",
    "Filter",
    "GraphInfo",
    "InvalidArgument",
    "Neighbor",
    "Node",
    "NotFound",
    "Options",
    "OutOfRange",
    "Outcome",
    "Query",
    "Reason",
    "RemoveEdge",
    "RemoveNode",
    "ResourceExhausted",
    "Row",
    "Seed",
    "SetEdge",
    "Solver",
    "Stats",
    "Subgraph",
    "Tls",
    "Unauthenticated",
    "Unavailable",
    "Update",
    "rows",
]

if TYPE_CHECKING or find_spec("._engine", __name__):
    __all__ += ["Graph"]

if TYPE_CHECKING:
    from ._graph import Graph
else:

    def __getattr__(name: str) -> object:
        """Loads the engine and NumPy when they are first needed. `aesp-client` has neither."""
        if name != "Graph":
            raise AttributeError(f"module 'aesp' has no attribute {name!r}")
        if name not in __all__:
            raise ImportError("aesp.Graph needs the engine, which aesp-client lacks; install the distribution aesp")
        from ._graph import Graph

        return globals().setdefault(name, Graph)
