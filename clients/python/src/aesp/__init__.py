"""The client for aesp, a Personalized PageRank server.

>>> client = aesp.Client("127.0.0.1:50051")
>>> client.top_k("user:1", k=5, kinds="item").neighbors[0].score
"""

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
    "FailedPrecondition",
    "Filter",
    "GraphInfo",
    "InvalidArgument",
    "Neighbor",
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
    "Tls",
    "Unauthenticated",
    "Unavailable",
    "Update",
    "rows",
]
