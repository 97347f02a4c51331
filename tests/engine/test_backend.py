"""`networkx.pagerank(G, backend="aesp")` against NetworkX by itself."""

import logging
import os
import re
import subprocess
import sys

import networkx as nx
import pytest
from test_making import random_graph

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.fixture
def declined(caplog):
    """Why the backend has left calls to NetworkX."""
    caplog.set_level(logging.INFO, "aesp.networkx")
    return lambda: caplog.messages


def test_networkx_passes_its_own_tests_on_the_backend(tmp_path):
    tests = "networkx.algorithms.link_analysis.tests.test_pagerank"
    logs = ["-o", "log_cli=true", "-o", "log_cli_level=DEBUG"]
    # The fallback is for the other functions that those tests call.
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *logs, "--pyargs", tests],
        cwd=tmp_path,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "aesp", "NETWORKX_FALLBACK_TO_NX": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "xfail" not in done.stdout.lower(), done.stdout
    assert done.stdout.count("Using backend 'aesp' for call to 'pagerank'") >= 20
    # Only the calls that are meant to fail.
    assert set(re.findall("left to NetworkX: (.*)", done.stdout)) == {
        "max_iter allows no iteration",
        "INVALID_ARGUMENT: every weight in seeds is 0, but at least one must be positive",
    }


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"alpha": 0.5, "personalization": {3: 1, 35: 2, 4: 0, "stranger": 9}},
        {"alpha": 0.95, "dangling": {1: 1, 36: 3}, "nstart": {2: 1}, "max_iter": 1000},
        {"personalization": {33: 1}, "dangling": {1: 1}, "weight": None},
        {"weight": "other"},
    ],
)
@pytest.mark.parametrize("has_loops", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_each_argument_has_networkxs_meaning(declined, kind, has_loops, arguments):
    graph = random_graph(kind, has_loops, has_weights=True)
    nx.set_edge_attributes(graph, {edge: 1 + at for at, edge in enumerate(graph.edges)}, "other")
    expected, ours = (
        nx.pagerank(graph, **arguments | {"tol": 1e-15, "max_iter": 9999}),
        nx.pagerank(graph, **arguments, backend="aesp"),
    )
    assert list(ours) == list(graph) and sum(abs(ours[node] - expected[node]) for node in graph) <= 1e-8
    assert not declined()


def outcome(graph, **arguments):
    try:
        return nx.pagerank(graph, **arguments)
    except Exception as error:
        return type(error)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("weight", "arguments"),
    [
        (1, {"alpha": 1}),
        (1, {"alpha": 0}),
        (1, {"alpha": "high"}),
        (1, {"max_iter": 1}),
        (1, {"tol": 0}),
        (1, {"personalization": {0: 3, 1: -1}}),
        (1, {"personalization": {}}),
        (1, {"personalization": [1]}),
        (-0.1, {}),
        (1e200, {}),
    ],
)
def test_what_we_cannot_do_is_done_by_networkx(declined, weight, arguments):
    graph = nx.karate_club_graph()
    graph.add_edge(0, 1, weight=weight)
    assert outcome(graph, **arguments, backend="aesp") == outcome(graph, **arguments)
    assert len(declined()) == 1


def test_a_graph_that_has_changed_is_converted_again(declined):
    graph = nx.path_graph(5)
    view = graph.subgraph(range(4))
    for edge in [(0, 2), (0, 3)]:
        graph.add_edge(*edge)
        for each in (graph, view, graph):
            assert nx.pagerank(each, backend="aesp") == pytest.approx(nx.pagerank(each, tol=1e-12, max_iter=999))
    assert not declined()


def test_priority_sends_pagerank_here_and_leaves_the_rest(caplog):
    caplog.set_level(logging.DEBUG, "networkx")
    with nx.config.backend_priority(algos=["aesp"]):
        assert nx.pagerank(nx.path_graph(3))[1] == pytest.approx(18 / 37, abs=1e-8)
        assert nx.diameter(nx.path_graph(3)) == 2
    assert "Using backend 'aesp'" in caplog.text
