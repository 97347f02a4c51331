"""Writes the stubs in src/aesp/v1 from the proto file: `python generate.py [FOLDER]`.

Stubs load only on a protobuf at least as new as their compiler, so this fetches the oldest that the package allows.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PROTO = PACKAGE.parent.parent / "proto"
# Running `grpc_tools.protoc` would need `pkg_resources`, for imports that the proto file does not have.
PROTOC = "import os, sys, grpc_tools._protoc_compiler as c; sys.exit(c.run_main(list(map(os.fsencode, sys.argv))))"


def oldest_requirements() -> list[str]:
    dependencies = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]["dependencies"]
    return [dependency.replace(">=", "==") for dependency in dependencies]


def generate(folder: Path) -> None:
    compiler = [requirement.replace("grpcio", "grpcio-tools") for requirement in oldest_requirements()]
    with tempfile.TemporaryDirectory() as tools:
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--no-deps", "--target", tools]
        subprocess.run([*install, *compiler], check=True)
        protoc = [sys.executable, "-c", PROTOC]
        outputs = [f"--{kind}_out={folder.resolve()}" for kind in ("python", "pyi", "grpc_python")]
        subprocess.run([*protoc, f"--proto_path={PROTO}", *outputs, "aesp/v1/aesp.proto"], cwd=tools, check=True)


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else PACKAGE / "src")
