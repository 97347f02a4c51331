"""Both Python clients against the real binary. `test_package.py` runs this again on the oldest grpcio and protobuf."""

import asyncio
import dataclasses
import inspect
import math
import pickle
import signal
import subprocess
import threading
import uuid
from contextlib import ExitStack

import grpc
import pytest

import aesp
from aesp.v1 import aesp_pb2 as pb
from aesp.v1.aesp_pb2_grpc import PageRankServiceStub
from shared import command
from shared.server import free_ports, serve, wait_for

USERS = 300
# Only a limit ends this query.
ENDLESS = {"alpha": 1e-15, "epsilon": 1e-12, "solver": "appr"}


class Awaited:
    """An `AsyncClient` behind the methods of `Client`, so that each test holds for both."""

    def __init__(self, *arguments, **settings):
        self.client = aesp.AsyncClient(*arguments, **settings)
        self.runner = asyncio.Runner()

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self.client, name)(*arguments, **options)
            return self.iterate(result) if inspect.isasyncgen(result) else self.runner.run(result)

        return call

    def iterate(self, generator):
        async def wait(step):
            return await step

        try:
            while item := self.runner.run(wait(anext(generator, None))):
                yield item
        finally:
            self.runner.run(wait(generator.aclose()))

    def __enter__(self):
        self.runner.run(self.client.__aenter__())
        return self

    def __exit__(self, *_):
        self.runner.run(self.client.__aexit__())
        self.runner.close()


@pytest.fixture(params=[aesp.Client, Awaited], ids=["sync", "async"])
def connect(request):
    with ExitStack() as stack:
        yield lambda address, **settings: stack.enter_context(request.param(address, **settings))


def build(folder, rows, *flags):
    (folder / "edges.txt").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    command.aesp("build", folder / "edges.txt", "-o", folder / "graph.aesp", *flags)
    return folder / "graph.aesp"


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    rows = [(user, (user * step + step**2) % 97, step) for user in range(USERS) for step in (1, 2, 5)]
    return build(tmp_path_factory.mktemp("shop"), rows, "--kinds", "user,item", "--weight", 3)


@pytest.fixture(scope="module")
def server(graph):
    with serve(graph, "--cache-size", 0, "--threads", 1) as server:
        yield server


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    with serve(build(tmp_path_factory.mktemp("path"), [(node, node + 1) for node in range(9)])) as server:
        yield server


@pytest.fixture
def writable(graph, tmp_path):
    with serve(graph, "--data-dir", tmp_path / "data") as server:
        yield server


def calls(server, method, code="OK"):
    return server.metric(f'aesp_calls_total{{code="{code}",method="{method}"}}')


def ids(answer):
    return [neighbor.id for neighbor in answer.neighbors]


def test_the_client_has_every_field_and_rpc_of_the_proto_file():
    def names(message):
        return set(message.DESCRIPTOR.fields_by_name)

    assert names(pb.TopKRequest) - {"seeds"} | names(pb.Filter) | {"expand"} == set(aesp.Options.__annotations__)
    for ours, theirs in [(aesp.Seed, pb.Seed), (aesp.Neighbor, pb.Neighbor), (aesp.Reason, pb.Reason)]:
        assert set(ours._fields) == names(theirs)
    for ours, theirs in [(aesp.Node, pb.Node), (aesp.Edge, pb.Edge)]:
        assert set(ours._fields) == names(theirs)
    values = {aesp.Answer: pb.TopKResponse, aesp.Stats: pb.Stats, aesp.GraphInfo: pb.GetGraphInfoResponse}
    for ours, theirs in (values | {aesp.SetEdge: pb.Edge, aesp.Subgraph: pb.GetEdgesResponse}).items():
        assert {field.name for field in dataclasses.fields(ours)} == names(theirs)
    for ours, theirs in [(aesp.Outcome, pb.Outcome), (aesp.Solver, pb.Solver)]:
        assert {f"{ours.__name__.upper()}_{member.name}": member.value for member in ours} == dict(theirs.items())
    for ours in ("get_graph_info", "find_nodes", "get_edges"):
        theirs = getattr(pb, f"{ours.title().replace('_', '')}Request")
        assert names(theirs) < set(inspect.signature(getattr(aesp.Client, ours)).parameters)
    rpcs = {method.name.lower() for service in pb.DESCRIPTOR.services_by_name.values() for method in service.methods}
    for client in (aesp.Client, aesp.AsyncClient):
        assert rpcs <= {name.replace("_", "") for name in dir(client)}


def test_nodes_are_found_by_prefix_and_edges_by_their_ends(connect, numbered, writable):
    path = connect(numbered.address)
    assert path.find_nodes(limit=2) == [("0", 1), ("1", 2)] and path.find_nodes(9) == [aesp.Node("9", 1)]
    assert path.get_edges([2, 1, "3", 7, 99]) == aesp.Subgraph([aesp.Edge("2", "1", 1), aesp.Edge("2", "3", 1)], False)
    with pytest.raises(aesp.InvalidArgument, match="number of ids is 1001"):
        path.get_edges(range(1001))
    with pytest.raises(TypeError, match="prefix"):
        path.find_nodes(None)
    with pytest.raises(aesp.DeadlineExceeded):
        path.find_nodes(min_sequence=1, timeout=0.1)

    shop = connect(writable.address)
    shop.update_graph([("user:new", "item:1", 2.5)])
    assert [node.id for node in shop.find_nodes("user:n")] == ["user:new"]
    assert shop.get_edges({"user:new": 1, "item:1": 1}).edges == [("user:new", "item:1", 2.5)]


ONE = {"source": "user:1"}


@pytest.mark.parametrize(
    ("seeds", "options", "fields"),
    [
        ("user:1", {"epsilon": None}, ONE),
        (None, {"source": "user:1", "precision": 0.999}, {}),
        (("user:1", "item:2"), {"k": 3, "damping": 0.5}, {"seeds": [{"id": "user:1"}, {"id": "item:2"}]}),
        (
            {"user:1": 3, "nobody": 1, "item:2": 0.5},
            {"skip_unknown_seeds": True, "alpha": 0.2, "epsilon": 1e-9, "solver": aesp.Solver.APPR_OPT},
            {"seeds": [{"id": "user:1", "weight": 3}, {"id": "nobody"}, {"id": "item:2", "weight": 0.5}]},
        ),
        (
            [aesp.Seed("user:1", 2, expand=True), ("user:2", 5)],
            {"seed_degree_power": -0.5, "reasons": 2, "degree_penalty": 0.3, "solver": "SOLVER_LOC_GD"},
            {"seeds": [{"id": "user:1", "weight": 2, "expand": True}, {"id": "user:2", "weight": 5}]},
        ),
        (
            aesp.Seed("user:1"),
            {"expand": True, "kinds": "item", "exclude_seed_neighbors": True, "exclude": "item:3"},
            {
                "seeds": [{"id": "user:1", "expand": True}],
                "filter": {"kinds": ["item"], "exclude_seed_neighbors": True, "exclude": ["item:3"]},
            },
        ),
        (
            "user:1",
            {"filter": aesp.Filter(only=["user:1", "item:9"], include_seeds=True), "stop_when_certified": True},
            ONE,
        ),
        ("user:1", {"cut_at_cluster": True, "k": 30}, ONE),
    ],
)
def test_an_answer_is_that_of_the_same_request_in_bare_grpc(connect, server, seeds, options, fields):
    same = {name: value for name, value in options.items() if name in pb.TopKRequest.DESCRIPTOR.fields_by_name}
    with grpc.insecure_channel(server.address) as channel:
        expected = PageRankServiceStub(channel).TopK(pb.TopKRequest(**same, **fields))
    answer = connect(server.address).top_k(seeds, **options)
    assert answer.neighbors
    for ours, theirs in zip(answer.neighbors, expected.neighbors, strict=True):
        reasons = tuple((reason.id, reason.share) for reason in theirs.reasons)
        assert ours == (theirs.id, theirs.score, theirs.lower, theirs.upper, reasons)
    for name in ("outcome", "epsilon", "certified", "skipped_seeds", "graph_version", "sequence", "exhausted"):
        assert getattr(answer, name) == getattr(expected, name)
    assert answer.conductance == (expected.conductance if "cut_at_cluster" in options else None)
    for name in ("solver", "rounds", "edge_visits", "nodes_touched", "cached"):
        assert getattr(answer.stats, name) == getattr(expected.stats, name)


def test_whole_numbers_are_ids(connect, numbered):
    client = connect(numbered.address)
    expected = client.top_k("0", exclude=["2"]).neighbors
    for seeds in (0, 0.0, [0], {0: 4}, range(1), aesp.Seed(0)):
        assert client.top_k(seeds, exclude=2).neighbors == expected
    assert client.top_k(source=0, exclude=(n for n in [2])).neighbors == expected


@pytest.mark.parametrize(
    ("seeds", "options", "kind", "words"),
    [
        *((seeds, {}, TypeError, "a string or a whole number") for seeds in (1.5, True, b"1", [None], 2.0**60)),
        (None, {}, TypeError, "either seeds or source"),
        (1, {"source": 1}, TypeError, "either seeds or source"),
        (1, {"dampening": 0.5}, TypeError, "no option 'dampening'"),
        (1, {"filter": {"k": 1}}, TypeError, "filter has no 'k'"),
        (1, {"k": -1}, ValueError, "^k: "),
        (1, {"damping": "high"}, TypeError, "^damping: "),
        (1, {"solver": "fast"}, ValueError, "APPR_OPT"),
        ({1: "much"}, {}, TypeError, "^seeds: "),
    ],
)
def test_a_wrong_argument_is_named(numbered, seeds, options, kind, words):
    with aesp.Client(numbered.address) as client, pytest.raises(kind, match=words):
        client.top_k(seeds, **options)


def test_a_query_may_have_100_000_seeds_and_an_answer_any_size(connect, server):
    seeds = ["user:1", *(f"{number:060}" for number in range(99_999))]
    answer = connect(server.address, timeout=60).top_k(seeds, skip_unknown_seeds=True)
    assert answer.skipped_seeds == seeds[1:] and len(answer.neighbors) == 10


def test_a_stream_improves_and_ends_with_the_unary_answer(connect, server):
    client = connect(server.address)
    *estimates, last = client.stream_top_k("user:1", epsilon=1e-11)
    assert {estimate.outcome for estimate in estimates} == {aesp.Outcome.RUNNING}
    assert last.neighbors == client.top_k("user:1", epsilon=1e-11).neighbors
    with pytest.raises(aesp.NotFound):
        next(client.stream_top_k("nobody"))


def test_leaving_a_stream_ends_its_query(connect, server):
    before = calls(server, "StreamTopK", "CANCELLED")
    for _ in connect(server.address, timeout=math.inf).stream_top_k("user:1", **ENDLESS):
        break
    wait_for(lambda: calls(server, "StreamTopK", "CANCELLED") > before)


def test_cancelling_a_task_ends_its_query(server):
    async def give_up():
        async with aesp.AsyncClient(server.address) as client:
            task = asyncio.create_task(client.top_k("user:1", **ENDLESS))
            await asyncio.to_thread(wait_for, lambda: server.metric("aesp_query_memory_bytes"))
            task.cancel()
            await asyncio.to_thread(wait_for, lambda: calls(server, "TopK", "CANCELLED") > before)

    before = calls(server, "TopK", "CANCELLED")
    asyncio.run(give_up())


def test_every_call_has_a_deadline(connect, server):
    client = connect(server.address, timeout=0.3)
    with pytest.raises(aesp.DeadlineExceeded):
        client.top_k("user:1", min_sequence=1)
    answer = client.top_k("user:1", time_budget_ms=400, timeout=60, **ENDLESS)
    assert answer.outcome is aesp.Outcome.BUDGET_SPENT


def test_a_batch_of_any_length_comes_in_order_and_a_bad_query_fails_alone(connect, numbered):
    client = connect(numbered.address)
    queries = [number % 10 for number in range(10_100)]
    queries[1500], queries[10_050] = "nobody", aesp.Query({3: 1}, k=1, exclude=None)
    items = list(client.batch_top_k(iter(queries), k=2, exclude=iter([4])))
    assert [(item.index, item.query) for item in items] == list(enumerate(queries))
    assert isinstance(items.pop(1500).failure, aesp.NotFound)
    assert ids(items.pop(10_049).result()) == ids(client.top_k(3, k=1))
    expected = [client.top_k(number, k=2, exclude=4).neighbors for number in range(10)]
    assert all(item.response.neighbors == expected[item.query] for item in items)
    assert list(client.batch_top_k([])) == []


def test_a_batch_is_split_by_size_too(connect, graph):
    with serve(graph, "--max-request-size", "1M") as server:
        seen = [f"{number:0100}" for number in range(1000)]
        items = connect(server.address).batch_top_k([f"user:{user}" for user in range(25)], exclude=seen)
        assert len([item.result() for item in items]) == 25
        assert calls(server, "BatchTopK") == 3


def test_rows_raise_a_failure_unless_told_to_skip_it(numbered):
    with aesp.Client(numbered.address) as client:
        items = list(client.batch_top_k([0, "nobody", 9], k=2))
    with pytest.raises(aesp.NotFound, match="nobody"):
        list(aesp.rows(items))
    table = [row[:3] for row in aesp.rows(items, skip_failures=True)]
    assert table == [(0, 1, "1"), (0, 2, "2"), (9, 1, "8"), (9, 2, "7")]


def test_graph_info_describes_the_graph(connect, server):
    info = connect(server.address).get_graph_info(sample_size=3)
    assert (info.nodes, info.weighted, info.kinds) == (USERS + 97, True, {"user": USERS, "item": 97})
    assert (len(info.sample_ids), info.sequence) == (3, 0)
    # Items are a quarter of the nodes, and have half the edges' ends.
    for by_degree, share in [(False, 0.25), (True, 0.5)]:
        sample = connect(server.address).get_graph_info(2000, sample_by_degree=by_degree).sample_ids
        assert sum(node.startswith("item:") for node in sample) / 2000 == pytest.approx(share, abs=0.05)
    assert info.graph_version == connect(server.address).top_k(info.sample_ids).graph_version


def test_each_kind_of_change_shows_in_the_next_answer(connect, writable):
    client = connect(writable.address)
    update = client.update_graph([("user:a", "item:x", 3), ["user:a", "item:y"], aesp.SetEdge("user:a", "item:z", 2)])
    answer = client.top_k("user:a")
    assert (update, answer.sequence, answer.exhausted) == (aesp.Update(sequence=1, applied=3), 1, True)
    assert ids(answer) == ["item:x", "item:z", "item:y"]
    client.update_graph([aesp.RemoveEdge("user:a", "item:x")])
    client.update_graph(aesp.RemoveNode("item:z"))
    assert ids(client.top_k("user:a")) == ["item:y"]
    assert client.update_graph([]) == aesp.Update(sequence=3, applied=0)
    with pytest.raises(TypeError, match=r"changes\[1\]: 'ab' is no SetEdge"):
        client.update_graph([("user:a", "item:x"), "ab"])


def test_an_update_of_any_length_is_split_and_a_failure_says_how_far_it_got(connect, writable):
    client = connect(writable.address, timeout=60)
    edges = client.get_graph_info().edges
    changes = [(f"user:new{number}", "item:1") for number in range(10_010)]
    with pytest.raises(aesp.InvalidArgument, match=r"changes\[10010\].*first 10000 were applied") as failure:
        client.update_graph([*changes, ("user:1", "user:1")])
    assert failure.value.applied == client.get_graph_info().edges - edges == 10_000
    assert client.update_graph(iter(changes)) == aesp.Update(sequence=3, applied=10_010)
    assert client.get_graph_info().edges - edges == 10_010
    long_ids = [(f"user:{number:01000}", "item:1") for number in range(1500)]
    assert client.update_graph(long_ids) == aesp.Update(sequence=5, applied=1500)


def test_a_client_waits_for_its_own_writes_but_not_for_ever(connect, graph, tmp_path, monkeypatch):
    (port,) = free_ports(1)
    client, careless = (connect(f"127.0.0.1:{port}", read_own_writes=waits) for waits in (True, False))
    change = aesp.SetEdge("user:new", "item:1")
    with serve(graph, "--data-dir", tmp_path / "first", port=port):
        assert (client.update_graph(change).sequence, careless.update_graph(change).sequence) == (1, 2)
    # Like a replica that lags, this one does not have the write.
    with serve(graph, "--data-dir", tmp_path / "second", port=port):
        wait_for(lambda: client.is_ready() and careless.is_ready())
        with pytest.raises(aesp.DeadlineExceeded):
            client.top_k("user:1", timeout=0.2)
        with pytest.raises(aesp.DeadlineExceeded):
            next(client.batch_top_k(["user:1"], timeout=0.2))
        assert careless.top_k("user:1").sequence == client.top_k("user:1", min_sequence=0).sequence == 0
        monkeypatch.setattr("aesp._connection.WRITE_MEMORY_SECONDS", 0)
        assert client.top_k("user:1").sequence == 0


def test_each_status_has_its_exception(connect, graph):
    with serve(graph, "--max-queue", 1, "--max-request-size", "1K") as server:
        client = connect(server.address)
        for kind, code, call in [
            (aesp.NotFound, "NOT_FOUND", lambda: client.top_k("nobody")),
            (aesp.InvalidArgument, "INVALID_ARGUMENT", lambda: client.top_k("user:1", damping=2)),
            (aesp.OutOfRange, "OUT_OF_RANGE", lambda: client.top_k(["user:1"] * 1000)),
            (aesp.FailedPrecondition, "FAILED_PRECONDITION", lambda: client.update_graph(aesp.RemoveNode("user:1"))),
        ]:
            with pytest.raises(kind, match=f"^{code}: .") as failure:
                call()
            copy = pickle.loads(pickle.dumps(failure.value))
            assert (type(copy), copy.code, str(copy)) == (kind, grpc.StatusCode[code], str(failure.value))
        holder = client.stream_top_k("user:1", **ENDLESS)
        next(holder)
        with pytest.raises(aesp.ResourceExhausted):
            client.top_k("user:2")
        assert calls(server, "TopK", "RESOURCE_EXHAUSTED") == 1, "an overload must not be retried"
        holder.close()
        server.kill()
        with pytest.raises(aesp.Unavailable):
            client.top_k("user:1")
        assert not client.is_ready(timeout=0.1)


def test_tls_tokens_and_gzip(connect, graph, tmp_path):
    def make(name):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}"
        command += (
            f" -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:{name} -keyout {name}.key -out {name}"
        )
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
        return tmp_path / name, tmp_path / f"{name}.key"

    (cert, key), (own_cert, own_key) = make("server"), make("client")
    (tmp_path / "read").write_text("let-me-read\n")
    (tmp_path / "write").write_text("let-me-write\n")
    flags = ["--tls-cert", cert, "--tls-key", key, "--tls-client-ca", own_cert, "--data-dir", tmp_path / "data"]
    with serve(graph, *flags, "--token-file", tmp_path / "read", "--write-token-file", tmp_path / "write") as server:
        tls = aesp.Tls(ca=str(cert), cert=own_cert, key=own_key.read_bytes(), server_name="server")
        client = connect(server.address, tls=tls, token="let-me-read\n", write_token="let-me-write", gzip=True)
        assert client.update_graph(aesp.RemoveNode("user:2")).sequence == client.top_k("user:1").sequence == 1
        assert next(client.batch_top_k(["user:1"])).response and next(client.stream_top_k("user:1"))
        with pytest.raises(aesp.Unauthenticated):
            connect(server.address, tls=tls).get_graph_info()
        with pytest.raises(aesp.Unauthenticated, match="write token"):
            connect(server.address, tls=tls, token="let-me-read").update_graph([])
        for stranger in (False, True, dataclasses.replace(tls, cert=None, key=None)):
            with pytest.raises(aesp.Unavailable):
                connect(server.address, tls=stranger, token="let-me-read").top_k("user:1")


def test_calls_are_spread_over_replicas_and_survive_losing_one(connect, graph):
    with serve(graph, "--drain-delay", "40s") as first, serve(graph) as second:
        client = connect(f"ipv4:{first.address},{second.address}")
        wait_for(lambda: client.top_k("user:1") and calls(first, "TopK") > 1 and calls(second, "TopK") > 1)

        def avoids_the_first():
            before = calls(first, "TopK")
            return all(client.top_k("user:1") for _ in range(10)) and calls(first, "TopK") == before

        # It still answers, so only its health can turn the client away.
        first.process.send_signal(signal.SIGTERM)
        wait_for(avoids_the_first)
        first.kill()
        assert client.top_k("user:1").neighbors


def test_a_batch_goes_on_when_its_replica_dies(connect, graph):
    with serve(graph, "--threads", 1) as first, serve(graph, "--threads", 1) as second:

        def busy():
            return [replica for replica in (first, second) if replica.metric('aesp_answers_total{outcome="converged"}')]

        def kill_the_busy_one():
            wait_for(lambda: any(replica.metric('aesp_answers_total{outcome="budget_spent"}') for replica in busy()))
            busy()[0].kill()

        slow = [aesp.Query(f"user:{user}", time_budget_ms=ms, **ENDLESS) for user, ms in [(1, 100), (2, 1500)]]
        killer = threading.Thread(target=kill_the_busy_one)
        killer.start()
        items = list(connect(f"ipv4:{first.address},{second.address}").batch_top_k(["user:0", *slow]))
        killer.join()
        assert [item.result().outcome.name for item in items] == ["CONVERGED", "BUDGET_SPENT", "BUDGET_SPENT"]
        (survivor,) = [replica for replica in (first, second) if replica.process.poll() is None]
        assert survivor.metric('aesp_answers_total{outcome="budget_spent"}') >= 1
        assert survivor.metric('aesp_answers_total{outcome="converged"}') == 0, "an answer is not asked for twice"


def test_a_uuid_is_an_id(connect, tmp_path):
    first, second = uuid.uuid4(), uuid.uuid4()
    with serve(build(tmp_path, [(first, second)])) as server:
        assert ids(connect(server.address).top_k(first, only=[second])) == [str(second)]


def test_removals_that_miss_are_counted_across_parts(connect, writable):
    removals = [aesp.RemoveNode(f"user:{user}") for user in (1, 1, 2, 999)]
    update = connect(writable.address, part_bytes=40).update_graph(removals)
    assert update.sequence > 1 and (update.applied, update.missed, update.missed_positions) == (4, 2, (1, 3))


@pytest.mark.filterwarnings("error::aesp.AespWarning")
def test_calls_that_are_seldom_meant_draw_a_warning(connect, numbered, server):
    client = connect(numbered.address)
    with pytest.warns(aesp.AespWarning, match="empty `only`"):
        assert len(client.top_k(0, only=[]).neighbors) == 9
    with pytest.warns(aesp.AespWarning, match="weight 0"):
        assert not client.top_k({node: node == 0 for node in range(10)}).neighbors
    assert client.top_k({0: 1, 1: 0}, exclude="nobody").unknown_filter_ids == 1
    with pytest.warns(aesp.AespWarning, match="item:7"):
        connect(server.address).top_k("user:1", exclude=7)


def test_an_async_client_outlives_its_event_loop(server):
    client = aesp.AsyncClient(server.address)
    answers = [asyncio.run(client.top_k("user:1")).neighbors for _ in range(3)]
    assert answers[0] and answers[0] == answers[2]
    assert len(client._opened) == 1


def test_a_client_can_be_pickled(server):
    client = aesp.Client(server.address, timeout=30)
    with client, pickle.loads(pickle.dumps(client)) as copy:
        assert copy.top_k("user:1").neighbors == client.top_k("user:1").neighbors
    secure = aesp.AsyncClient(server.address, tls=True)
    assert repr(pickle.loads(pickle.dumps(secure))) == repr(secure)
