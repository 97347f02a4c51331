"""The distribution as a user gets it, in new environments outside the checkout. These tests fetch from PyPI.

AESP_WHEEL names a wheel that was built from the checkout.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from browser import check_the_example

from shared.command import ROOT
from shared.server import serve

PROGRAM = """
import subprocess, aesp, networkx as nx

club = nx.karate_club_graph()
graph, expected = aesp.Graph.from_networkx(club), nx.pagerank(club, tol=1e-13, max_iter=999)
for scores in (nx.pagerank(club, backend="aesp"), dict(zip(graph.ids, graph.pagerank()))):
    assert sum(abs(scores[node] - expected[node]) for node in club) < 1e-8
graph.save("club.aesp")
command = ["aesp", "serve", "club.aesp", "--listen", "127.0.0.1:0"]
with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
    try:
        address = next(line for line in server.stderr if "127.0.0.1:" in line).split("address=")[1].split()[0]
        client = aesp.Client(address)
        assert client.is_ready(timeout=60)
        assert [(str(it.id), *it[1:]) for it in graph.top_k(0).neighbors] == client.top_k(0).neighbors
    finally:
        server.terminate()
assert server.returncode == 0
"""


@pytest.fixture
def wheel():
    if "AESP_WHEEL" not in os.environ:
        pytest.skip("AESP_WHEEL is not set")
    return Path(os.environ["AESP_WHEEL"])


def install_and_use(folder, path, *requirements):
    venv.create(folder / "venv")
    python, environment = folder / "venv/bin/python", os.environ | {"PATH": f"{folder}/venv/bin:{path}"}
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile", *requirements]
    for command in (install, [python, "-c", PROGRAM]):
        subprocess.run(command, cwd=folder, env=environment, check=True)
    demo = [folder / "venv/bin/aesp", "serve", "--demo", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(demo, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            check_the_example(next(line for line in server.stdout if "http://" in line).split()[-1])
        finally:
            server.terminate()


def test_the_wheel_needs_no_rust_and_works_on_the_oldest_dependencies(tmp_path, wheel):
    assert "-cp311-abi3-" in wheel.name and not shutil.which("cargo", path=str(tmp_path))
    assert {"aesp/py.typed", "aesp/_engine.pyi", "aesp/service-config.json"} <= set(zipfile.ZipFile(wheel).namelist())
    ours, clients = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]
        for folder in (ROOT, ROOT / "clients/python")
    )
    assert set(clients) < set(ours)
    install_and_use(tmp_path, tmp_path, wheel, *(it.replace(">=", "==") for it in ours), "networkx", "scipy")


def test_a_git_url_installs(tmp_path):
    install_and_use(tmp_path, os.environ["PATH"], f"git+{ROOT.as_uri()}", "networkx", "scipy")


def test_the_stubs_match_the_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "aesp._engine"], cwd=tmp_path, check=True)


def test_a_plain_cargo_build_needs_no_python():
    crates = subprocess.check_output(["cargo", "tree", "--locked", "--prefix", "none"], cwd=ROOT, text=True)
    assert "tonic" in crates and "pyo3" not in crates


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_programs_in_the_manual_run(tmp_path, page):
    program = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
    with serve("--demo") as server:
        program = program.replace("127.0.0.1:50051", server.address)
        assert "Javert" in subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
