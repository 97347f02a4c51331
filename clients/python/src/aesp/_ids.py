"""Ids, which are text on the wire and often numbers in a program."""

import operator
from collections.abc import Iterable
from typing import Any, SupportsIndex, TypeAlias
from uuid import UUID

from ._warnings import warn

Id: TypeAlias = str | SupportsIndex | UUID
Ids: TypeAlias = Id | Iterable[Id]

# From here on, a float may stand for another whole number than was meant.
FIRST_INEXACT = 2**53
TEXT_OR_NUMBER = (str, int)


def to_id(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, UUID):
        return str(value)
    # pandas makes floats of whole numbers that share a row with a float, or a column with a gap.
    if isinstance(value, float) and value.is_integer() and abs(value) < FIRST_INEXACT:
        return str(int(value))
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        return str(operator.index(value))
    raise TypeError(f"an id must be a string or a whole number, or else a UUID, not {value!r}")


def each(values: object) -> Iterable[object]:
    """The members of a collection, or else the one value."""
    return values if isinstance(values, Iterable) and not isinstance(values, str | bytes | bytearray) else [values]


def each_id(values: object) -> Iterable[object]:
    """As `each`, where pandas would hand over something other than the ids that were meant."""
    if (names := column_names(values)) is not None:
        raise TypeError(f"a frame is no list of ids; pass one of its columns, {names}")
    if looks_like_weights(values):
        warn(
            "this Series looks like weights by id, but its values are taken as the ids; pass series.to_dict() "
            "for weighted seeds, series.index for the ids alone, or series.tolist() if the values are the ids"
        )
    return each(values)


class Naming:
    """How a caller's ids are handed on. A server takes text, and a `Graph` may know other objects."""

    def is_id(self, value: object) -> bool:
        """Whether it is one id, even if it looks like several."""
        return isinstance(value, TEXT_OR_NUMBER)

    def to_ids(self, values: list[Any]) -> list[Any]:
        return list(map(to_id, values))

    def listed(self, values: Any) -> list[Any]:
        """One id, or the members of a collection."""
        if self.is_id(values):
            return [values]
        members: Any = each_id(values)
        # Far faster than asking an array for one number after another.
        is_array = getattr(getattr(members, "dtype", None), "kind", None) in ("i", "u") and hasattr(members, "tolist")
        return members.tolist() if is_array and members.ndim == 1 else list(members)


AS_TEXT = Naming()


def column_names(frame: Any) -> list[Any] | None:
    """Of a table from Arrow, pandas or Polars, or of NumPy's records."""
    for attribute in ("column_names", "columns"):
        if hasattr(type(frame), attribute):
            return list(getattr(frame, attribute))
    fields = getattr(getattr(frame, "dtype", None), "names", None)
    return list(fields) if fields else None


def looks_like_weights(series: Any) -> bool:
    """A frame's column has a name, and an index of row numbers that has none. Weights have ids for an index."""
    index = getattr(series, "index", None)
    if index is None or not getattr(index, "is_unique", False) or series.dtype.kind not in "iuf" or series.empty:
        return False
    is_unnamed_and_labelled = series.name is None and index.tolist() != list(range(len(index)))
    is_counted = series.name in ("count", "proportion")
    return index.name is not None or index.dtype.kind == "O" or is_counted or is_unnamed_and_labelled
