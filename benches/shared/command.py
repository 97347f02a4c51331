"""Builds and runs the `aesp` command."""

import functools
import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
Json = dict[str, Any]


def cargo_executable(*target: str) -> str:
    command = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics", *target]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    artifacts = [json.loads(line) for line in output.splitlines()]
    return str(next(a["executable"] for a in artifacts if a.get("executable") and a["target"]["name"] == target[-1]))


@functools.cache
def binary() -> str:
    """`AESP_BIN`, or else a fresh release build."""
    return os.environ.get("AESP_BIN") or cargo_executable("--bin", "aesp")


def aesp(*arguments: object, feed: str | None = None) -> str:
    done = subprocess.run([binary(), *map(str, arguments)], input=feed, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.strip())
    return done.stdout


def generate(edges: str, graph: Path, *build_flags: str, seed: int = 1) -> Path:
    command = [binary(), "generate", "--edges", edges, "--seed", str(seed), "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as rows:
        build = [binary(), "build", "-", "-o", str(graph), *build_flags]
        subprocess.run(build, stdin=rows.stdout, stdout=subprocess.DEVNULL, check=True)
    return graph


def measure_build(*arguments: object, program: object = None) -> tuple[float, float]:
    """The seconds that `aesp build` takes, and its peak memory in MiB."""
    command = [str(program or binary()), "build", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
