"""Builds and runs the `aesp` command."""

import functools
import json
import os
import subprocess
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
