"""A real stream of edges, sent as changes, against igraph."""

import os
import random
from itertools import pairwise
from pathlib import Path

import igraph

from shared.server import FOLDS, protos, serve
from shared.stream import build, read_periods, send

pb, _ = protos()
IGRAPH_ERROR = 1e-10


def test_the_mathoverflow_stream_agrees_with_igraph_at_ten_points(tmp_path):
    events = [edge for period in read_periods(Path(os.environ["AESP_DATA"])) for edge in period]
    marks = [1000, *(len(events) * tenth // 10 for tenth in range(1, 11))]
    certified = 0
    graph = build(events[: marks[0]], tmp_path / "graph.aesp")
    with serve(graph, "--data-dir", tmp_path / "data", "--fold-after", 90_000) as server:
        for start, end in pairwise(marks):
            send(server, events[start:end])
            truth = igraph.Graph.TupleList((str(a), str(b)) for a, b in events[:end]).simplify()
            names, info = truth.vs["name"], server.info()
            assert (info.nodes, info.edges) == (truth.vcount(), truth.ecount())
            for source in [str(events[end - 1][0]), random.Random(end).choice(names)]:
                ranks = dict(zip(names, truth.personalized_pagerank(reset_vertices=source), strict=True))
                del ranks[source]
                request = pb.TopKRequest(source=source, k=20, epsilon=1e-8, stop_when_certified=True)
                answer = server.stub().TopK(request)
                best = sorted(ranks.values(), reverse=True)
                assert len(answer.neighbors) == min(20, len(truth.subcomponent(source)) - 1)
                for neighbor in answer.neighbors:
                    assert neighbor.lower - IGRAPH_ERROR <= ranks[neighbor.id] <= neighbor.upper + IGRAPH_ERROR
                assert all(ranks[n.id] >= best[19] - IGRAPH_ERROR for n in answer.neighbors[: answer.certified])
                certified += answer.certified
        assert certified > 300
        assert server.metric(FOLDS) >= 1 and server.metric("aesp_changes_in_memory") > 0
