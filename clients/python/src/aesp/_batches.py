"""Batches of queries: their parts, their results and a table of those."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeAlias

from ._errors import AespError, Unavailable, from_code
from ._ids import AS_TEXT, Naming, each_id
from ._parts import FRAMING_BYTES, split
from ._queries import Query, Seeds, flatten, to_answer, to_request
from ._results import Answer, NodeId
from .v1 import aesp_pb2 as pb

Queries: TypeAlias = Iterable[Seeds | Query]

# A part's answers are all held until its last has come, so that a slow consumer does not stall the server.
PART_QUERIES = 1000
PART_NEIGHBORS = 200_000


@dataclass(frozen=True, slots=True)
class BatchItem(Generic[NodeId]):
    """What became of one query of a batch. It has either a `response` or a `failure`."""

    index: int
    query: Seeds | Query
    response: Answer[NodeId] | None
    failure: AespError | None

    def result(self) -> Answer[NodeId]:
        """Returns the response, or raises the failure."""
        if self.response is None:
            raise self.failure or AssertionError("an item has a response or a failure")
        return self.response


class Row(NamedTuple, Generic[NodeId]):
    """One neighbour of one query. `source` is the query as it was given, and `rank` counts from 1."""

    source: Seeds | Query
    rank: int
    id: NodeId
    score: float
    lower: float
    upper: float


def rows(items: Iterable[BatchItem[NodeId]], *, skip_failures: bool = False) -> Iterator[Row[NodeId]]:
    """The rows of a batch, for `pandas.DataFrame` or `csv.writer`. A failure is raised unless it is to be skipped."""
    for item in items:
        if not (skip_failures and item.failure):
            for rank, neighbor in enumerate(item.result().neighbors, 1):
                yield Row(item.query, rank, neighbor.id, neighbor.score, neighbor.lower, neighbor.upper)


class Entry(NamedTuple):
    position: int
    query: Seeds | Query
    request: pb.TopKRequest


class Part:
    """The queries of one call, and their answers so far."""

    def __init__(self, entries: list[Entry]) -> None:
        self.entries = entries
        self.answers: dict[int, pb.BatchTopKResponse] = {}
        self.sent: list[Entry] = []

    def request(self) -> pb.BatchTopKRequest:
        """Asks for whatever has no answer yet."""
        self.sent = [entry for entry in self.entries if entry.position not in self.answers]
        return pb.BatchTopKRequest(requests=[entry.request for entry in self.sent])

    def receive(self, message: pb.BatchTopKResponse) -> None:
        self.answers[self.sent[message.index].position] = message

    def can_resume(self, error: AespError) -> bool:
        """gRPC does not retry a call that has begun to answer, as one on a replica that is restarted has."""
        return isinstance(error, Unavailable) and any(entry.position in self.answers for entry in self.sent)

    def items(self) -> Iterator[BatchItem]:
        for position, query, request in self.entries:
            message = self.answers[position]
            if message.HasField("failure"):
                yield BatchItem(position, query, None, from_code(message.failure.code, message.failure.message))
            else:
                yield BatchItem(position, query, to_answer(message.response, request), None)


def each_query(
    queries: Queries, options: Mapping[str, Any], naming: Naming
) -> Iterator[tuple[int, Seeds | Query, Seeds | None, dict[str, Any]]]:
    """Its position, the query as it was given, its seeds, and all its options, flattened."""
    if isinstance(queries, Mapping):
        raise TypeError("a batch takes a list of queries, not a dict; a dict of weights is the seeds of one query")
    shared = flatten(options, naming)
    query: Any
    for position, query in enumerate(each_id(queries)):
        seeds, own = (query.seeds, flatten(query.options, naming)) if isinstance(query, Query) else (query, {})
        yield position, query, seeds, shared | own


def batch_parts(queries: Queries, options: Mapping[str, Any], min_sequence: int, most_bytes: int) -> Iterator[Part]:
    def costs(entry: Entry) -> tuple[int, int, int]:
        return 1, entry.request.k, entry.request.ByteSize() + FRAMING_BYTES

    entries = (
        Entry(position, query, to_request(seeds, flat, min_sequence))
        for position, query, seeds, flat in each_query(queries, options, AS_TEXT)
    )
    return map(Part, split(entries, costs, (PART_QUERIES, PART_NEIGHBORS, most_bytes)))
