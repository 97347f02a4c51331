"""Tokens, errors, empty lists, a server that has gone, and pages on other sites."""

import http.server
import re
import signal
import threading

import pytest
from playwright.sync_api import expect

from shared.server import free_ports, serve


def test_tokens_are_asked_for_and_kept_out_of_every_url(visit, tmp_path):
    for name in ("read", "write"):
        (tmp_path / name).write_text(f"{name}-secret")
    with serve("--demo", "--token-file", tmp_path / "read", "--write-token-file", tmp_path / "write") as server:
        console = visit(server)
        dialog, token = console.page.get_by_role("dialog"), console.field("Token")
        console.page.goto(console.url)
        expect(token).to_be_focused()
        assert console.axe_findings() == []
        token.press("Escape")
        expect(console("#problem")).to_contain_text("The server wants a token")
        console.button("Try again").click()
        token.fill("write-secret")
        token.press("Enter")
        expect(dialog).to_contain_text("The last one was refused")
        console.enter("Token", " read-secret ").page.reload()
        expect(console.settle().rows).to_have_count(10)

        console.button("Add the edge").click()
        expect(dialog).to_contain_text("--write-token-file")
        console.enter("Token", "write-secret")
        expect(console("#changed")).to_contain_text("The graph now has")
        urls = [console.page.url, *(request.url for request in console.requests)]
        assert "secret" not in " ".join(
            [*urls, console.page.content(), console.page.evaluate("JSON.stringify(localStorage)")]
        )


@pytest.mark.parametrize(
    ("fragment", "words"),
    [
        ("#seed=3", "no such node.*user:3"),
        ("#seed=user:3&damping=1", "cannot be asked.*damping is 1"),
        ("#seed=user:3&k=many", "k is not a number"),
        ("#seed=user:3&k=0", "k is 0"),
        ("#seed=user:3&time_budget_ms=0.5", "time_budget_ms is 0.5, but must be a whole number"),
        ("#seed=user:3&weight=$(date)", "the weight of .user:3. is not a number"),
        ("#seed=user:3&kind=<b>", "cannot be asked.*<b>"),
    ],
)
def test_an_error_is_explained_and_leaves_no_old_answer(visit, demo, fragment, words):
    console = visit(demo).open("#seed=user:3")
    console.page.goto(console.url + fragment)
    expect(console.page.get_by_role("alert")).to_contain_text(re.compile(words, re.S))
    assert console("#ranking li, #picture:visible, #copy:visible, #convergence:visible").count() == 0
    assert console.axe_findings() == []
    console.page.go_back()
    expect(console.rows).to_have_count(10)
    expect(console("#problem")).to_be_hidden()


def test_a_list_that_is_empty_or_short_says_why(visit, hostile):
    console, last = visit(hostile), "W" * 1024
    for fragment, rows, words in [
        ("#k=10", 0, "Add a seed"),
        ("#seed=end", 0, "No arc leads from the seeds to any other node"),
        ("#seed=end&weight=1&seed=hub&weight=0", 0, "No arc leads from the seeds that have weight"),
        (f"#seed={last}", 1, "These are all the nodes that the seeds reach."),
        (f"#seed={last}&exclude=end", 0, "No node that passes the filters"),
        ("#seed=hub&exclude=nobody", 10, "The graph lacks 1 id that you left out"),
    ]:
        expect(console.open(fragment)("#answer")).to_contain_text(words)
        expect(console.rows).to_have_count(rows)


def test_a_server_that_goes_during_a_stream_or_between_queries_is_explained_and_can_come_back(visit, chain, tmp_path):
    [port] = free_ports(1)
    with serve(*chain, "--data-dir", tmp_path / "data", port=port) as server:
        console = visit(server)
        console.begin_endless("#seed=user:3")
        expect(console.rows).to_have_count(10)
        server.kill()
    expect(console("#problem")).to_contain_text("The server does not answer")
    expect(console.enter("Damping", "0.5")("#problem")).to_contain_text("The server does not answer")
    console.enter("From", "user:1").enter("To", "item:1").button("Add the edge").click()
    expect(console("#changed")).to_contain_text("The server does not answer")
    with serve("--demo", port=port):
        console.button("Try again").click()
        expect(console.rows).to_have_count(10)


def test_a_silent_server_leaves_no_old_answer_under_a_new_question(visit):
    with serve("--demo") as server:
        console = visit(server).open("#seed=user:3")
        server.process.send_signal(signal.SIGSTOP)
        try:
            console.rows.first.click()
            expect(console("#outcome")).to_contain_text("Nothing has come from the server yet")
            assert console("#ranking li, #picture:visible, #copy:visible").count() == 0
        finally:
            server.process.send_signal(signal.SIGCONT)
        expect(console.settle().rows).to_have_count(10)


def test_an_answer_stands_if_only_its_drawing_fails(visit, demo):
    console = visit(demo)
    console.page.route("**/v1/edges", lambda route: route.fulfill(status=429, json={"code": 8, "message": "full"}))
    expect(console.open()("#notes")).to_contain_text("There is no drawing. The server is too busy.")
    expect(console.rows).to_have_count(10)


class Blank(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("content-type", "text/html")
        self.end_headers()


ATTEMPTS = """async (url) => {
    const body = JSON.stringify({ changes: [{ removeNode: "user:1" }] });
    const tries = [
        fetch(`${url}v1/update`, { method: "POST", body, mode: "no-cors" }),
        fetch(`${url}v1/update`, { method: "POST", body }),
        fetch(`${url}v1/update`, { method: "POST", body, headers: { "content-type": "application/json" } }),
        fetch(`${url}v1/graph-info`),
        fetch(`${url}v1/graph-info`, { mode: "no-cors" }),
    ];
    return (await Promise.allSettled(tries)).map(({ value }) => value?.status ?? 0);
}"""


def test_a_page_on_another_site_gets_nothing_but_may_link(browser):
    with serve("--demo") as server, http.server.ThreadingHTTPServer(("127.0.0.1", 0), Blank) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page, url = browser.new_page(), f"http://{server.address}/"
        page.goto(f"http://localhost:{other.server_port}/")
        assert page.evaluate(ATTEMPTS, url) == [0] * 5
        assert server.metric("aesp_forbidden_requests_total") == 5
        page.evaluate("url => { location = url }", f"{url}#seed=user:1")
        expect(page.locator("#ranking li")).to_have_count(10)
        assert page.goto(url.replace("127.0.0.1", "rebound.example")).status == 403
        assert server.info().sequence == 0
        other.shutdown()
