"""The extension module, from src/python."""

from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._results import Answer

__all__ = ["Engine", "Failure", "Stream", "run_command", "unfit_ids"]

_ToId: TypeAlias = Callable[[Any], str]
_Arguments: TypeAlias = tuple[
    bytes, list[Any], list[Any] | None, list[bool] | None, list[Any] | None, list[Any] | None, _ToId
]
_FromId: TypeAlias = Callable[[str], Any]

class Failure(Exception):
    args: tuple[int, str]

@final
class Stream(Iterator[Answer[Any]]):
    def __iter__(self) -> Self: ...
    def __next__(self) -> Answer[Any]: ...

@final
class Engine:
    def __new__(cls, bytes: bytes) -> Self: ...
    def __getnewargs__(self) -> tuple[bytes]: ...
    @staticmethod
    def open(path: str | PathLike[str], mmap: bool) -> Engine: ...
    @staticmethod
    def build(
        ids: NDArray[np.int64] | list[str],
        ends: Sequence[NDArray[np.uint32]],
        weights: NDArray[np.float64] | None,
        kinds: list[str],
        directed: bool,
    ) -> tuple[Engine, bytearray]: ...
    def save(self, path: str | PathLike[str]) -> None: ...
    def ids(self) -> list[str]: ...
    def info(self, request: bytes) -> bytes: ...
    def find_nodes(self, request: bytes) -> bytes: ...
    def get_edges(self, request: bytes) -> bytes: ...
    def top_k(self, query: _Arguments, from_id: _FromId) -> Answer[Any]: ...
    def stream_top_k(self, query: _Arguments, from_id: _FromId) -> Stream: ...
    def batch_top_k(self, queries: list[_Arguments], from_id: _FromId) -> list[Answer[Any] | Failure]: ...
    def pagerank(
        self,
        seeds: tuple[list[Any], list[Any] | None, _ToId],
        damping: float,
        tolerance: float,
        most_sweeps: int | None,
    ) -> tuple[bytearray, float]: ...

def unfit_ids(ids: list[str]) -> list[tuple[int, str]]: ...
def run_command(arguments: list[str]) -> int: ...
