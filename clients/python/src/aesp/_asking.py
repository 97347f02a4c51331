"""One query to the engine: its arguments on the way in, and its answers on the way out."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ._ids import to_id
from ._labels import Labels
from ._queries import MISTAKES, Seeds, blame, checked, to_settings, to_start
from ._results import Answer, Neighbor, Reason
from .v1 import aesp_pb2 as pb

if TYPE_CHECKING:
    from ._engine import _Arguments, _Reply

LONGEST_BUDGET_MS = 2**32 - 1


class Asking:
    __slots__ = ("arguments", "labels", "settings", "start")

    def __init__(self, labels: Labels, seeds: Seeds | None, flat: dict[str, Any], timeout: float | None) -> None:
        """`flat` comes from `flatten`."""
        self.labels = labels
        self.start = ids, weights, expand = to_start(seeds, flat, labels)
        self.settings = settings = to_settings(flat)
        if timeout is not None:
            settings.time_budget_ms = min(settings.time_budget_ms or LONGEST_BUDGET_MS, to_budget(timeout))
        try:
            ids = labels.to_ids(ids)
        except MISTAKES as error:
            raise blame("seeds", error) from None
        lists = flat.get("exclude"), flat.get("only")
        self.arguments: _Arguments = (settings.SerializeToString(), ids, weights, expand, *lists, to_id)

    def id_count(self) -> int:
        return sum(len(ids or ()) for ids in (self.start.ids, *self.arguments[4:6]))

    def answer(self, reply: "_Reply") -> Answer[Any]:
        rows, rest = reply
        from_id, make = self.labels.from_id, tuple.__new__
        neighbors = [
            make(Neighbor, (from_id(node), score, lower, upper, self.reasons(reasons) if reasons else ()))
            for node, score, lower, upper, reasons in rows
        ]
        answer = Answer._read(pb.TopKResponse.FromString(rest), neighbors)
        if answer.skipped_seeds:
            answer = replace(answer, skipped_seeds=self.labels.recall(answer.skipped_seeds, self.start.ids))
        return checked(answer, self.settings, self.start.weights or ())

    def reasons(self, rows: list[tuple[str, float]]) -> tuple[Reason[Any], ...]:
        return tuple(Reason(self.labels.from_id(node), share) for node, share in rows)


def to_budget(timeout: float) -> int:
    try:
        return max(math.ceil(min(1e3 * timeout, LONGEST_BUDGET_MS)), 1)
    except MISTAKES as error:
        raise blame("timeout", error) from None
