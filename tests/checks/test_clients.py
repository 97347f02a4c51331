"""Real clients, and answers on real graphs against igraph and the paper's authors."""

import gzip
import json
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path

import grpc
import igraph
import numpy as np
import pytest

from shared.command import ROOT, aesp, binary
from shared.server import protos, serve

DATA = Path(os.environ["AESP_DATA"])
pb, _ = protos()

# Edge visits at alpha 0.1 and epsilon 1e-8, from tables/runtime_operation_data.csv in the authors' repository.
SOURCES = ["134", "1383", "238", "1647"]
AUTHORS_COUNTS = {
    "SOLVER_APPR": [4_867_870, 7_003_591, 20_528_351, 24_237_070],
    "SOLVER_LOC_GD": [3_135_863, 4_431_574, 13_123_871, 15_412_739],
    "SOLVER_AESP_LOC_APPR": [4_937_949, 5_211_669, 11_378_672, 13_373_058],
    "SOLVER_AESP_LOC_GD": [5_133_671, 6_549_129, 15_333_714, 17_691_817],
}


@pytest.fixture(scope="module")
def dblp(tmp_path_factory):
    graph = tmp_path_factory.mktemp("dblp") / "graph.aesp"
    aesp("build", DATA / "com-dblp.txt.gz", "-o", graph)
    with serve(graph, "--max-query-time", "5m", "--cache-size", 0) as server:
        yield server


def grpcurl(server, *arguments, data=None):
    command = ["grpcurl", "-plaintext", *(["-d", json.dumps(data)] if data else []), server.address, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def messages(output):
    return json.loads("[" + output.replace("}\n{", "},{") + "]")


def test_grpcurl_and_grpcio_get_the_same_unary_and_streamed_answers(dblp):
    assert "aesp.v1.PageRankService" in grpcurl(dblp, "list")
    info = json.loads(grpcurl(dblp, "aesp.v1.PageRankService/GetGraphInfo"))
    assert (info["nodes"], info["edges"]) == ("317080", "1049866")
    assert json.loads(grpcurl(dblp, "grpc.health.v1.Health/Check"))["status"] == "SERVING"

    request = {"source": "134", "epsilon": 1e-7}
    unary = dblp.stub().TopK(pb.TopKRequest(**request))
    streamed = list(dblp.stub().StreamTopK(pb.TopKRequest(**request)))
    assert len(streamed) > 3 and streamed[-1].neighbors == unary.neighbors
    for method, least in (("TopK", 1), ("StreamTopK", 4)):
        seen = messages(grpcurl(dblp, f"aesp.v1.PageRankService/{method}", data=request))
        assert len(seen) >= least
        assert [(n["id"], n["score"]) for n in seen[-1]["neighbors"]] == [(n.id, n.score) for n in unary.neighbors]


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_both_reflection_protocols_work(dblp, version):
    url = f"http://{dblp.address}/aesp.v1.PageRankService/TopK"
    command = ["buf", "curl", "--protocol", "grpc", "--http2-prior-knowledge", "--reflect-protocol", f"grpc-{version}"]
    output = subprocess.run([*command, "-d", '{"source": "134"}', url], check=True, capture_output=True).stdout
    assert len(json.loads(output)["neighbors"]) == 10


def test_an_unknown_seed_reaches_a_python_client_as_not_found(dblp):
    with pytest.raises(grpc.RpcError) as error:
        dblp.stub().TopK(pb.TopKRequest(source="é" * 512))
    assert error.value.code() == grpc.StatusCode.NOT_FOUND and "é" in error.value.details()


def test_every_message_agrees_with_igraph_within_its_bounds(dblp):
    with gzip.open(DATA / "com-dblp.txt.gz") as lines:
        ids, edges = np.unique(np.loadtxt(lines, dtype=np.int64), return_inverse=True)
    graph = igraph.Graph(len(ids), edges.reshape(-1, 2)).simplify()
    position, degrees = {str(node): at for at, node in enumerate(ids)}, graph.degree()
    igraph_error = 1e-10
    for source in SOURCES:
        truth = graph.personalized_pagerank(damping=0.85, reset_vertices=[position[source]])
        for solver in pb.Solver.values()[1:]:
            for response in dblp.stub().StreamTopK(pb.TopKRequest(source=source, k=200, epsilon=1e-6, solver=solver)):
                for neighbor in response.neighbors:
                    true, degree = truth[position[neighbor.id]], degrees[position[neighbor.id]]
                    assert neighbor.lower - igraph_error <= true <= neighbor.upper + igraph_error
                    assert abs(neighbor.score - true) <= response.epsilon * degree + igraph_error
            assert response.outcome == pb.OUTCOME_CONVERGED and response.epsilon <= 1e-6


@pytest.mark.parametrize("solver", AUTHORS_COUNTS)
def test_the_published_solvers_do_the_work_that_the_authors_count(dblp, solver):
    requests = [pb.TopKRequest(source=source, alpha=0.1, epsilon=1e-8, solver=solver) for source in SOURCES]
    visits = [dblp.stub().TopK(request).stats.edge_visits for request in requests]
    gaps = [abs(ours / theirs - 1) for ours, theirs in zip(visits, AUTHORS_COUNTS[solver], strict=True)]
    print(solver, visits, [f"{gap:.2%}" for gap in gaps])
    assert statistics.median(gaps) < 0.03


def test_promtool_accepts_the_metrics(dblp):
    dblp.stub().TopK(pb.TopKRequest(source="134"))
    assert "aesp_call_duration_seconds_bucket" in dblp.metrics()
    subprocess.run(["promtool", "check", "metrics"], input=dblp.metrics(), text=True, check=True)


def test_the_demo_line_works_when_pasted():
    with serve("--demo") as server:
        pasted = subprocess.run(
            server.process.stdout.readline(), shell=True, check=True, capture_output=True, text=True
        )
    last = messages(pasted.stdout)[-1]
    assert last["outcome"] == "OUTCOME_CONVERGED" and len(last["neighbors"]) == 5


def test_the_recommending_guide_gives_what_it_shows(tmp_path):
    guide = (ROOT / "docs/recommending.md").read_text()
    ratings, build = (re.search(f"```{kind}\n(.*?)```", guide, re.S)[1] for kind in ("csv", "sh"))
    shown = re.search(r"python examples/recommend\.py.*?```text\n(.*?)```", guide, re.S)[1]
    (tmp_path / "ratings.csv").write_text(ratings)
    subprocess.run([binary(), *build.splitlines()[0].split()[1:]], cwd=tmp_path, check=True)
    script, _, *arguments = re.search(r"python (examples/recommend\.py .*)", guide)[1].split()
    with serve(tmp_path / "ratings.aesp") as server:
        assert subprocess.check_output([sys.executable, ROOT / script, server.address, *arguments], text=True) == shown
        stranger = subprocess.run([sys.executable, ROOT / script, server.address, "zed"], capture_output=True)
        assert stranger.returncode == 1 and stranger.stderr.startswith(b"NOT_FOUND: ")
