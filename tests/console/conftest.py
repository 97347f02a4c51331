"""A browser, and servers for it to open."""

import csv
from contextlib import ExitStack

import pytest
from browser import Console, chromium
from hostile import HOSTILE

from shared.command import aesp
from shared.server import serve


@pytest.fixture(scope="module")
def browser():
    # Both names lead to loopback, as one does that another site has pointed there.
    with chromium("--host-resolver-rules=MAP *.example 127.0.0.1") as browser:
        yield browser


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:

        def visit(server, scheme="http", **settings):
            console = Console(browser, f"{scheme}://{server.address}/", **settings)
            stack.callback(console.close)
            return console

        yield visit


@pytest.fixture(scope="session")
def demo():
    with serve("--demo") as server:
        yield server


@pytest.fixture(scope="session")
def hostile_graph(tmp_path_factory):
    """Directed and weighted: a hub leads to each hostile id, and each to the next, but for the sink `end`."""
    folder = tmp_path_factory.mktemp("hostile")
    rows = [("hub", id, 30 - place) for place, id in enumerate(HOSTILE)]
    rows += [(id, after, 1) for id, after in zip(HOSTILE, [*HOSTILE[1:], "end"], strict=True)]
    rows += [(HOSTILE[0], "hub", 2), (HOSTILE[0], HOSTILE[0], 1)]
    with (folder / "arcs.csv").open("w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("source", "target", "weight"), *rows])
    aesp(
        "build", folder / "arcs.csv", "--directed", "--weight", "weight", "--ids", "exact", "-o", folder / "graph.aesp"
    )
    return folder / "graph.aesp"


@pytest.fixture(scope="session")
def hostile(hostile_graph):
    with serve(hostile_graph, "--http") as server:
        yield server


@pytest.fixture(scope="session")
def chain(tmp_path_factory):
    """What to serve for `begin_endless`. A walk takes ages to cross a long path, where the demo is solved at once."""
    folder = tmp_path_factory.mktemp("chain")
    (folder / "edges.txt").write_text("".join(f"user:{at} user:{at + 1}\n" for at in range(100_000)))
    aesp("build", folder / "edges.txt", "-o", folder / "graph.aesp")
    return folder / "graph.aesp", "--http", "--max-query-time", "10m"
