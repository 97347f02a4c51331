"""Sends public files, and files that are easy to misread, through `aesp update`, to get what `aesp build` gives."""

import json
import os
import subprocess
from contextlib import contextmanager

import pytest
from test_samples import SAMPLES, sample

from shared.command import aesp
from shared.server import serve

FORMATS = [(name, flags) for name, flags, *_ in SAMPLES if name.startswith("formats/")]
# File, nodes, edges, weighted.
CASES = [
    ("shoppers.csv", 5, 4, False),
    ("facts.csv", 5, 4, False),
    ("stops.csv", 4, 3, False),
    ("ties.csv", 3, 3, True),
    ("pairs.jsonl", 3, 2, False),
    ("flights.csv", 3, 2, False),
    ("colons.txt", 4, 2, False),
]


def case(name):
    return sample("../cases/second") / name


def rebuilt(graph):
    """What a graph holds. Its version also depends on the order of the nodes, which a rebuild settles."""
    aesp("build", graph, "-o", graph.with_name("rebuilt.aesp"))
    info = json.loads(aesp("info", graph.with_name("rebuilt.aesp"), "--json"))
    return {name: info[name] for name in ("nodes", "edges", "weighted", "graph_version")}


@contextmanager
def emptied(graph):
    """A server with the kinds and weights of `graph`, and none of its nodes."""
    info, rows, start = json.loads(aesp("info", graph, "--json")), graph.with_name("rows"), graph.with_name("start")
    rows.write_text("a b 2\n")
    weights = ["--weight", 3] if info["weighted"] else []
    aesp("build", rows, "-o", start, "--kinds", ",".join(info["kinds"]) or "none", *weights)
    with serve(start, "--data-dir", graph.with_name("data")) as server:
        rows.write_text("\n".join(server.info(2).sample_ids))
        aesp("update", rows, "--remove", "--server", server.address)
        assert server.info().nodes == 0
        yield server


def through_both(path, flags, folder):
    aesp("build", path, "-o", folder / "graph.aesp", *flags.split())
    with emptied(folder / "graph.aesp") as server:
        aesp("update", path, "--server", server.address, *flags.split())
        server.fold()
    built = rebuilt(folder / "graph.aesp")
    assert rebuilt(folder / "data/folded.aesp") == built
    return built


def test_every_sample_is_listed():
    assert {name for name, _ in FORMATS} == {f"formats/{path.name}" for path in sample("formats").iterdir()}


@pytest.mark.parametrize(("name", "flags"), FORMATS)
def test_sample_gives_the_same_graph_in_both_commands(tmp_path, name, flags):
    through_both(sample(name), flags, tmp_path)


@pytest.mark.parametrize(("name", "nodes", "edges", "weighted"), CASES)
def test_case_gives_the_right_graph_in_both_commands(tmp_path, name, nodes, edges, weighted):
    graph = through_both(case(name), "", tmp_path)
    assert (graph["nodes"], graph["edges"], graph["weighted"]) == (nodes, edges, weighted)


def test_a_name_with_a_space_is_removed_by_the_advised_flag(tmp_path):
    aesp("build", case("towns.csv"), "-o", tmp_path / "graph.aesp")
    with serve(tmp_path / "graph.aesp", "--data-dir", tmp_path / "data") as server:
        command = [os.environ["AESP_BIN"], "update", case("town-to-remove.txt"), "--remove", "--server", server.address]
        assert "pass --nodes" in subprocess.run(command, capture_output=True, text=True, check=True).stderr
        subprocess.run([*command, "--nodes", "--strict"], check=True)
        assert (server.info().nodes, server.info().edges) == (2, 1)
