"""The client with pandas and NumPy, and the programs in its manual."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd

import aesp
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


def test_the_programs_in_the_manual_run():
    for page in ("docs/python.md", "clients/python/README.md"):
        program = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
        with serve("--demo") as server:
            program = program.replace("127.0.0.1:50051", server.address)
            assert "item:" in subprocess.check_output([sys.executable, "-c", program], text=True)
