"""Each way to make a graph, against NetworkX and igraph, and what each refuses."""

import os
import pickle
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

import aesp
from aesp import Graph
from shared.graphs import DIRECTED, PUBLIC
from shared.rivals import Rivals


def scores(graph, *arguments):
    return dict(zip(graph.ids, graph.pagerank(*arguments, tolerance=1e-12), strict=True))


def of_networkx(graph, seeds=None, **settings):
    return pytest.approx(nx.pagerank(graph, personalization=seeds, tol=1e-14, max_iter=9999, **settings), abs=1e-11)


def random_graph(kind, has_loops, has_weights):
    """With repeats, nodes with no edge, edges with no weight and edges that weigh nothing."""
    random, graph = np.random.default_rng(1), kind()
    graph.add_nodes_from(random.permutation(40).tolist())
    for at, (a, b) in enumerate([*random.integers(0, 30, (90, 2)).tolist(), (3, 3), (31, 31)]):
        if a != b or has_loops:
            graph.add_edge(a, b, **({"weight": at % 5} if has_weights and at % 3 else {}))
    return graph


@pytest.mark.parametrize("has_weights", [False, True])
@pytest.mark.parametrize("has_loops", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_scores_are_those_of_networkx(kind, has_loops, has_weights):
    original = random_graph(kind, has_loops, has_weights)
    matrix = nx.to_scipy_sparse_array(original, range(40))
    for graph in (Graph.from_networkx(original), Graph.from_scipy(matrix), Graph.from_scipy(matrix.tolil())):
        assert graph.get_graph_info().directed == (original.is_directed() or has_loops)
        assert scores(graph) == of_networkx(original)
        assert scores(graph, {3: 1, 35: 2}, 0.6) == of_networkx(original, {3: 1, 35: 2}, alpha=0.6)
        listed = graph.top_k(3, k=40, epsilon=1e-12, include_seeds=True).neighbors
        assert dict.fromkeys(original, 0) | {it.id: it.score for it in listed} == of_networkx(original, {3: 1})
    assert scores(Graph.from_networkx(original, weight=None)) == of_networkx(original, weight=None)


def test_direction_can_be_overruled():
    looped, arcs = nx.Graph([(0, 1), (1, 2), (2, 2)]), nx.DiGraph([(0, 1), (1, 2)])
    for original in (looped, arcs):
        matrix = nx.to_scipy_sparse_array(original)
        for graph in (Graph.from_networkx(original, directed=False), Graph.from_scipy(matrix, directed=False)):
            assert not graph.get_graph_info().directed and scores(graph) == of_networkx(nx.path_graph(3))
    assert Graph.from_networkx(nx.path_graph(3), directed=True).get_graph_info().edges == 4


@pytest.mark.parametrize("name", [*PUBLIC, *DIRECTED])
def test_scores_are_those_of_igraph_on_the_public_graphs(name):
    if "AESP_DATA" not in os.environ:
        pytest.skip("AESP_DATA is not set")
    rivals = Rivals.load(name, Path(os.environ["AESP_DATA"]))
    sources, targets, weights = rivals.columns()
    ours, theirs = Graph.from_edges(sources, targets, weights, rivals.directed), rivals.igraph()
    attribute = None if weights is None else "weight"
    for seed in (None, *rivals.sources(1)):
        # The default, PRPACK, may never return from a seed of the directed cnr-2000.
        solved = theirs.personalized_pagerank(reset_vertices=seed, weights=attribute, implementation="arpack")
        expected = np.array(solved)[ours.ids]
        # igraph also has the nodes that only a self-loop named.
        assert np.abs(ours.pagerank(seed) - expected / expected.sum()).sum() < 1e-8 + 1e-10


SOURCES, TARGETS, WEIGHTS = [5, 1, 1, 9, 5], [1, 9, 70, 70, 1], [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "column",
    [
        list,
        iter,
        pd.Series,
        pa.array,
        lambda values: pd.Series(values, index=[4, 3, 2, 1, 0], dtype="Int16"),
        lambda values: pd.Series(values, dtype="category"),
        lambda values: np.array(values, ">u8"),
        lambda values: np.array(values, np.float32),
        lambda values: np.repeat(values, 2)[::2],
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_columns_of_every_kind_give_igraphs_scores(column, directed):
    graph = Graph.from_edges(column(SOURCES), column(TARGETS), column(WEIGHTS), directed)
    assert graph.ids == [1, 5, 9, 70] and {type(node) for node in graph.ids} == {int}
    theirs = igraph.Graph.TupleList(zip(SOURCES, TARGETS, WEIGHTS, strict=True), directed, weights=True)
    assert scores(graph) == pytest.approx(dict(zip(theirs.vs["name"], theirs.pagerank(weights="weight"), strict=True)))


def test_other_ids_are_in_the_order_that_they_were_met():
    for column in (list, np.array, pd.Series, lambda values: pd.Series(values, dtype="string[pyarrow]")):
        assert Graph.from_edges(column(["c", "a"]), column(["b", "c"])).ids == ["c", "b", "a"]
    assert Graph.from_edges([(0, 0)], [(0, 1)]).ids == [(0, 0), (0, 1)]
    assert Graph.from_edges(np.array([2**63], np.uint64), np.array([-1])).ids == [2**63, -1]
    assert Graph.from_edges([10**12, -3], [4, 4]).ids == [-3, 4, 10**12]


def test_repeats_without_weights_are_one_edge_and_doubts_draw_a_warning():
    assert scores(Graph.from_edges([0, 1, 1], [1, 0, 2])) == of_networkx(nx.path_graph(3))
    with pytest.warns(aesp.AespWarning, match="the 1 that were given"):
        assert scores(Graph.from_edges([0, 1, 1], [1, 1, 2])) == of_networkx(nx.path_graph(3))
    with pytest.warns(aesp.AespWarning, match="1 and '1' are two nodes"):
        Graph.from_edges([1, 2], ["1", "3"])


def test_kinds_keep_the_two_sides_apart():
    expected = of_networkx(nx.Graph([("row:0", "col:0"), ("row:0", "col:2"), ("row:1", "col:2"), ("row:1", "col:1")]))
    assert scores(Graph.from_edges([0, 0, 1, 1], [0, 2, 2, 1], kinds=("row", "col"))) == expected
    assert scores(Graph.from_scipy(scipy.sparse.csr_array([[1, 0, 1], [0, 1, 1]]))) == expected
    assert Graph.from_edges([0, 1], [1, 2], kinds=("user", "user")).get_graph_info().kinds == {"user": 3}


def test_a_matrix_is_left_as_it_was():
    matrix = scipy.sparse.csr_array((np.array([100, 100, 0, 1], np.int8), [1, 1, 0, 2], [0, 4, 4, 4]), shape=(3, 3))
    assert scores(Graph.from_scipy(matrix)) == of_networkx(nx.DiGraph([(0, 1, {"weight": 200}), (0, 2)]))
    assert matrix.nnz == 4


def test_a_graph_may_have_no_edges():
    for kind in (nx.Graph, nx.MultiGraph, nx.MultiDiGraph):
        assert Graph.from_networkx(nx.empty_graph(4, kind)).pagerank().tolist() == [0.25] * 4
    assert Graph.from_networkx(nx.Graph()).pagerank().shape == (0,)


def spoiled_matrix():
    matrix = scipy.sparse.csr_array(np.eye(3))
    matrix.indices[1] = 10**8
    return matrix


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Graph.from_edges([], []), "no edges"),
        (lambda: Graph.from_edges([1, 2], [3]), "2 sources, but 1 targets"),
        (lambda: Graph.from_edges([1], [3], [1, 2]), "2 weights"),
        (lambda: Graph.from_edges("ab", "cd"), "sources must be a column"),
        (lambda: Graph.from_edges([1], None), "targets must be a column"),
        (lambda: Graph.from_edges(np.ones((2, 2)), [1, 2]), r"shape \(2, 2\)"),
        (lambda: Graph.from_edges([1, 2], np.array([3, np.nan])), "targets has no id at position 1"),
        (lambda: Graph.from_edges(["a", None], [3, 4]), "sources has no id at position 1"),
        (lambda: Graph.from_edges(pd.Series(["a", None], dtype="string"), [3, 4]), "no id at position 1"),
        (lambda: Graph.from_edges(np.ma.masked_equal([1, 2], 2), [3, 4]), "masked"),
        (lambda: Graph.from_edges(np.array([0.5]), [3]), "0.5 at position 0"),
        (lambda: Graph.from_edges(np.array([2**24], np.float32), [3]), "no exact whole number"),
        (lambda: Graph.from_edges(np.array([True]), [3]), "holds bool"),
        (lambda: Graph.from_edges([[1]], [3]), "hashable"),
        (lambda: Graph.from_edges([1], [3], [-1]), 'from "1" to "3" is negative'),
        (lambda: Graph.from_edges([1], [3], [np.inf]), "outside"),
        (lambda: Graph.from_edges([1], [3], [None]), "not a number"),
        (lambda: Graph.from_edges([1], [3], ["heavy"]), "real numbers"),
        (lambda: Graph.from_edges([1], [3], np.array([1j])), "complex"),
        (lambda: Graph.from_edges([1], [3], kinds="ab"), "two names"),
        (lambda: Graph.from_edges([1], [3], kinds=("a b", "c")), "no colon or space"),
        (lambda: Graph.from_edges([(1, 2)], [3], kinds=("a", "b")), "with kinds"),
        (lambda: Graph.from_edges([""], [3], kinds=("a", "b")), "nothing after its kind"),
        (lambda: Graph.from_scipy(np.eye(2)), "no sparse matrix"),
        (lambda: Graph.from_scipy(-scipy.sparse.eye(2)), "negative"),
        (lambda: Graph.from_scipy(spoiled_matrix()), "ind"),
        (lambda: Graph.from_networkx([(1, 2)]), "no graph of NetworkX"),
        (lambda: Graph.from_networkx(nx.Graph([(1, 2, {"weight": "x"})])), "real numbers"),
        (lambda: Graph.open(__file__), "not an aesp graph file"),
        (lambda: Graph.from_edges([1], [3]).pagerank([]), "seeds=None"),
        (lambda: Graph.from_edges([1], [3]).pagerank(aesp.Seed(1, expand=True)), "only top_k"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_wrong_request_for_the_whole_vector_raises_the_clients_exceptions():
    graph = Graph.from_edges([1], [3])
    with pytest.raises(aesp.NotFound, match='"2"'):
        graph.pagerank(2)
    with pytest.raises(aesp.InvalidArgument, match="damping"):
        graph.pagerank(damping=1)
    with pytest.raises(aesp.InvalidArgument, match="at least"):
        graph.pagerank(tolerance=1e-20)
    with pytest.raises(TypeError, match="damping"):
        graph.pagerank(damping=None)
    with pytest.warns(aesp.AespWarning, match="a weight for each node"):
        Graph.from_edges([0, 1], [1, 2]).pagerank(np.array([1.0, 0, 0]))
    with pytest.raises(TypeError, match="from_networkx"):
        Graph(nx.path_graph(2))


def test_a_small_file_may_be_overwritten_and_a_mapped_one_replaced(tmp_path):
    file = tmp_path / "graph.aesp"
    with pytest.raises(FileNotFoundError):
        Graph.open(file)
    with pytest.raises(OSError, match="not a regular file"):
        Graph.open(tmp_path)
    Graph.from_edges(range(999), range(1, 1000)).save(file)
    copied, mapped = Graph.open(str(file)), Graph.open(file, mmap=True)
    expected, pickled = scores(copied), pickle.dumps(mapped)
    assert len(pickled) < 1000 and scores(pickle.loads(pickled)) == expected
    Graph.from_edges([1], [3]).save(file)
    assert scores(mapped) == expected
    with pytest.raises(ValueError, match="replaced"):
        pickle.loads(pickled)

    copied = Graph.open(file)
    file.write_bytes(file.read_bytes()[:200])
    assert scores(copied) == {"1": 0.5, "3": 0.5}
    with pytest.raises(ValueError, match="damaged"):
        Graph.open(file)
    with pytest.raises(FileNotFoundError, match="nowhere"):
        copied.save(tmp_path / "nowhere/graph.aesp")
