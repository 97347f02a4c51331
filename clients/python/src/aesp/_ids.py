"""Ids, which are text on the wire and often numbers in a program."""

import operator
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias

Id: TypeAlias = str | SupportsIndex
Ids: TypeAlias = Id | Iterable[Id]

# From here on, a float may stand for another whole number than was meant.
FIRST_INEXACT = 2**53


def to_id(value: object) -> str:
    if isinstance(value, str):
        return value
    # pandas makes floats of whole numbers that share a row with a float, or a column with a gap.
    if isinstance(value, float) and value.is_integer() and abs(value) < FIRST_INEXACT:
        return str(int(value))
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        return str(operator.index(value))
    raise TypeError(f"an id must be a string or a whole number, not {value!r}")


def each(values: object) -> Iterable[object]:
    """The members of a collection, or else the one value."""
    return values if isinstance(values, Iterable) and not isinstance(values, str | bytes | bytearray) else [values]


def to_ids(values: object) -> list[str]:
    return [to_id(value) for value in each(values)]
