"""The contenders that are written in Rust."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from shared.command import cargo_executable
from shared.driver import JsonProcess


@dataclass
class Result:
    """One contender's answer for one source."""

    seconds: float
    nodes: list[int]
    edge_visits: int = 0
    bytes: int = 0
    certified: int = 0


class Contenders(JsonProcess):
    """The process built from `contenders/`, with one graph open."""

    def run(self, method: str, setting: float | None, sources: Sequence[int], k: int) -> list[Result]:
        return [Result(**row) for row in self.send(method=method, setting=setting, sources=sources, k=k)]


@contextmanager
def contenders(graph: Path) -> Iterator[Contenders]:
    command = [cargo_executable("--bench", "contenders"), str(graph)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Contenders(process)


def mean_ms(results: Sequence[Result]) -> float:
    return 1e3 * sum(result.seconds for result in results) / len(results)
