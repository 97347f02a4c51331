"""The recommender over HTTP, with the server up, after an event, without the user, and down."""

import json
import os
import runpy
import subprocess
import sys
import urllib.error

import pytest

from shared.command import ROOT, aesp
from shared.server import free_ports, http_get, serve, wait_for


def test_the_recommender_personalises_and_falls_back(tmp_path):
    (tmp_path / "visits.txt").write_text("ann a\nann b\nbo b\nbo c\ncy b\ncy d\ncy c\n")
    aesp("build", tmp_path / "visits.txt", "--kinds", "user,item", "-o", tmp_path / "graph.aesp")
    address = f"127.0.0.1:{free_ports(1)[0]}"

    def ask(user):
        answer = json.loads(http_get(address, f"/recommend?user={user}"))
        return answer["basis"], answer["items"]

    def post(query="", body=""):
        return json.loads(http_get(address, f"/event{query}", body.encode()))["sequence"]

    (token := tmp_path / "token").write_text("let-me-write\n")
    with serve(tmp_path / "graph.aesp", "--data-dir", tmp_path / "data", "--write-token-file", token) as server:
        settings = {"AESP_SERVER": server.address, "LISTEN": address, "AESP_WRITE_TOKEN_FILE": str(token)}
        program = [sys.executable, ROOT / "deploy/recommender/recommender.py"]
        with subprocess.Popen(program, env=os.environ | settings) as recommender:
            try:
                wait_for(lambda: ask("stranger"))
                assert ask("ann") == ("personalized", ["c", "d"])
                basis, popular = ask("stranger")
                assert (basis, popular[0], len(popular)) == ("popular", "b", 4)
                with pytest.raises(urllib.error.HTTPError, match="400"):
                    http_get(address, "/recommend")
                assert post(body='{"user": "ann", "item": "c"}') == 1
                assert ask("ann") == ("personalized", ["d"])
                assert (post("?user=di&item=d"), post(body="user=di&item=a")) == (2, 3)
                reasons = json.loads(http_get(address, "/recommend?user=di"))["reasons"]
                assert {item: sorted(own) for item, own in reasons.items()} == {"b": ["a", "d"], "c": ["a", "d"]}
                for body in ["user=ann", "{", '{"user": "ann", "item": ""}']:
                    with pytest.raises(urllib.error.HTTPError, match="400"):
                        post(body=body)
                server.kill()
                with pytest.raises(urllib.error.HTTPError, match="503"):
                    post("?user=di&item=b")
                assert ask("ann") == ("popular", popular)
            finally:
                recommender.terminate()
        assert recommender.returncode == 0


def test_the_recommender_counts_clicks_on_a_graph_with_weights(tmp_path):
    (tmp_path / "visits.txt").write_text("ann a\n" * 9 + "ann b\n")
    aesp("build", tmp_path / "visits.txt", "--kinds", "user,item", "--count-repeats", "-o", tmp_path / "graph.aesp")
    with serve(tmp_path / "graph.aesp", "--data-dir", tmp_path / "data") as server:
        program = runpy.run_path(ROOT / "deploy/recommender/recommender.py")
        recommender = program["Recommender"](server.address, None)
        recommender.record("ann", "a")
        first, second = recommender.client.top_k("user:ann", epsilon=1e-10).neighbors
        assert first.score / second.score == pytest.approx(10)
