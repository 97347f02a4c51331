"""One query to the engine: its arguments on the way in, and the last touches to its answers."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from ._ids import to_id
from ._labels import Labels
from ._queries import NOT_SETTINGS, Seeds, blaming, checked, flatten, to_settings, to_start
from ._results import Answer, Solver
from .v1 import aesp_pb2 as pb

if TYPE_CHECKING:
    from ._engine import _Arguments

LONGEST_BUDGET_MS = 2**32 - 1
IMMUTABLE = frozenset((bool, int, float, str, Solver, type(None)))


class Plan(NamedTuple):
    """All of a query but its seeds."""

    flat: Mapping[str, Any]
    settings: pb.TopKRequest
    serialized: bytes
    is_whole: bool
    """Whether the settings hold every option."""

    @classmethod
    def of(cls, flat: Mapping[str, Any], timeout: float | None) -> "Plan":
        settings = to_settings(flat)
        if timeout is not None:
            settings.time_budget_ms = min(settings.time_budget_ms or LONGEST_BUDGET_MS, to_budget(timeout))
        return cls(flat, settings, settings.SerializeToString(), NOT_SETTINGS.isdisjoint(flat))


class Planner:
    """Remembers the plans for plain options, since a loop of queries repeats those."""

    def __init__(self, labels: Labels) -> None:
        def read(timeout: float | None, /, **options: Any) -> Plan:
            return Plan.of(flatten(options, labels), timeout)

        self.read, self.recall = read, lru_cache(typed=True)(read)

    def plan(self, options: Mapping[str, Any], timeout: float | None) -> Plan:
        is_plain = type(timeout) in IMMUTABLE and IMMUTABLE.issuperset(map(type, options.values()))
        return self.recall(timeout, **options) if is_plain else self.read(timeout, **options)


class Asking:
    __slots__ = ("arguments", "labels", "settings", "start")

    def __init__(self, labels: Labels, seeds: Seeds | None, plan: Plan) -> None:
        flat, self.settings, serialized, _ = plan
        self.labels = labels
        self.start = ids, weights, expand = to_start(seeds, flat, labels)
        with blaming("seeds"):
            ids = labels.to_ids(ids)
        exclude, only = flat.get("exclude"), flat.get("only")
        self.arguments: _Arguments = (serialized, ids, weights, expand, exclude, only, to_id)

    def id_count(self) -> int:
        return sum(len(ids or ()) for ids in (self.start.ids, *self.arguments[4:6]))

    def finish(self, answer: Answer[Any]) -> Answer[Any]:
        if answer.skipped_seeds:
            answer = replace(answer, skipped_seeds=self.labels.recall(answer.skipped_seeds, self.start.ids))
        return checked(answer, self.settings, self.start.weights or ())


def to_budget(timeout: float) -> int:
    with blaming("timeout"):
        return max(math.ceil(min(1e3 * timeout, LONGEST_BUDGET_MS)), 1)
