"""Each route, through curl, gives what grpcurl prints for its call."""

import json
import re
import subprocess

import pytest

from shared.command import ROOT
from shared.server import serve

QUERY = {"seeds": [{"id": "user:1", "weight": 0.30000000000000004}, {"id": "item:7", "expand": True}], "reasons": 2}
EDGE = {"source": "user:1", "target": 'item:é"\\'}
CALLS = [
    ("update", "UpdateService/UpdateGraph", {}),
    (
        "update",
        "UpdateService/UpdateGraph",
        {"changes": [{"set_edge": EDGE}, {"removeNode": "item:x"}], "batchId": "1"},
    ),
    ("top-k", "PageRankService/TopK", QUERY | {"filter": {"only": ["7", "item:8", EDGE["target"]]}}),
    ("top-k", "PageRankService/TopK", {"source": "user:1", "k": 50, "cut_at_cluster": True, "min_sequence": "1"}),
    ("stream-top-k", "PageRankService/StreamTopK", QUERY | {"epsilon": 1e-9, "solver": "SOLVER_APPR_OPT"}),
    ("batch-top-k", "PageRankService/BatchTopK", {"requests": [QUERY, {"source": "nobody"}, {"k": 1}]}),
    ("graph-info", "PageRankService/GetGraphInfo", {"sampleSize": 5, "sample_by_degree": True}),
    ("find-nodes", "PageRankService/FindNodes", {"prefix": "item:é"}),
    ("edges", "PageRankService/GetEdges", {"ids": [f"item:{item}" for item in range(50, 99)] + list(EDGE.values())}),
]


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def comparable(text):
    """Without what two runs of one call may differ in: times, and the order of a batch."""
    untimed = {"object_hook": lambda fields: {name: it for name, it in fields.items() if "Micros" not in name}}
    return sorted(json.loads("[" + text.replace("}\n{", "},{") + "]", **untimed), key=lambda it: it.get("index", 0))


@pytest.mark.parametrize("version", ["--http1.1", "--http2-prior-knowledge"])
def test_each_route_gives_the_answer_of_its_call(version):
    with serve("--demo", "--cache-size", 0) as by_http, serve("--demo", "--cache-size", 0) as by_grpc:
        for route, method, request in CALLS:
            flags = ["-H", "cache-control: no-cache", "-d", json.dumps(request)]
            ours = output("curl", "--fail", "--noproxy", "*", version, *flags, f"{by_http.address}/v1/{route}")
            theirs = output("grpcurl", "-plaintext", *flags, by_grpc.address, f"aesp.v1.{method}")
            # A changed graph's version names its data folder.
            ours, theirs = (re.sub(r'"graphVersion": ?"[^"]+"', '"graphVersion": 1', it) for it in (ours, theirs))
            assert comparable(ours) == comparable(theirs) != [{}], route


def test_the_demo_prints_the_address_of_its_console():
    with serve("--demo") as server:
        _, comment = server.process.stdout.readline(), server.process.stdout.readline()
        assert comment.startswith("#") and "<title>aesp" in output("curl", "--noproxy", "*", comment.split()[-1])


@pytest.mark.parametrize("page", ["README.md", "docs/http.md"])
def test_the_curl_commands_in_the_manual_run(page):
    commands = re.findall(r"^curl (?:.*\\\n)*.*", (ROOT / page).read_text(), re.M)
    assert commands
    with serve("--demo") as server:
        for command in commands:
            command = command.replace("127.0.0.1:50051", server.address) + " --fail --noproxy '*'"
            assert comparable(output("sh", "-c", command))[0]
