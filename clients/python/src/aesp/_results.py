"""What a query returns, as plain values. The fields are those of the proto file, which explains each."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar

from .v1 import aesp_pb2 as pb

# An id is text, unless it comes from a `Graph` of the caller's own objects. Only a type checker needs the default.
if TYPE_CHECKING:
    import typing_extensions

    NodeId = typing_extensions.TypeVar("NodeId", default=str)
else:
    NodeId = TypeVar("NodeId")


class Outcome(IntEnum):
    """Why a query ended, if it has."""

    UNSPECIFIED = 0
    RUNNING = 1
    CONVERGED = 2
    CERTIFIED = 3
    BUDGET_SPENT = 4

    @classmethod
    def _missing_(cls, value: object) -> "Outcome":
        """A newer server may know more."""
        return cls.UNSPECIFIED


class Solver(IntEnum):
    """The algorithm. The default is the fastest, and the others are the paper's."""

    UNSPECIFIED = 0
    AESP = 1
    AESP_LOC_APPR = 2
    AESP_LOC_GD = 3
    APPR = 4
    APPR_OPT = 5
    LOC_GD = 6


class Reason(NamedTuple, Generic[NodeId]):
    """A starting node that a neighbour owes about this share of its score to."""

    id: NodeId
    share: float


class Neighbor(NamedTuple, Generic[NodeId]):
    """A ranked node. Its true value lies from `lower` to `upper`."""

    id: NodeId
    score: float
    lower: float
    upper: float
    reasons: tuple[Reason[NodeId], ...] = ()

    @staticmethod
    def _read(message: pb.Neighbor) -> "Neighbor[str]":
        reasons = tuple(Reason(reason.id, reason.share) for reason in message.reasons) if message.reasons else ()
        return Neighbor(message.id, message.score, message.lower, message.upper, reasons)


@dataclass(frozen=True, slots=True)
class Stats:
    """The work that a query took."""

    solver: Solver
    rounds: int
    edge_visits: int
    nodes_touched: int
    queue_micros: int
    solve_micros: int
    cached: bool

    @classmethod
    def _read(cls, message: pb.Stats) -> Self:
        return cls(
            solver=Solver(message.solver),
            rounds=message.rounds,
            edge_visits=message.edge_visits,
            nodes_touched=message.nodes_touched,
            queue_micros=message.queue_micros,
            solve_micros=message.solve_micros,
            cached=message.cached,
        )


@dataclass(frozen=True, slots=True)
class Answer(Generic[NodeId]):
    """A ranked list, with what is proven about it. `pandas.DataFrame(answer.neighbors)` makes a table of it."""

    neighbors: list[Neighbor[NodeId]]
    outcome: Outcome
    epsilon: float
    certified: int
    skipped_seeds: list[NodeId]
    graph_version: str
    stats: Stats
    sequence: int
    conductance: float | None
    exhausted: bool
    unknown_filter_ids: int = 0
    filter_hint: str = ""

    @staticmethod
    def _read(message: pb.TopKResponse) -> "Answer[str]":
        return Answer(
            neighbors=[Neighbor._read(neighbor) for neighbor in message.neighbors],
            outcome=Outcome(message.outcome),
            epsilon=message.epsilon,
            certified=message.certified,
            skipped_seeds=list(message.skipped_seeds),
            graph_version=message.graph_version,
            stats=Stats._read(message.stats),
            sequence=message.sequence,
            conductance=message.conductance if message.HasField("conductance") else None,
            exhausted=message.exhausted,
            unknown_filter_ids=message.unknown_filter_ids,
            filter_hint=message.filter_hint,
        )


@dataclass(frozen=True, slots=True)
class GraphInfo(Generic[NodeId]):
    """The graph that is being served."""

    nodes: int
    edges: int
    weighted: bool
    kinds: dict[str, int]
    graph_version: str
    sample_ids: list[NodeId]
    sequence: int
    directed: bool = False

    @staticmethod
    def _read(message: pb.GetGraphInfoResponse) -> "GraphInfo[Any]":
        return GraphInfo(
            nodes=message.nodes,
            edges=message.edges,
            weighted=message.weighted,
            kinds=dict(message.kinds),
            graph_version=message.graph_version,
            sample_ids=list(message.sample_ids),
            directed=message.directed,
            sequence=message.sequence,
        )
