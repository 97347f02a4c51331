"""The recommender over HTTP, with the server up, without the user, and down."""

import json
import os
import subprocess
import sys
import urllib.error

import pytest

from harness import ROOT, aesp, free_ports, http_get, serve, wait_for


def test_the_recommender_personalises_and_falls_back(tmp_path):
    (tmp_path / "visits.txt").write_text("ann a\nann b\nbo b\nbo c\ncy b\ncy d\ncy c\n")
    aesp("build", tmp_path / "visits.txt", "--kinds", "user,item", "-o", tmp_path / "graph.aesp")
    address = f"127.0.0.1:{free_ports(1)[0]}"

    def ask(user):
        answer = json.loads(http_get(address, f"/recommend?user={user}"))
        return answer["basis"], answer["items"]

    with serve(tmp_path / "graph.aesp") as server:
        settings = {"AESP_SERVER": server.address, "LISTEN": address, "PYTHONPATH": str(ROOT / "proto")}
        program = [sys.executable, ROOT / "deploy/recommender/recommender.py"]
        with subprocess.Popen(program, env=os.environ | settings) as recommender:
            try:
                wait_for(lambda: ask("stranger"))
                assert ask("ann") == ("personalized", ["c", "d"])
                basis, popular = ask("stranger")
                assert (basis, popular[0], len(popular)) == ("popular", "b", 4)
                with pytest.raises(urllib.error.HTTPError, match="400"):
                    http_get(address, "/recommend")
                server.process.kill()
                server.process.wait()
                assert ask("ann") == ("popular", popular)
            finally:
                recommender.terminate()
        assert recommender.returncode == 0
