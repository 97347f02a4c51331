"""Frames and arrays of edges, as rows. They are known by their attributes, so that no library is needed."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

from ._ids import column_names, each
from ._warnings import warn

WEIGHT_NAMES = {"weight", "weights", "rating", "score", "count", "amount", "quantity", "value"}


def to_rows(changes: Any) -> Iterable[object]:
    if (names := column_names(changes)) is not None:
        return frame_rows(changes, names)
    if isinstance(changes, tuple) and len(changes) == 2 and all(dimensions(side) == 1 for side in changes):
        return two_line_rows(*changes)
    if dimensions(changes) == 2:
        height, width = changes.shape
        if height == 2:
            return two_line_rows(*(changes[at] for at in range(2)))
        if width not in (2, 3):
            raise ValueError(f"an array of edges must be E by 2, E by 3 or 2 by E, and this is {height} by {width}")
    return each(changes)


def dimensions(value: Any) -> int | None:
    # A sparse matrix has a shape too, and no `tolist`.
    return len(value.shape) if hasattr(value, "shape") and hasattr(value, "tolist") else None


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


def two_line_rows(first: Any, second: Any) -> Iterable[object]:
    """Two rows, or the sources and the targets, as PyTorch Geometric keeps them."""
    if len(first) != len(second):
        raise ValueError(f"there are {len(first)} sources and {len(second)} targets")
    if len(first) in (2, 3):
        lines = [list(line.tolist()) for line in (first, second)]
        is_symmetric = len(first) == 2 and lines[0][1] == lines[1][0]
        may_end_in_weights = all(isinstance(line[-1], int | float) for line in lines)
        is_all_integers = all(isinstance(cell, int) for line in lines for cell in line)
        if is_symmetric or (len(first) == 3 and may_end_in_weights and not is_all_integers):
            return lines
        if len(first) == 2 or is_all_integers:
            raise ValueError(
                f"an array of 2 by {len(first)} may hold an edge in each row or in each column; "
                "pass array.tolist() for the rows, or array.T.tolist() for the columns"
            )
    return zip(first, second, strict=True)


def check_index(row: Any) -> None:
    """`itertuples` puts the frame's index first, where it would be taken for the source."""
    if getattr(row, "_fields", ())[:1] == ("Index",):
        advice = "pass the frame itself, or frame.reset_index() if the index holds the sources"
        if len(row) > 2 and isinstance(row.Index, SupportsIndex):
            raise ValueError(f"{row!r} starts with the frame's index; {advice}")
        warn(f"the frame's index is taken for the source of each edge; {advice}")
