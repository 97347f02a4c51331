"""Frames and arrays of edges, as rows. They are known by their attributes, so that no library is needed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, SupportsIndex

from ._ids import column_names, each
from ._warnings import warn

WEIGHT_NAMES = {"weight", "weights", "rating", "score", "count", "amount", "quantity", "value"}


def to_rows(changes: Any) -> Iterable[object]:
    if (names := column_names(changes)) is not None:
        return frame_rows(changes, names)
    if isinstance(changes, tuple | list) and len(changes) in (2, 3) and all(dimensions(line) == 1 for line in changes):
        return rows_of_lines(changes)
    if isinstance(changes, Mapping):
        warn("the values of a dict of edges are not sent; pass [(*ends, weight) for ends, weight in edges.items()]")
    if dimensions(changes) == 2:
        height, width = changes.shape
        if height == 2:
            return rows_of_two(changes)
        if width not in (2, 3):
            raise ValueError(f"an array of edges must be E by 2, E by 3 or 2 by E, and this is {height} by {width}")
    return each(changes)


def dimensions(value: Any) -> int | None:
    # A sparse matrix has a shape too, and is no list.
    is_array = hasattr(value, "shape") and (hasattr(value, "tolist") or hasattr(value, "to_list"))
    return len(value.shape) if is_array else None


def frame_rows(frame: Any, names: list[Any]) -> Iterable[object]:
    if any(name is not None for name in getattr(getattr(frame, "index", None), "names", ())):
        raise ValueError(
            "the frame's index may hold an end of each edge; "
            "pass frame.reset_index() if it does, or frame.reset_index(drop=True) if not"
        )
    by_word = {str(name).lower(): name for name in names}
    weights = [word for word in by_word if word in WEIGHT_NAMES]
    ends = [word for word in by_word if word not in WEIGHT_NAMES]
    if {"source", "target", "weight"} <= by_word.keys():
        ends, weights = ["source", "target"], ["weight"]
    if len(ends) != 2 or len(weights) > 1 or len(by_word) < len(names):
        raise ValueError(
            f"the columns {names} do not show which is which; "
            "pass the two columns of ids alone, or with a third that is named 'weight'"
        )
    columns = (frame[by_word[word]] for word in ends + weights)
    return zip(*(column.to_pylist() if hasattr(column, "to_pylist") else column for column in columns), strict=True)


def rows_of_lines(lines: Sequence[Any]) -> Iterable[object]:
    """The sources, the targets and perhaps the weights, unless they are a few rows."""
    lengths = [len(line) for line in lines]
    are_columns = all(isinstance(getattr(line, "name", None), str) for line in lines)
    if not are_columns and set(lengths) <= {2, 3}:
        if isinstance(lines, list):
            return lines
        raise ambiguous(len(lines), lengths[0], "list(arrays) for the rows, or zip(*arrays)")
    if len(set(lengths)) > 1:
        raise ValueError(f"the columns must be equally long, and have {lengths} values")
    return zip(*lines, strict=True)


def rows_of_two(array: Any) -> Iterable[object]:
    """Two rows, or the sources and the targets, as PyTorch Geometric keeps them."""
    first, second = lines = array.tolist()
    are_integers = all(isinstance(cell, int) for cell in first + second)
    ends_in_weights = len(first) == 3 and all(isinstance(line[2], int | float) for line in lines)
    if (len(first) == 2 and first[1] == second[0]) or (ends_in_weights and not are_integers):
        return list(lines)
    if len(first) == 2 or ends_in_weights:
        raise ambiguous(2, len(first), "array.tolist() for the rows, or array.T.tolist()")
    return zip(first, second, strict=True)


def ambiguous(height: int, width: int, advice: str) -> ValueError:
    return ValueError(
        f"{height} by {width} values may hold an edge in each row or in each column; pass {advice} for the columns"
    )


def starts_with_index(row: object) -> bool:
    """`itertuples` puts the frame's index first, where it would be taken for an id."""
    return getattr(row, "_fields", ())[:1] == ("Index",)


def check_index(row: Any) -> None:
    if starts_with_index(row):
        advice = "pass the frame itself, or frame.reset_index() if the index holds the sources"
        if len(row) > 2 and isinstance(row.Index, SupportsIndex):
            raise ValueError(f"{row!r} starts with the frame's index; {advice}")
        warn(f"the frame's index is taken for the source of each edge; {advice}")
