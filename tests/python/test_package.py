"""The package as a user gets it, in new environments outside the checkout. These tests fetch from PyPI."""

import os
import subprocess
import sys
import venv
import zipfile

import pytest

from generate import PACKAGE, generate, oldest_requirements
from shared.command import ROOT
from shared.server import serve

WITHOUT_CHECKOUT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(folder, *command):
    return subprocess.run(command, cwd=folder, env=WITHOUT_CHECKOUT, check=True)


def install(folder, *requirements):
    venv.create(folder / "venv")
    python = folder / "venv/bin/python"
    run(folder, sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile", *requirements)
    return python


def test_the_stubs_match_the_proto_file(tmp_path):
    generate(tmp_path)
    fresh = {path.name: path.read_text() for path in (tmp_path / "aesp/v1").iterdir()}
    kept = {path.name: path.read_text() for path in (PACKAGE / "src/aesp/v1").glob("aesp_*")}
    assert len(fresh) == 3 and fresh == kept, "run `python clients/python/generate.py`"


def test_the_wheel_passes_the_tests_on_the_oldest_grpcio_and_protobuf(tmp_path):
    run(tmp_path, sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", PACKAGE)
    (wheel,) = tmp_path.glob("aesp_client-*-py3-none-any.whl")
    assert {"aesp/py.typed", "aesp/v1/aesp_pb2.pyi"} <= set(zipfile.ZipFile(wheel).namelist())
    python = install(tmp_path, wheel, *oldest_requirements(), f"pytest=={pytest.__version__}")
    # With the harness on the path, but not the client's source.
    only_installed = ["--override-ini", "pythonpath=benches", "-p", "no:cacheprovider"]
    run(tmp_path, python, "-m", "pytest", "-q", *only_installed, ROOT / "tests/python/test_client.py")


def test_a_git_url_installs_with_the_newest_dependencies_and_gets_an_answer(tmp_path):
    python = install(tmp_path, f"git+{ROOT.as_uri()}#subdirectory=clients/python")
    program = "import aesp, sys; assert aesp.Client(sys.argv[1]).top_k('user:1', epsilon=1e-9).neighbors[0].score > 0"
    with serve("--demo") as server:
        run(tmp_path, python, "-c", program, server.address)
    program = "from aesp import *; from aesp import Graph"
    lacking = subprocess.run([python, "-c", program], env=WITHOUT_CHECKOUT, capture_output=True, text=True)
    assert "install the distribution aesp" in lacking.stderr
