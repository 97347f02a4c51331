"""Changes to the graph, and the parts that they are sent in."""

import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from ._errors import AespError, from_status
from ._ids import Id, each, to_id
from ._parts import FRAMING_BYTES, split
from ._queries import blaming
from ._tables import check_index, to_rows
from .v1 import aesp_pb2 as pb

PART_CHANGES = 10_000


@dataclass(frozen=True, slots=True)
class SetEdge:
    """Adds an edge or replaces its weight, and creates the nodes that are new."""

    source: Id
    target: Id
    weight: float | None = None


@dataclass(frozen=True, slots=True)
class AddWeight:
    """Adds to an edge's weight, and creates the edge if need be. The graph must have weights."""

    source: Id
    target: Id
    weight: float = 1.0


@dataclass(frozen=True, slots=True)
class RemoveEdge:
    """Removes an edge, if it is there. Its nodes stay."""

    source: Id
    target: Id


@dataclass(frozen=True, slots=True)
class RemoveNode:
    """Removes a node with its edges, if it is there."""

    id: Id


Change: TypeAlias = SetEdge | AddWeight | RemoveEdge | RemoveNode | tuple[Id, Id] | tuple[Id, Id, float]


class Table(Protocol):
    """A frame or an array of edges."""

    @property
    def shape(self) -> tuple[int, ...]: ...


Changes: TypeAlias = SetEdge | AddWeight | RemoveEdge | RemoveNode | Iterable[Change] | Table


@dataclass(frozen=True, slots=True)
class Update:
    """Changes that are on disk. As `min_sequence`, `sequence` lets any client read them on any replica."""

    sequence: int
    applied: int
    missed: int = field(default=0, compare=False)
    """How many removals found nothing to remove."""
    missed_positions: tuple[int, ...] = field(default=(), compare=False)
    """Where those are among the changes, from 0."""
    repeated: bool = field(default=False, compare=False)
    """All of them had been applied already, under this `batch_id`."""

    def _then(self, part: pb.UpdateGraphRequest, response: pb.UpdateGraphResponse) -> "Update":
        positions = self.missed_positions + tuple(self.applied + at for at in response.missed_positions)
        sequence, repeated = (
            max(self.sequence, response.sequence),
            response.repeated and (self.repeated or not self.applied),
        )
        return Update(sequence, self.applied + len(part.changes), self.missed + response.missed, positions, repeated)


def update_parts(changes: Changes, most_bytes: int, batch_id: str) -> Iterator[pb.UpdateGraphRequest]:
    """At least one, since even an empty update has a sequence to return."""
    messages = (to_message(position, change) for position, change in enumerate(to_rows(changes)))
    parts = split(messages, lambda message: (1, message.ByteSize() + FRAMING_BYTES), (PART_CHANGES, most_bytes))
    applied = 0
    try:
        for part in itertools.chain([next(parts, [])], parts):
            yield pb.UpdateGraphRequest(changes=part, batch_id=batch_id)
            # Each id follows from the last, so the rest of an update gets the same ids when it is sent again.
            applied, batch_id = applied + len(part), hashlib.sha256(batch_id.encode()).hexdigest()
    except (TypeError, ValueError) as error:
        vars(error).update(applied=applied, batch_id=batch_id)
        if applied:
            error.add_note(f"the first {applied} were applied")
        raise


def to_message(position: int, change: object) -> pb.Change:
    with blaming(f"changes[{position}]"):
        if not isinstance(change, SetEdge | AddWeight | RemoveEdge | RemoveNode):
            check_index(change)
            fields: tuple[Any, ...] = tuple(each(change))
            if len(fields) not in (2, 3) or isinstance(change, Mapping | Set):
                raise TypeError(
                    f"{change!r} is no SetEdge, AddWeight, RemoveEdge, RemoveNode or (source, target[, weight])"
                )
            change = SetEdge(*fields)
        if isinstance(change, RemoveNode):
            return pb.Change(remove_node=to_id(change.id))
        source, target = to_id(change.source), to_id(change.target)
        if isinstance(change, RemoveEdge):
            return pb.Change(remove_edge=pb.Edge(source=source, target=target))
        edge = pb.Edge(source=source, target=target, weight=change.weight)
        return pb.Change(add_weight=edge) if isinstance(change, AddWeight) else pb.Change(set_edge=edge)


@contextmanager
def after(applied: int, batch_id: str) -> Iterator[None]:
    """Restates the failure of a part in terms of the whole update."""
    try:
        yield
    except AespError as error:
        message = re.sub(r"^changes\[(\d+)\]", lambda match: f"changes[{applied + int(match[1])}]", error.message)
        restated = from_status(error.code, message + (f"; the first {applied} were applied" if applied else ""))
        restated.applied, restated.batch_id = applied, batch_id
        raise restated from None
