"""Reads columns of ids and of weights, from NumPy, pandas, Arrow or plain lists."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._ids import FIRST_INEXACT
from ._labels import MOST_NUMBER

Nodes: TypeAlias = list[Any] | NDArray[np.int64]
Positions: TypeAlias = NDArray[np.uint32]

# Numbers up to this many times their count are told apart with a table, and not by sorting.
MOST_SPREAD = 4


def to_column(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise ValueError(f"{name} must be a column or a list, and is {values!r:.60}")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop those edges")
    # NumPy would make text of the numbers in a mixed list, and rows of its tuples.
    column = np.asarray(values) if hasattr(values, "__array__") else np.fromiter(values, object)
    if column.ndim != 1:
        raise ValueError(f"{name} must be one column, and has the shape {column.shape}")
    return column


def read_weights(values: Any) -> NDArray[np.float64]:
    column = to_column("weights", values)
    if column.dtype.kind not in "biufO":
        raise ValueError(f"weights must be real numbers, and are {column.dtype}")
    try:
        return np.ascontiguousarray(column, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"weights must be real numbers: {error}") from None


def read_ids(name: str, values: Any) -> NDArray[Any]:
    """As `int64` if all are whole numbers that fit, and else as objects."""
    column = to_column(name, values)
    if column.dtype.kind == "O" and all(map(is_whole_type, set(map(type, column)))):
        return column.astype(np.int64) if max(map(abs, map(int, column)), default=0) <= MOST_NUMBER else column
    if column.dtype.kind == "f":
        # pandas makes floats of whole numbers that share a row with a float, or a column with a gap.
        exact = min(FIRST_INEXACT, 2 ** (np.finfo(column.dtype).nmant + 1))
        for row in np.flatnonzero(~((column == np.floor(column)) & (np.abs(column) < exact)))[:1]:
            raise missing(name, row) if np.isnan(column[row]) else not_whole(name, row, column[row])
    elif column.dtype.kind not in "iuOSTU":
        raise ValueError(f"{name} must hold ids, such as whole numbers or strings, and holds {column.dtype}")
    fits = column.dtype.kind in "iuf" and int(column.max(initial=0)) <= MOST_NUMBER
    return column.astype(np.int64 if fits else object, copy=False)


def is_whole_type(kind: type) -> bool:
    return kind is int or issubclass(kind, np.integer)


def missing(name: str, row: int) -> ValueError:
    return ValueError(f"{name} has no id at position {row}; drop that edge")


def not_whole(name: str, row: int, value: float) -> ValueError:
    return ValueError(f"{name} has {value} at position {row}, which is no exact whole number and so no id")


def number_ids(**columns: NDArray[Any]) -> tuple[Nodes, list[Positions]]:
    """The distinct ids, and each column as positions among them. Whole numbers ascend, and others are as first met."""
    if all(column.dtype.kind == "i" for column in columns.values()):
        numbers, positions = number_integers(np.concatenate(list(columns.values())))
        return numbers if numbers[0] >= 0 else numbers.tolist(), np.split(positions, len(columns))
    lists = {name: column.tolist() for name, column in columns.items()}
    try:
        nodes = list(dict.fromkeys(chain.from_iterable(zip(*lists.values(), strict=True))))
    except TypeError as error:
        raise ValueError(f"an id must be hashable, and one is not ({error})") from None
    if any(map(is_missing, nodes)):
        name, row = next((name, row) for name, ids in lists.items() for row, node in enumerate(ids) if is_missing(node))
        raise missing(name, row)
    place = {node: position for position, node in enumerate(nodes)}.__getitem__
    return nodes, [np.fromiter(map(place, ids), np.uint32, len(ids)) for ids in lists.values()]


def number_integers(ids: NDArray[np.int64]) -> tuple[NDArray[np.int64], Positions]:
    if ids.min() < 0 or ids.max() >= MOST_SPREAD * len(ids):
        numbers, positions = np.unique(ids, return_inverse=True)
        return numbers, positions.astype(np.uint32)
    is_met = np.zeros(ids.max() + 1, bool)
    is_met[ids] = True
    return np.flatnonzero(is_met), (np.cumsum(is_met, dtype=np.uint32) - np.uint32(1))[ids]


def is_missing(node: Any) -> bool:
    """NaN and NaT differ from themselves, and pandas' NA refuses to say."""
    try:
        return node is None or bool(node != node)
    except TypeError:
        return True
