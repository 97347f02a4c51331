"""Splits a run of any length into parts that each fit in one message."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

# The most that a tag and a length add to each entry.
FRAMING_BYTES = 5


def split(entries: Iterable[T], costs: Callable[[T], tuple[int, ...]], limits: tuple[int, ...]) -> Iterator[list[T]]:
    """Keeps each total of a part's `costs` within its limit. An entry that is over one by itself goes alone."""
    part: list[T] = []
    room = list(limits)
    for entry in entries:
        cost = costs(entry)
        if part and any(map(int.__gt__, cost, room)):
            yield part
            part, room = [], list(limits)
        part.append(entry)
        room = list(map(int.__sub__, room, cost))
    if part:
        yield part
