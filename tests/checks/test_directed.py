"""The public directed graphs against igraph, and files that NetworkX and SciPy write.

AESP_BIN names the binary, and AESP_DATA the folder of data sets.
"""

import json
import os
import random
import re
import subprocess
from pathlib import Path

import igraph
import networkx as nx
import pytest
import scipy.io
import scipy.sparse

from shared.command import ROOT, aesp, binary
from shared.graphs import DIRECTED, arcs, graph_file

COUNTS = [
    (82_168, 948_464),
    (325_557, 3_216_152),
    (75_879, 508_837),
    (34_546, 421_578),
    (4_592, 119_882),
    (5_573, 32_029),
]
IGRAPH_ERROR = 1e-10


def top(graph, source, *flags):
    return json.loads(aesp("query", "--graph", graph, source, "-k", 50, "--include-seeds", "--json", *flags))


@pytest.mark.parametrize(("name", "counts"), list(zip(DIRECTED, COUNTS, strict=True)))
def test_igraph_lies_within_every_interval(tmp_path, name, counts):
    if "AESP_DATA" not in os.environ:
        pytest.skip("AESP_DATA is not set")
    data = Path(os.environ["AESP_DATA"])
    graph, rows = graph_file(name, data, tmp_path), arcs(name, data)
    info = json.loads(aesp("info", graph, "--json"))
    assert (info["nodes"], info["edges"], info["directed"]) == (*counts, True)
    reference = igraph.Graph.TupleList(rows, directed=True, weights=True)
    for damping, (source, *_) in zip([0.85, 0.85, 0.3, 0.95], random.Random(1).sample(rows, 4), strict=True):
        scores = reference.personalized_pagerank(reset_vertices=[source], weights="weight", damping=damping)
        expected = dict(zip(reference.vs["name"], scores, strict=True))
        last = sorted(scores)[-50]
        for flags in [[], ["--epsilon", 1e-5], ["--stop-when-certified"], ["--epsilon", 1e-11]]:
            answer = top(graph, source, "--damping", damping, *flags)
            for rank, node in enumerate(answer["neighbors"]):
                assert node["lower"] - IGRAPH_ERROR <= expected[node["id"]] <= node["upper"] + IGRAPH_ERROR
                assert rank >= answer["certified"] or expected[node["id"]] >= last - IGRAPH_ERROR
        assert all(node["score"] == pytest.approx(expected[node["id"]], abs=1e-7) for node in answer["neighbors"])


def matrix(graph):
    return nx.to_scipy_sparse_array(graph, range(1, 41), dtype=float)


WRITERS = {
    "graphml": nx.write_graphml,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    "mtx": lambda graph, path: scipy.io.mmwrite(
        path, matrix(graph), symmetry="general" if graph.is_directed() else "symmetric"
    ),
    "npz": lambda graph, path: scipy.sparse.save_npz(path, matrix(graph).tocsc()),
}


@pytest.mark.parametrize("is_directed", [True, False])
@pytest.mark.parametrize("suffix", WRITERS)
def test_scores_are_those_of_networkx_on_the_graph_that_it_saved(tmp_path, suffix, is_directed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 90, 1, is_directed), lambda node: node + 1)
    graph.add_edges_from([(1, 1), (1, 2), (7, 7)])
    nx.set_edge_attributes(graph, {edge: 1.0 + at % 4 for at, edge in enumerate(graph.edges)}, "weight")
    WRITERS[suffix](graph, tmp_path / f"rows.{suffix}")
    aesp("build", tmp_path / f"rows.{suffix}", "--directed", "--strict", "-o", tmp_path / "graph.aesp")
    first = 0 if suffix == "npz" else 1
    expected = nx.pagerank(graph, personalization={1: 1}, tol=1e-14, max_iter=1000)
    scores = {
        int(it["id"]) + 1 - first: it["score"]
        for it in top(tmp_path / "graph.aesp", first, "--epsilon", 1e-12)["neighbors"]
    }
    assert {node: scores.get(node, 0) for node in graph} == pytest.approx(expected, abs=1e-9)


def test_the_guide_gives_what_it_shows(tmp_path):
    guide = (ROOT / "docs/directed.md").read_text()
    (rows,), scripts, tables = (re.findall(f"```{kind}\n(.*?)```", guide, re.S) for kind in ("csv", "sh", "text"))
    (tmp_path / "follows.csv").write_text(rows)
    environment = os.environ | {"PATH": f"{Path(binary()).parent}:{os.environ['PATH']}"}
    for script, table in zip(scripts, tables, strict=True):
        printed = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment, text=True)
        assert table.removesuffix("…\n") in printed
    assert tables[0] == tables[1] != tables[2]
