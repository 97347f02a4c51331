"""Each copied command is run, and gives the page's answer."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest
from hostile import HOSTILE, shown
from playwright.sync_api import expect

from shared.command import ROOT, aesp, binary
from shared.server import serve

CLIPBOARD = {"permissions": ["clipboard-read", "clipboard-write"]}


def run(folder, *command, text):
    environment = os.environ | {"PATH": f"{Path(binary()).parent}:{os.environ['PATH']}", "no_proxy": "*"}
    return subprocess.check_output(command, input=text, cwd=folder, env=environment, text=True)


def assert_each_command_gives_the_list(console, folder):
    assert console.ids()
    for tool in ("curl", "grpcurl", "aesp query", "Python"):
        console.field(tool).check()
        console.button("Copy").click()
        expect(console("#copy-note")).to_contain_text("Copied")
        text = console.page.evaluate("navigator.clipboard.readText()")
        assert text.replace("\n", "").isprintable() and "secret" not in text
        if tool == "Python":
            program = (
                f"{text}\nimport json\nprint(json.dumps({{'neighbors': [n._asdict() for n in answer.neighbors]}}))"
            )
            outputs = [run(folder, sys.executable, text=program).split("\n")[-2]]
        else:
            text = text.replace("aesp query", "aesp query --json", 1)
            outputs = [run(folder, shell, text=text) for shell in ("sh", "bash")]
        for neighbors in (json.loads(output)["neighbors"] for output in outputs):
            assert [shown(it["id"]) for it in neighbors] == console.ids(), text
            scores = list(map(float, console(".score").all_text_contents()))
            assert [it["score"] for it in neighbors] == pytest.approx(scores, rel=0.006)
    assert not (folder / "pwned").exists()


@pytest.mark.parametrize(
    "fragment",
    [
        "",
        "#seed=user:3&weight=0.5&seed=item:7&weight=2&k=4&damping=0.6&degree_penalty=0.3&kind=item&exclude=item:150"
        "&exclude_seed_neighbors=true&include_seeds=true&stop=precision&precision=0.995&time_budget_ms=0",
        "#seed=user:3&kind=user&kind=item&stop=epsilon&epsilon=1e-9&time_budget_ms=60000",
        "#seed=user:3&stop=default",
    ],
)
def test_every_control_is_in_every_command(visit, demo, tmp_path, fragment):
    assert_each_command_gives_the_list(visit(demo, **CLIPBOARD).open(fragment), tmp_path)


@pytest.mark.parametrize("half", [0, 1])
def test_hostile_ids_stay_text_as_seeds_and_as_exclusions(visit, hostile, tmp_path, half):
    seeds = {"seed": ["hub", *HOSTILE[half::2]], "weight": range(1, 30) if half else []}
    fragment = urlencode(seeds | {"exclude": HOSTILE[1 - half :: 2], "k": 30, "include_seeds": "true"}, doseq=True)
    console = visit(hostile, **CLIPBOARD).open(f"#{fragment}")
    assert set(console.ids()) == {"hub", "end", *map(shown, HOSTILE[half::2])}
    assert_each_command_gives_the_list(console, tmp_path)


def test_a_kind_may_hold_a_comma(visit, tmp_path):
    rows = ["from,to,from_type,to_type", '1,1,user,"film,tv"', "1,2,user,film", "1,3,user,tv"]
    (tmp_path / "rows.csv").write_text("\n".join(rows))
    columns = ["--columns", "from,to", "--kind-columns", "from_type,to_type"]
    aesp("build", tmp_path / "rows.csv", *columns, "-o", tmp_path / "graph.aesp")
    with serve(tmp_path / "graph.aesp", "--http") as server:
        console = visit(server, **CLIPBOARD).open("#seed=user:1&kind=film,tv")
        assert console.ids() == ["film,tv:1"]
        assert_each_command_gives_the_list(console, tmp_path)


def test_the_last_query_cannot_be_copied_while_a_new_one_runs(visit, chain):
    with serve(*chain) as server:
        console = visit(server, **CLIPBOARD).open("#seed=user:3")
        console.page.evaluate("navigator.clipboard.writeText('nothing')")
        console.begin_endless("#seed=user:4&k=7")
        expect(console.rows).to_have_count(7)
        console("#copy-button").click(force=True)
        assert console.page.evaluate("navigator.clipboard.readText()") == "nothing"
        console.enter("Time limit (ms)", "50").button("Copy").click()
        expect(console("#copy-note")).to_contain_text("Copied")
        assert "user:4" in console.page.evaluate("navigator.clipboard.readText()")


def test_commands_name_the_files_of_a_token_and_of_tls(visit, tmp_path):
    certificates = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tls.md").read_text(), re.S))
    subprocess.run(["sh", "-ec", certificates], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "token").write_text("secret\n")
    flags = ["--demo", "--token-file", tmp_path / "token"]
    flags += ["--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key"]
    for is_mutual in (False, True):
        with serve(*flags, *["--tls-client-ca", tmp_path / "ca.pem"] * is_mutual) as server:
            own = {"certPath": tmp_path / "client.pem", "keyPath": tmp_path / "client.key"}
            shows = [own | {"origin": f"https://{server.address}"}] * is_mutual
            console = visit(server, "https", ignore_https_errors=True, client_certificates=shows, **CLIPBOARD)
            console.page.goto(console.url)
            assert_each_command_gives_the_list(console.enter("Token", "secret"), tmp_path)
            expect(console("#copy-note")).to_contain_text("client.pem" if is_mutual else "ca.pem")
