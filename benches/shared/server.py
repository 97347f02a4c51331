"""An `aesp serve` on loopback, for the benchmarks and the checks."""

import functools
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from shared.command import ROOT, Json, aesp, binary

FOLDS = 'aesp_folds_total{result="ok"}'
# A connection of its own, which does not inherit another's wait before reconnecting.
FRESH = [("grpc.use_local_subchannel_pool", 1)]


@functools.cache
def protos() -> tuple[Any, Any]:
    """The message and service modules, compiled from the proto file."""
    sys.path.append(str(ROOT / "proto"))
    messages, services = grpc.protos_and_services("aesp/v1/aesp.proto")
    return messages, services


def set_edges(pairs: Iterable[Sequence[object]]) -> Any:
    """An `UpdateGraphRequest` that adds an edge for each pair of ids."""
    changes = [{"set_edge": {"source": str(source), "target": str(target)}} for source, target in pairs]
    return protos()[0].UpdateGraphRequest(changes=changes)


@dataclass
class Server:
    process: "subprocess.Popen[str]"
    address: str
    metrics_address: str
    log_path: Path = Path(os.devnull)

    def stub(self, options: Sequence[tuple[str, object]] = ()) -> Any:
        return protos()[1].PageRankServiceStub(grpc.insecure_channel(self.address, options))

    def updates(self, options: Sequence[tuple[str, object]] = ()) -> Any:
        return protos()[1].UpdateServiceStub(grpc.insecure_channel(self.address, options))

    def info(self, sample_size: int = 0) -> Any:
        return self.stub(FRESH).GetGraphInfo(protos()[0].GetGraphInfoRequest(sample_size=sample_size), timeout=30)

    def log(self) -> str:
        return self.log_path.read_text()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def fold(self) -> None:
        """Folds now, and waits for it."""
        before = self.metric(FOLDS)
        self.process.send_signal(signal.SIGUSR1)
        wait_for(lambda: self.metric(FOLDS) > before, 600)

    def bench(self, *flags: object) -> Json:
        return dict(json.loads(aesp("bench", "--server", self.address, "--json", *flags)))

    def metrics(self) -> str:
        return http_get(self.metrics_address, "/metrics")

    def metric(self, series: str) -> float:
        """Zero for a series that has not appeared."""
        return sum(float(line.split()[-1]) for line in self.metrics().splitlines() if line.startswith(f"{series} "))

    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self.process.pid}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def memory_mib(self, field: str = "RssAnon") -> float:
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


@contextmanager
def serve(*flags: object, port: int = 0, metrics_port: int = 0, until: str = "ready") -> Iterator[Server]:
    """Runs `aesp serve` on loopback until the block ends, which begins once it has logged `until`."""
    command = [binary(), "serve", *map(str, flags), "--log-format", "json"]
    command += ["--listen", f"127.0.0.1:{port}", "--metrics-listen", f"127.0.0.1:{metrics_port}"]
    with (
        tempfile.NamedTemporaryFile("a") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            end = time.monotonic() + 120
            while f'"message":"{until}' not in (text := Path(log.name).read_text()):
                if process.poll() is not None or time.monotonic() > end:
                    raise RuntimeError(f"the server did not start: {Path(log.name).read_text()}")
                time.sleep(0.02)
            events = {event["message"]: event for event in map(json.loads, text.split("\n")[:-1])}
            yield Server(process, events["listening"]["address"], events["serving metrics"]["address"], Path(log.name))
        finally:
            process.terminate()


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def http_get(address: str, path: str, body: bytes | None = None) -> str:
    """With a `body`, it is a POST."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{address}{path}", body, timeout=10) as response:
        return str(response.read().decode())


def wait_for(condition: Callable[[], Any], seconds: float = 30) -> Any:
    """Polls until `condition` holds, and returns its value. A refused connection or call counts as not yet."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with suppress(OSError, RuntimeError, grpc.RpcError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"waited {seconds} s")
