"""The client with pandas and NumPy, and the programs in its manual."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import aesp
from aesp._changes import update_parts
from aesp._queries import to_request
from shared import command
from shared.command import ROOT
from shared.server import serve


def test_frames_go_in_and_come_out(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2 1\n2 3 2\n")
    command.aesp("build", tmp_path / "edges.txt", "--weight", 3, "-o", tmp_path / "graph.aesp")
    with (
        serve(tmp_path / "graph.aesp", "--data-dir", tmp_path / "data") as server,
        aesp.Client(server.address) as client,
    ):
        edges = pd.DataFrame({"user": [3, 4], "item": [4, 5], "rating": [0.5, 2.5]})
        assert client.update_graph(edges.itertuples(index=False)).applied == 2
        # One array makes floats of the ids too.
        assert client.update_graph(edges.to_numpy()).applied == 2
        assert client.get_graph_info().nodes == 5

        answer = client.top_k(np.int32(1), k=np.int64(2), damping=np.float32(0.5), exclude=np.array([3]))
        frame = pd.DataFrame(answer.neighbors)
        assert list(frame.columns) == ["id", "score", "lower", "upper", "reasons"]
        assert list(frame.id) == ["2", "4"] and frame.score[0] == answer.neighbors[0].score

        frame = pd.DataFrame(aesp.rows(client.batch_top_k(edges.user, k=2)))
        assert list(frame.columns) == ["source", "rank", "id", "score", "lower", "upper"]
        assert list(zip(frame.source, frame["rank"], strict=True)) == [(3, 1), (3, 2), (4, 1), (4, 2)]


def sent(changes):
    (part,) = update_parts(changes, 10**6, "")
    edges = [change.set_edge for change in part.changes]
    return " ".join(f"{e.source}-{e.target}" + f"={e.weight}" * e.HasField("weight") for e in edges)


FRAME = pd.DataFrame({"user": [1, 2, 3, 4], "item": [5, 6, 7, 8]}, index=[9, 8, 7, 6])


@pytest.mark.parametrize(
    "edges",
    [
        FRAME,
        FRAME.to_numpy(),
        FRAME.to_numpy().T,
        FRAME.to_records(index=False),
        (FRAME.user, FRAME["item"]),
        pa.Table.from_pandas(FRAME, preserve_index=False),
    ],
)
def test_a_table_of_edges_is_taken_as_it_is(edges):
    assert sent(edges) == "1-5 2-6 3-7 4-8"


@pytest.mark.parametrize("rows", [1, 2, 3, 4])
def test_columns_of_any_length_are_no_rows(rows):
    frame = FRAME[:rows].assign(weight=0.5)
    assert sent([frame.user.astype(float), frame["item"], frame.weight]) == sent(frame)
    assert sent(list(frame.to_numpy())) == sent(frame)


def test_a_frame_finds_its_weights_by_name():
    assert sent(pd.DataFrame({"rating": [0.5], "user": [2**60 + 1], "item": ["tea"]})) == f"{2**60 + 1}-tea=0.5"


@pytest.mark.parametrize(
    ("edges", "advice"),
    [
        (FRAME.itertuples(), "starts with the frame's index"),
        (FRAME.assign(day=3), "which is which"),
        (FRAME.set_index("user").assign(weight=2), "reset_index"),
        (np.array([[1, 2], [3, 4]]), "each row or in each column"),
        (np.array([[1, 2, 3], [4, 5, 6]]), "each row or in each column"),
        ((np.array([1.0, 2, 3]), np.array([4, 5, 6])), "each row or in each column"),
        (np.ones((4, 4)), "4 by 4"),
    ],
)
def test_an_ambiguous_table_is_refused(edges, advice):
    with pytest.raises(ValueError, match=advice):
        sent(edges)


@pytest.mark.filterwarnings("error")
def test_a_series_that_looks_like_weights_draws_a_warning():
    clicks = pd.DataFrame({"item": [7, 7, 3, 7], "seconds": [1, 2, 3, 4]})
    for weights in (clicks["item"].value_counts(), clicks.groupby("item").seconds.sum(), pd.Series({"tea": 2})):
        with pytest.warns(aesp.AespWarning, match="to_dict"):
            to_request(weights, {}, 0)
    for column in (clicks["item"], clicks["item"][clicks.seconds > 1], pd.Series([7, 3])):
        assert {seed.id for seed in to_request(column, {}, 0).seeds} == {"3", "7"}
    seeds = to_request(clicks["item"].value_counts().to_dict(), {}, 0).seeds
    assert [(seed.id, seed.weight) for seed in seeds] == [("7", 3), ("3", 1)]


def test_the_programs_in_the_manual_run():
    for page in ("docs/client.md", "clients/python/README.md"):
        program = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
        with serve("--demo") as server:
            program = program.replace("127.0.0.1:50051", server.address)
            assert "item:" in subprocess.check_output([sys.executable, "-c", program], text=True)
