"""The caller's own objects for the nodes of a `Graph`, whose file knows only text."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._engine import unfit_ids
from ._ids import Naming, to_id

MOST_NUMBER = 2**63 - 1
# Starts the name of a node that cannot have its own. No printed text does.
STAND_IN = "\x7f"


class Labels(Naming):
    """Each id is its text, as on a server."""

    from_id: Callable[[str], Any] = str
    read_by_engine: tuple[type, ...] = (str, int)
    flaw = ""
    """Why a file could not name these nodes, if it could not."""
    twins: tuple[Any, Any] | None = None
    """Two nodes that have one text."""

    def to_ids(self, values: list[Any]) -> list[Any]:
        """The engine reads strings and numbers as they are, and asks `to_id` about the rest."""
        return values

    def recall(self, ids: list[str], given: list[Any]) -> list[Any]:
        """The caller's objects for `ids`, which are among those `given` but need not be in the graph."""
        return ids


class Numbers(Labels):
    """Each id is a whole number that is not negative."""

    from_id = int

    def recall(self, ids: list[str], given: list[Any]) -> list[Any]:
        by_id = dict(zip(map(to_id, self.to_ids(given)), given, strict=True))
        return [by_id[text] for text in ids]


class Objects(Numbers):
    """Any that can be keys of a dict. Each is named by its text, where that is fit and no other's."""

    read_by_engine = ()

    def __init__(self, nodes: list[Any]) -> None:
        texts = list(map(to_text, nodes))
        flaws = dict(unfit_ids(texts))
        self.objects: dict[str, Any] = {}
        for position, (text, node) in enumerate(zip(texts, nodes, strict=True)):
            if text in self.objects:
                self.twins = self.objects[text], node
                flaws[position] = f"would share the id {text!r} with {self.objects[text]!r}"
            elif text.startswith(STAND_IN):
                flaws[position] = f"has the id {text!r}, which starts with a control character"
            self.objects[f"{STAND_IN}{position}" if position in flaws else text] = node
        self.names = {node: name for name, node in self.objects.items()}
        self.has_tuples = any(isinstance(node, tuple) for node in nodes)
        self.from_id = self.objects.__getitem__  # type: ignore[assignment]
        if flaws:
            self.flaw = f"the node {nodes[min(flaws)]!r:.80} {flaws[min(flaws)]}"

    def is_id(self, value: object) -> bool:
        if self.has(value) or super().is_id(value):
            return True
        # Among tuples, one that holds no node is an unknown node, and not some seeds or a seed with its weight.
        return self.has_tuples and type(value) is tuple and bool(value) and not any(map(self.has, value))

    def has(self, value: object) -> bool:
        try:
            return value in self.names
        except TypeError:
            return False

    def to_ids(self, values: list[Any]) -> list[Any]:
        return [self.names.get(value) or self.name_stranger(value) for value in values]

    def name_stranger(self, value: object) -> str:
        """Text and numbers name a node as they do on a server. Another object must not pass for one by its text."""
        text = to_text(value)
        return f"another {text}" if text in self.objects and not isinstance(value, str | int) else text


def to_text(node: object) -> str:
    try:
        return to_id(node)
    except TypeError:
        return str(node)


def label(nodes: list[Any] | NDArray[np.int64]) -> tuple[Labels, list[str] | NDArray[np.int64]]:
    """Also returns the ids that the engine is to know them by. An array holds no negative number."""
    if not isinstance(nodes, list):
        return Numbers(), nodes
    types = set(map(type, nodes))
    if types == {int} and min(nodes) >= 0 and max(nodes) <= MOST_NUMBER:
        return Numbers(), np.array(nodes, np.int64)
    if types == {str} and not unfit_ids(nodes):
        return Labels(), nodes
    labels = Objects(nodes)
    return labels, list(labels.objects)
