"""A `Graph` answers as a `Client` does, and with the caller's own ids."""

import dataclasses
import inspect
import math
import pickle
import uuid

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import aesp
from shared.server import serve

# Only a limit ends this query.
ENDLESS = {"alpha": 1e-15, "epsilon": 1e-12, "solver": "appr"}
ROWS = pd.DataFrame(
    [(user, (user * step + step**2) % 97, step) for user in range(300) for step in (1, 2, 5)],
    columns=["user", "item", "rating"],
)


@pytest.fixture(scope="module")
def shop():
    return aesp.Graph.from_edges(ROWS.user, ROWS["item"], ROWS.rating, kinds=("user", "item"))


@pytest.fixture(scope="module")
def client(shop, tmp_path_factory):
    file = tmp_path_factory.mktemp("shop") / "graph.aesp"
    shop.save(file)
    with serve(file, "--cache-size", 0) as server, aesp.Client(server.address) as client:
        yield client


def untimed(answer):
    return dataclasses.replace(answer, stats=dataclasses.replace(answer.stats, queue_micros=0, solve_micros=0))


def ids(answer):
    return [neighbor.id for neighbor in answer.neighbors]


QUERIES = [
    ("user:1", {}),
    (None, {"source": "user:1", "precision": 0.999, "epsilon": None}),
    (("user:1", "item:2"), {"k": 3, "damping": 0.5, "timeout": 60}),
    ({"user:1": 3, "nobody": 1, "item:2": 0.5, "9": 1, "10": 1}, {"skip_unknown_seeds": True, "solver": "appr-opt"}),
    ([aesp.Seed("user:1", 2, expand=True), ("user:2", 5)], {"seed_degree_power": -0.5, "reasons": 2}),
    (
        np.array(["user:1"]),
        {"expand": True, "kinds": "item", "exclude_seed_neighbors": True, "exclude": "item:3"},
    ),
    ("user:1", {"filter": {"only": ["user:1", "item:9"], "include_seeds": True}, "stop_when_certified": True}),
    ("user:1", {"cut_at_cluster": True, "k": 30, "alpha": 0.1}),
    ("item:4", {"k": 10_000, "degree_penalty": 0.3, "epsilon": 1e-9}),
]


@pytest.mark.parametrize(("seeds", "options"), QUERIES)
def test_every_field_is_the_servers(shop, client, seeds, options):
    expected = untimed(client.top_k(seeds, **options))
    assert expected.neighbors and untimed(shop.top_k(seeds, **options)) == expected
    *estimates, last = shop.stream_top_k(seeds, **options)
    assert untimed(last) == expected and all(it.outcome is aesp.Outcome.RUNNING for it in estimates)
    assert estimates or "epsilon" not in options or options["epsilon"] is None


def test_a_batch_is_the_servers(shop, client):
    queries = [f"user:{user}" for user in range(290, 310)] * 60 + [aesp.Query("item:1", k=2), aesp.Query("a", k=10**6)]

    def told(items):
        return [(it.index, it.query, it.response and untimed(it.response), repr(it.failure)) for it in items]

    assert told(shop.batch_top_k(queries, k=4)) == told(client.batch_top_k(queries, k=4))
    assert list(aesp.rows(shop.batch_top_k(["user:1"]))) == list(aesp.rows(client.batch_top_k(["user:1"])))


def test_lookups_are_the_servers_and_give_the_callers_own_nodes(shop, client):
    assert shop.find_nodes("item:1", 20) == client.find_nodes("item:1", 20) != []
    near = ["user:1", *ids(shop.top_k("user:1"))]
    assert shop.get_edges(near) == client.get_edges(near) != aesp.Subgraph([], False)
    with pytest.raises(aesp.InvalidArgument, match="limit is 1001"):
        shop.find_nodes(limit=1001)
    with pytest.raises(aesp.FailedPrecondition):
        shop.get_edges(near, min_sequence=1)

    for theirs in (nx.grid_2d_graph(4, 4), nx.karate_club_graph(), nx.les_miserables_graph()):
        ours, some = aesp.Graph.from_networkx(theirs), list(theirs)[:12]
        found = nx.Graph()
        found.add_weighted_edges_from(ours.get_edges(some).edges)
        assert nx.utils.edges_equal(found.edges(data="weight"), theirs.subgraph(some).edges(data="weight", default=1))
        assert ours.find_nodes(str(some[5]))[0].id == some[5]


def test_the_calls_take_the_clients_arguments(shop, client):
    for name in ("top_k", "stream_top_k", "batch_top_k", "get_graph_info", "find_nodes", "get_edges"):
        ours, theirs = (inspect.signature(getattr(it, name)).parameters.values() for it in (shop, client))
        assert [(it.name, it.kind, it.default) for it in ours] == [(it.name, it.kind, it.default) for it in theirs]
    assert shop.get_graph_info(5, sample_by_degree=True) == client.get_graph_info(5, sample_by_degree=True)


@pytest.mark.parametrize(
    ("seeds", "options"),
    [
        ("1", {}),
        ([], {}),
        (None, {}),
        (1.5, {}),
        (True, {}),
        ([None], {}),
        ("", {}),
        ("x" * 2000, {}),
        ({"user:1": -1}, {}),
        ({"user:1": math.nan}, {}),
        ({"user:1": "much"}, {}),
        ("\ud800", {}),
        ("user:1", {"k": -1}),
        ("user:1", {"k": 10**6}),
        ("user:1", {"damping": 1}),
        ("user:1", {"dampening": 0.5}),
        ("user:1", {"kinds": "thing"}),
        ("user:1", {"exclude": [0.5]}),
        ("user:1", {"cut_at_cluster": True, "only": "item:1"}),
    ],
)
def test_a_mistake_raises_what_the_client_does(shop, client, seeds, options):
    with pytest.raises((aesp.AespError, TypeError, ValueError)) as theirs:
        client.top_k(seeds, **options)
    for call in (shop.top_k, lambda *given, **named: list(shop.stream_top_k(*given, **named))):
        with pytest.raises(theirs.type) as ours:
            call(seeds, **options)
        words = None if isinstance(theirs.value, aesp.AespError) else 1
        assert str(ours.value).split()[:words] == str(theirs.value).split()[:words]


def test_calls_that_are_seldom_meant_draw_the_clients_warnings(shop):
    with pytest.warns(aesp.AespWarning, match="item:7"):
        shop.top_k("user:1", exclude=7)
    with pytest.warns(aesp.AespWarning, match="weight 0"):
        shop.top_k({node: node == "user:1" for node in shop.ids})
    with pytest.warns(aesp.AespWarning, match="looks like weights"):
        aesp.Graph.from_edges([1, 2], [2, 3]).pagerank(pd.Series([1, 1, 2]).value_counts())


def test_options_that_have_been_read_before_are_not_taken_for_others(shop):
    assert len(shop.top_k("user:1", k=1).neighbors) == 1
    with pytest.raises(TypeError, match="k: "):
        shop.top_k("user:1", k=1.5)
    changing = {0: "item:1"}
    only = changing.values()
    for changing[0] in ("item:1", "item:2"):
        assert ids(shop.top_k("user:1", only=only)) == [changing[0]]


def test_a_limit_on_time_gives_the_best_list(shop):
    for limit in ({"timeout": 0.02}, {"time_budget_ms": 20, "timeout": math.inf}):
        assert shop.top_k("user:1", **ENDLESS, **limit).outcome is aesp.Outcome.BUDGET_SPENT
        assert next(shop.batch_top_k(["user:1"], **ENDLESS, **limit)).result().outcome is aesp.Outcome.BUDGET_SPENT
    with pytest.raises(aesp.FailedPrecondition, match="min_sequence"):
        shop.top_k("user:1", min_sequence=3)


class Twin:
    """All print alike."""

    def __str__(self):
        return "twin"


NODES = {
    "numbers": [7, 0, 2**63 - 1, 12],
    "wide numbers": [-1, 2**64, 0, 5],
    "text": ["ann", " ann", "007", "é:x"],
    "tuples": [(0, 1), (1, 1), ("a", 2.0), (0, 1, 2)],
    "mixed": [3, "3", frozenset({1}), 1.5],
    "unfit": ["", "a\nb", "x" * 2000, "\ud800"],
    "uuids": [uuid.UUID(int=number) for number in range(4)],
    "twins": [Twin() for _ in range(4)],
}


@pytest.mark.parametrize("nodes", NODES.values(), ids=NODES)
def test_ids_are_the_callers_own_objects(nodes):
    a, b, c, d = nodes
    graph, stranger = aesp.Graph.from_networkx(nx.path_graph(nodes)), Twin() if isinstance(a, Twin) else "nobody"
    assert graph.ids == nodes and set(graph.get_graph_info(50).sample_ids) == set(nodes)
    for seeds in (a, [a], {a: 2}, [(a, 2.0)], aesp.Seed(a)):
        assert ids(graph.top_k(seeds)) == [b, c, d] and graph.pagerank(seeds).argmin() == 3
    assert ids(graph.top_k(a, exclude=b)) == [c, d] == ids(graph.top_k(source=a, only=[d, c]))
    assert [ids(item.result()) for item in graph.batch_top_k([a, d], k=1)] == [[b], [c]]
    answer = graph.top_k([a, d, stranger], reasons=2, skip_unknown_seeds=True)
    assert answer.skipped_seeds == [stranger] and {it.id for it in answer.neighbors[0].reasons} == {a, d}
    with pytest.raises(aesp.NotFound):
        graph.top_k(stranger)
    copy = pickle.loads(pickle.dumps(graph))
    assert ids(copy.top_k(copy.ids[0])) == copy.ids[1:]


def test_an_unknown_tuple_among_tuples_is_one_id():
    grid = aesp.Graph.from_networkx(nx.grid_2d_graph(2, 2))
    assert grid.top_k(((5, 5), (0, 0)), skip_unknown_seeds=True).skipped_seeds == [(5, 5)]
    with pytest.raises(aesp.NotFound, match=r"\(0, 7\)"):
        grid.top_k((0, 7))


def test_numbers_come_back_as_numbers_however_they_went_in():
    graph = aesp.Graph.from_edges([10, 20, 30], [20, 30, 40])
    for seeds in (10, "10", 10.0, np.int32(10), np.array([10]), pd.Series([10])):
        assert ids(graph.top_k(seeds)) == [20, 30, 40]
    assert graph.top_k([10, 9, -1], skip_unknown_seeds=True).skipped_seeds == [-1, 9]


@pytest.mark.parametrize("name", NODES)
def test_a_file_has_each_nodes_text_or_is_refused(name, tmp_path):
    graph = aesp.Graph.from_networkx(nx.path_graph(NODES[name]))
    if name in ("mixed", "unfit", "twins"):
        with pytest.raises(ValueError, match="rename that node"):
            graph.save(tmp_path / "graph.aesp")
        assert not list(tmp_path.iterdir())
        return
    graph.save(tmp_path / "graph.aesp")
    opened = aesp.Graph.open(tmp_path / "graph.aesp")
    assert dict(zip(opened.ids, opened.pagerank(), strict=True)) == {
        str(node): score for node, score in zip(graph.ids, graph.pagerank(), strict=True)
    }
