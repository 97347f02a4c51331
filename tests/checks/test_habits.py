"""What gRPC's own client, and the programs that run a server, expect of it."""

import signal
import time

import grpc
import pytest

from shared.command import aesp
from shared.server import protos, serve, set_edges, wait_for

pb, services = protos()

# Only a limit ends this query.
ENDLESS = pb.TopKRequest(source="0", alpha=1e-15, epsilon=1e-12, solver="SOLVER_APPR")
SERVING, NOT_SERVING, SERVICE_UNKNOWN = b"\x08\x01", b"\x08\x02", b"\x08\x03"
# gRPC sends a message as it is unless gzip makes it shorter. This is an unknown field of 127 zeros.
PADDING = b"\xfa\x07\x7f" + bytes(127)


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """A path from 0 to 999, and a triangle."""
    folder = tmp_path_factory.mktemp("path")
    (folder / "edges.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(999)) + "a b\nb c\nc a\n")
    aesp("build", folder / "edges.txt", "-o", folder / "graph.aesp")
    return folder / "graph.aesp"


@pytest.fixture
def server(graph, tmp_path):
    with serve(graph, "--data-dir", tmp_path / "data", "--max-request-size", "1M") as server:
        yield server


def refusal(call, *arguments):
    with pytest.raises(grpc.RpcError) as error:
        call(*arguments)
    return error.value.code().name


def test_an_answer_beats_a_deadline_that_the_client_overstates(server):
    # A busy machine can lose the race, but not every time.
    for _ in range(3):
        stub = server.stub([("grpc.use_local_subchannel_pool", 1)])
        # The first call's timeout has the time to connect taken off.
        for _ in range(5):
            stub.TopK(pb.TopKRequest(source="0"), timeout=3)
        call = stub.TopK.future(ENDLESS, timeout=2.93)
        if call.code() == grpc.StatusCode.OK:
            break
    assert call.result().outcome == pb.OUTCOME_BUDGET_SPENT


def test_every_service_accepts_gzip(server):
    channel = grpc.insecure_channel(server.address, compression=grpc.Compression.Gzip)
    request = pb.TopKRequest(seeds=[pb.Seed(id="0")] * 100)
    assert services.PageRankServiceStub(channel).TopK(request).neighbors == server.stub().TopK(request).neighbors
    assert services.UpdateServiceStub(channel).UpdateGraph(set_edges([("x", "y")] * 100)).sequence == 1
    assert channel.unary_unary("/grpc.health.v1.Health/Check")(PADDING) == SERVING
    assert next(channel.unary_stream("/grpc.health.v1.Health/Watch")(PADDING)) == SERVING
    list_services = b"\x3a\x00" + PADDING
    for version in ("v1", "v1alpha"):
        reflect = channel.stream_stream(f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo")
        assert b"aesp.v1.UpdateService" in next(reflect(iter([list_services])))


def test_the_size_limit_holds_after_unpacking(server):
    channel = grpc.insecure_channel(server.address, compression=grpc.Compression.Gzip)
    top_k, update = services.PageRankServiceStub(channel).TopK, services.UpdateServiceStub(channel).UpdateGraph
    assert top_k(pb.TopKRequest(source="0", filter={"exclude": ["x" * 1000] * 1000})).neighbors
    assert refusal(top_k, pb.TopKRequest(source="0", filter={"exclude": ["x" * 1000] * 1100})) == "OUT_OF_RANGE"
    assert refusal(update, set_edges([("x" * 1000, "y")] * 1100)) == "OUT_OF_RANGE"


def test_the_watcher_of_an_unknown_service_is_told_so_and_kept_until_the_end(server):
    channel = grpc.insecure_channel(server.address)
    nothing = b"\x0a\x07nothing"
    assert refusal(channel.unary_unary("/grpc.health.v1.Health/Check"), nothing) == "NOT_FOUND"
    unknown, known = (channel.unary_stream("/grpc.health.v1.Health/Watch")(name) for name in (nothing, b""))
    assert (next(unknown), next(known)) == (SERVICE_UNKNOWN, SERVING)
    assert (
        refusal(list, channel.unary_stream("/grpc.health.v1.Health/Watch")(nothing, timeout=0.3)) == "DEADLINE_EXCEEDED"
    )
    server.process.terminate()
    assert (list(unknown), list(known)) == ([], [NOT_SERVING])
    assert server.process.wait() == 0


@pytest.mark.parametrize("message", [b"\xff\xff\xff", b"\x0a\x7fshort", b"\x0a\x02\xc3\x28"])
def test_a_malformed_message_is_the_callers_fault(server, message):
    channel = grpc.insecure_channel(server.address)
    for method in ("aesp.v1.PageRankService/TopK", "aesp.v1.UpdateService/UpdateGraph", "grpc.health.v1.Health/Check"):
        assert refusal(channel.unary_unary(f"/{method}"), message) == "INVALID_ARGUMENT"
    assert refusal(list, channel.unary_stream("/aesp.v1.PageRankService/BatchTopK")(message)) == "INVALID_ARGUMENT"
    assert server.metric("aesp_unread_calls_total") == 3


def test_an_echo_of_sigterm_does_not_skip_the_drain_but_a_later_one_does(graph):
    with serve(graph, "--drain-delay", "40s") as server:
        server.process.send_signal(signal.SIGTERM)
        # Apart, or the kernel makes one of the two.
        while "draining" not in server.log():
            time.sleep(0.001)
        server.process.send_signal(signal.SIGTERM)
        time.sleep(0.5)
        assert server.stub().TopK(pb.TopKRequest(source="0")).neighbors
        server.process.send_signal(signal.SIGTERM)
        wait_for(lambda: server.process.poll() == 0)


def test_a_short_list_says_why(server):
    faint, whole, full = (
        server.stub().TopK(pb.TopKRequest(source=s, k=k)) for s, k in [("0", 60), ("a", 60), ("a", 2)]
    )
    assert 10 < len(faint.neighbors) < 60 and faint.outcome == pb.OUTCOME_CONVERGED and not faint.exhausted
    assert len(whole.neighbors) == 2 and whole.exhausted
    assert len(full.neighbors) == 2 and not full.exhausted
