"""Answers `GET /recommend?user=ID` with unseen items from aesp, or with popular items when aesp cannot say.

`POST /event` with a `user` and an `item`, as JSON or as parameters, counts a click, and so shapes the next
answer. On a graph without weights it only joins the two.

The graph must have the kinds `user` and `item`. `AESP_SERVER` is its address, `AESP_WRITE_TOKEN_FILE` holds its
write token, and `LISTEN` is this program's own address. It needs the client in `clients/python`.
"""

import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import aesp

COUNT = 10
DEADLINE_SECONDS = 0.2
WRITE_DEADLINE_SECONDS = 5
POPULAR_REFRESH_SECONDS = 300
MAX_BODY_BYTES = 4096


class Recommender:
    def __init__(self, server: str, write_token: str | None) -> None:
        # It balances, retries, and has queries wait for the events that it has sent.
        self.client = aesp.Client(server, write_token=write_token)
        self.popular: list[str] = []
        self.counts_clicks: bool | None = None

    def record(self, user: str, item: str) -> int:
        if self.counts_clicks is None:
            self.counts_clicks = self.client.get_graph_info(timeout=WRITE_DEADLINE_SECONDS).weighted
        change = (aesp.AddWeight if self.counts_clicks else aesp.SetEdge)(f"user:{user}", f"item:{item}")
        return self.client.update_graph(change, timeout=WRITE_DEADLINE_SECONDS).sequence

    def recommend(self, user: str) -> tuple[str, list[str], dict[str, list[str]]]:
        """Where the items came from, the items, and for each the user's own items that led to it."""
        try:
            found = self.client.top_k(
                f"user:{user}",
                k=COUNT,
                damping=0.5,
                degree_penalty=0.2,
                kinds="item",
                exclude_seed_neighbors=True,
                reasons=2,
                timeout=DEADLINE_SECONDS,
            ).neighbors
        except aesp.AespError as error:
            if not isinstance(error, aesp.NotFound):
                logging.warning("falling back: %r", str(error))
            found = []
        if not found:
            return "popular", self.popular, {}
        return "personalized", items(found), {item(node): items(node.reasons) for node in found}

    def keep_popular_fresh(self) -> None:
        """Popular items are the ones that rank highest from many random nodes at once."""
        while True:
            try:
                info = self.client.get_graph_info(sample_size=5000)
                sample, self.counts_clicks = info.sample_ids, info.weighted
                answer = self.client.top_k(sample, skip_unknown_seeds=True, k=COUNT, kinds="item", include_seeds=True)
                self.popular = items(answer.neighbors)
                time.sleep(POPULAR_REFRESH_SECONDS)
            except aesp.AespError as error:
                logging.warning("cannot fetch the popular items: %r", str(error))
                time.sleep(1)


def item(node: aesp.Neighbor | aesp.Reason) -> str:
    return node.id.removeprefix("item:")


def items(nodes: Iterable[aesp.Neighbor | aesp.Reason]) -> list[str]:
    return [item(node) for node in nodes]


class Handler(BaseHTTPRequestHandler):
    recommender: Recommender

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        user = dict(parse_qsl(url.query)).get("user")
        if url.path != "/recommend":
            self.reply(HTTPStatus.NOT_FOUND, error="try /recommend?user=ID")
        elif not user:
            self.reply(HTTPStatus.BAD_REQUEST, error="the parameter `user` is missing")
        else:
            basis, found, reasons = self.recommender.recommend(user)
            status = HTTPStatus.OK if found else HTTPStatus.SERVICE_UNAVAILABLE
            self.reply(status, user=user, basis=basis, items=found, reasons=reasons)

    def do_POST(self) -> None:
        if urlsplit(self.path).path != "/event":
            return self.reply(HTTPStatus.NOT_FOUND, error="try /event")
        try:
            sequence = self.recommender.record(*self.read_event())
        except ValueError as error:
            return self.reply(HTTPStatus.BAD_REQUEST, error=str(error))
        except aesp.InvalidArgument as error:
            return self.reply(HTTPStatus.BAD_REQUEST, error=error.message)
        except aesp.AespError as error:
            return self.reply(HTTPStatus.SERVICE_UNAVAILABLE, error=error.message)
        return self.reply(HTTPStatus.OK, sequence=sequence)

    def read_event(self) -> tuple[str, str]:
        length = int(self.headers.get("Content-Length", 0))
        if not 0 <= length <= MAX_BODY_BYTES:
            raise ValueError(f"the body may have at most {MAX_BODY_BYTES} bytes")
        body = self.rfile.read(length).decode().strip()
        fields = dict(parse_qsl(urlsplit(self.path).query))
        fields |= json.loads(body) if body.startswith("{") else parse_qsl(body)
        if not all(type(fields.get(name)) in (str, int) for name in ("user", "item")):
            raise ValueError("an event needs a `user` and an `item`")
        return str(fields["user"]), str(fields["item"])

    def reply(self, status: HTTPStatus, **fields: object) -> None:
        body = f"{json.dumps(fields)}\n".encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def main() -> None:
    # A container's first process has no default action for SIGTERM.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    token_file = os.environ.get("AESP_WRITE_TOKEN_FILE")
    write_token = Path(token_file).read_text() if token_file else None
    Handler.recommender = Recommender(os.environ.get("AESP_SERVER", "127.0.0.1:50051"), write_token)
    threading.Thread(target=Handler.recommender.keep_popular_fresh, daemon=True).start()
    host, port = os.environ.get("LISTEN", "127.0.0.1:8080").rsplit(":", 1)
    ThreadingHTTPServer((host, int(port)), Handler).serve_forever()


if __name__ == "__main__":
    main()
