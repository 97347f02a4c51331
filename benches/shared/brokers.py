"""NATS servers on loopback with the shipped settings, and HAProxy in front of replicas."""

import json
import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from shared.command import ROOT, Json, aesp
from shared.server import Server, free_ports, http_get, wait_for

# NATS's default pool of three, and one for the system account.
ROUTES_PER_PEER = 4


class Brokers:
    """One server, or a cluster. Each can be killed, and started again on its old store."""

    def __init__(self, folder: Path, count: int, settings: str = "") -> None:
        self.folder, self.count = folder, count
        ports = free_ports(3 * count)
        self.ports, self.monitors, self.routes = ports[:count], ports[count : 2 * count], ports[2 * count :]
        self.url = ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)
        self.processes: dict[int, subprocess.Popen[bytes]] = {}
        folder.mkdir(exist_ok=True)
        (folder / "nats.conf").write_text((ROOT / "deploy/nats.conf").read_text() + settings)
        peers = ",".join(f"nats://127.0.0.1:{port}" for port in self.routes)
        self.cluster_flags = [
            ["--cluster_name", "aesp", "--cluster", f"nats://127.0.0.1:{port}", "--routes", peers] if count > 1 else []
            for port in self.routes
        ]

    def __enter__(self) -> "Brokers":
        self.start(*range(self.count))
        return self

    def __exit__(self, *_: object) -> None:
        self.kill(*self.processes)

    def start(self, *numbers: int) -> None:
        self.launch(*numbers)
        wait_for(lambda: all(self.monitor(number, "/healthz") for number in numbers), 60)
        # A server is healthy before it has all its routes, and until then a message may not reach the stream.
        routes = ROUTES_PER_PEER * (len(self.processes) - 1)
        wait_for(lambda: all(self.monitor(number, "/routez")["num_routes"] == routes for number in self.processes), 60)

    def launch(self, *numbers: int) -> None:
        for number in numbers:
            command = ["nats-server", "--config", "nats.conf", "--name", str(number), "--store_dir", str(number)]
            command += ["--addr", "127.0.0.1", "--port", str(self.ports[number]), "--log", f"{number}.log"]
            command += ["--http_port", str(self.monitors[number]), *self.cluster_flags[number]]
            self.processes[number] = subprocess.Popen(command, cwd=self.folder)

    def kill(self, *numbers: int) -> None:
        for process in [self.processes.pop(number) for number in numbers]:
            process.kill()
            process.wait()

    @contextmanager
    def paused(self, number: int) -> Iterator[None]:
        self.processes[number].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.processes[number].send_signal(signal.SIGCONT)

    def monitor(self, number: int, path: str) -> Json:
        return dict(json.loads(http_get(f"127.0.0.1:{self.monitors[number]}", path)))

    def stream(self) -> Json:
        """The only stream, as the first running server describes it."""
        account = self.monitor(min(self.processes), "/jsz?streams=true&config=true")["account_details"][0]
        return dict(account["stream_detail"][0])


@contextmanager
def haproxy(ports: Sequence[tuple[int, int]]) -> Iterator[Server]:
    """Balances over three replicas, each with its port for gRPC and its port for metrics."""
    addresses = {"AESP_FRONT": f"127.0.0.1:{free_ports(1)[0]}"}
    for number, (port, metrics_port) in enumerate(ports, 1):
        addresses |= {f"AESP_{number}": f"127.0.0.1:{port}", f"AESP_{number}_METRICS_PORT": str(metrics_port)}
    command = ["haproxy", "-db", "-f", str(ROOT / "deploy/haproxy.cfg")]
    with subprocess.Popen(command, env=os.environ | addresses, text=True) as process:
        try:
            wait_for(lambda: aesp("health", "--server", addresses["AESP_FRONT"]))
            yield Server(process, addresses["AESP_FRONT"], "")
        finally:
            process.terminate()
