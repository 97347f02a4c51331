"""Imports small files that are easy to misread, from the folder `cases` beside the one that AESP_DATA names."""

import json
import os
import re
import shlex
import subprocess
import uuid
from pathlib import Path

import pytest

# File, flags, nodes, edges.
READ = [
    ("triples-bare.tsv", "", 5, 4),
    ("typed-triples.kg", "", 5, 4),
    ("triples.nt", "", 5, 4),
    ("genes.sif", "", 4, 4),
    ("eth.csv", "", 3, 3),
    ("events.csv", "", 4, 3),
    ("interaction-id.tsv", "", 3, 3),
    ("interaction-id.tsv", "--comments", 3, 3),
    ("constant-columns.csv", "", 3, 3),
    ("age.csv", "", 5, 3),
    ("entity-header.csv", "", 3, 2),
    ("count-equals-edge.txt", "--header", 4, 3),
    ("count-first.txt", "", 4, 3),
    ("count-first.txt", "--header", 4, 3),
    ("matrix.csv", "", 4, 4),
    ("no-size.mtx", "", 4, 3),
    ("nx-dict.edgelist", "", 4, 3),
    ("nx-mixed.edgelist", "", 4, 3),
    ("pgnull.tsv", "--max-bad-rows 2", 4, 2),
    ("hive", "--kinds user,item", 5, 4),
    ("deltatab", "", 2, 1),
    ("dec38_18.parquet", "", 4, 2),
    ("duck_uuid.parquet", "", 6, 3),
    ("gzpad.txt.gz", "", 3, 2),
    ("long31.zst", "", 3, 2),
    ("rfc_trailing.csv", "", 4, 3),
    ("second/reviews-short.jsonl", "--max-bad-rows 1", 16, 8),
    ("second/reviews-long.jsonl", "", 8, 12),
    ("second/source=web/follows.csv", "", 5, 5),
    ("second/genes.tsv", "--weight combined_score", 4, 4),
    ("second/node-link.json", "", 4, 2),
    ("second/dossiers.csv", "", 19, 15),
    ("second/documents.csv", "", 14, 31),
]

# File, flags, the flag that is advised first, and the nodes and edges that it gives.
ADVISED = [
    ("user-lists.txt", "--format adjacency", "--kinds", 7, 6),
    ("drug-header.csv", "", "--header", 3, 2),
    ("no-banner.mtx", "", "--header", 4, 3),
    ("trust.csv", "", "--min-weight", 4, 2),
    ("bare-weights.txt", "", "--weight", 3, 2),
    ("two-members.zip", "", "--member", 4, 3),
    ("second/payments.csv", "", "--kinds", 7, 6),
]

# File, and what its refusal says.
REFUSED = [
    ("too-many-nodes.mtx", "at most 4,294,967,294 nodes"),
    ("pgnull.tsv", "line 2"),
    ("crc.parquet", "checksum"),
    ("creator.gml", "GML.*read_gml"),
    ("ratings.arff", "ARFF.*sed"),
]


def aesp(*arguments):
    command = [os.environ["AESP_BIN"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


class Case:
    def __init__(self, folder):
        self.graph = folder / "graph.aesp"

    def run(self, name, flags=""):
        path = Path(os.environ["AESP_DATA"]).parent / "cases" / name
        return aesp("build", path, "-o", self.graph, *shlex.split(flags))

    def build(self, name, flags=""):
        """The numbers of nodes and edges, which must come with no warning."""
        result = self.run(name, f"{flags} --strict")
        assert result.returncode == 0, result.stderr
        info = json.loads(aesp("info", self.graph, "--json").stdout)
        return info["nodes"], info["edges"]

    def scores(self, source):
        answer = json.loads(aesp("query", "--graph", self.graph, source, "--epsilon", 1e-10, "--json").stdout)
        return {neighbor["id"]: neighbor["score"] for neighbor in answer["neighbors"]}


@pytest.fixture
def case(tmp_path):
    if "AESP_DATA" not in os.environ:
        pytest.skip("AESP_DATA is not set")
    return Case(tmp_path)


@pytest.mark.parametrize(("name", "flags", "nodes", "edges"), READ)
def test_case_is_read(case, name, flags, nodes, edges):
    assert case.build(name, flags) == (nodes, edges)


@pytest.mark.parametrize(("name", "flags", "flag", "nodes", "edges"), ADVISED)
def test_advice_gives_the_right_graph(case, name, flags, flag, nodes, edges):
    advised, value = re.search(r"pass (--\S+) (\S*)", case.run(name, flags).stderr).groups()
    assert advised == flag
    value = "" if value in ("if", "to") else value
    assert case.build(name, f"{flags} {advised} {value}") == (nodes, edges)


@pytest.mark.parametrize(("name", "pattern"), REFUSED)
def test_case_is_refused(case, name, pattern):
    result = case.run(name)
    assert result.returncode == 1
    assert re.search(pattern, result.stderr), result.stderr
    assert not case.graph.exists()


@pytest.mark.parametrize(
    ("name", "flags", "rows"),
    [
        ("nx-dict.edgelist", "", "a,b,9 a,c,1 c,d,2.5"),
        ("coo_dup.npz", "", "0,1,3 0,2,1"),
        ("out.multi", "", "1,2,3 2,3,1"),
        ("pd_index.parquet", "--kinds user,item --weight rating", "1,10,5 1,11,3 2,10,4 2,12,5"),
    ],
)
def test_case_equals_its_plain_rows(case, tmp_path, name, flags, rows):
    plain = tmp_path / "plain.csv"
    plain.write_text("\n".join(["source,target,weight", *rows.split()]))
    case.build(plain, flags.removesuffix("--weight rating"))
    expected = case.graph.read_bytes()
    case.build(name, flags)
    assert case.graph.read_bytes() == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("reviews-short.jsonl", 'ids from "asin" and "user_id"'),
        ("reviews-long.jsonl", 'ids from "reviewerID" and "asin"'),
        ("genes.tsv", "--weight combined_score"),
        ("node-link.json", "ansa"),
    ],
)
def test_preview_names_the_right_columns(case, name, words):
    assert words in case.run(f"second/{name}", "--preview --max-bad-rows 1").stdout


def test_a_light_pair_is_answered(case):
    case.build("second/light-pair.csv")
    assert case.scores("x") == pytest.approx({"y": 0.459459}, abs=1e-6)


def test_a_filter_id_without_its_kind_is_pointed_out(case):
    case.build("second/pens.csv", "--kinds user,item")
    note = aesp("query", "--graph", case.graph, "user:ansa", "--exclude", "ink").stderr
    assert "matched nothing" in note and "item:ink" in note


def test_ids_of_events_are_visitors_and_items(case):
    case.build("events.csv")
    assert set(case.scores("1")) == {"2", "10", "11"}


def test_counted_repeats_weigh_the_edges(case):
    case.build("repeats.csv", "--kinds user,item --count-repeats")
    assert case.scores("user:ann") == pytest.approx({"item:tea": 0.3446, "item:jam": 0.1149}, abs=1e-4)


def test_pandas_index_holds_the_users(case):
    case.build("pd_index.parquet", "--kinds user,item")
    assert "user:2" in case.scores("user:1")


def test_uuids_are_canonical(case):
    edges = re.findall(r"(\S+) -- (\S+)", case.run("duck_uuid.parquet", "--preview").stdout)
    assert len(edges) == 3
    assert all(str(uuid.UUID(end)) == end for edge in edges for end in edge)
