"""Answers `GET /recommend?user=ID` with unseen items from aesp, or with popular items when aesp cannot say.

`POST /event` with a `user` and an `item`, as JSON or as parameters, joins the two, and so shapes the next answer.

The graph must have the kinds `user` and `item`. `AESP_SERVER` is its address, `AESP_WRITE_TOKEN_FILE` holds its
write token, and `LISTEN` is this program's own address. The folder that holds `aesp/v1/aesp.proto` must be on
Python's path.
"""

import json
import logging
import os
import signal
import sys
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import grpc

COUNT = 10
DEADLINE_SECONDS = 0.2
WRITE_DEADLINE_SECONDS = 5
POPULAR_REFRESH_SECONDS = 300
# Every ready replica has an event by then. Waiting for ever would not survive a server that starts afresh.
EVENT_WAIT_SECONDS = 10
MAX_BODY_BYTES = 4096

pb: Any
services: Any
pb, services = grpc.protos_and_services("aesp/v1/aesp.proto")


class Recommender:
    def __init__(self, server: str, write_token: str | None) -> None:
        options = [
            ("grpc.service_config", Path(__file__).with_name("service-config.json").read_text()),
            # The default lets a server that is back wait two minutes to be noticed.
            ("grpc.max_reconnect_backoff_ms", 2000),
            # The default of 30 s can outlast a quick rollout, and leave only addresses that are gone.
            ("grpc.dns_min_time_between_resolutions_ms", 1000),
        ]
        channel = grpc.insecure_channel(server, options)
        self.stub, self.updates = services.PageRankServiceStub(channel), services.UpdateServiceStub(channel)
        self.credentials = [("authorization", f"Bearer {write_token}")] if write_token else []
        self.popular: list[str] = []
        # The sequence of the latest event, and until when queries wait for it.
        self.latest, self.latest_lock = (0, 0.0), threading.Lock()

    def record(self, user: str, item: str) -> int:
        change = pb.Change(set_edge=pb.Edge(source=f"user:{user}", target=f"item:{item}"))
        batch = pb.UpdateGraphRequest(changes=[change])
        sequence: int = self.updates.UpdateGraph(
            batch, timeout=WRITE_DEADLINE_SECONDS, metadata=self.credentials
        ).sequence
        with self.latest_lock:
            self.latest = max(sequence, self.min_sequence()), time.monotonic() + EVENT_WAIT_SECONDS
        return sequence

    def min_sequence(self) -> int:
        sequence, until = self.latest
        return sequence if time.monotonic() < until else 0

    def recommend(self, user: str) -> tuple[str, list[str], dict[str, list[str]]]:
        """Where the items came from, the items, and for each the user's own items that led to it."""
        request = pb.TopKRequest(
            source=f"user:{user}",
            k=COUNT,
            damping=0.5,
            degree_penalty=0.2,
            filter=pb.Filter(kinds=["item"], exclude_seed_neighbors=True),
            reasons=2,
            min_sequence=self.min_sequence(),
        )
        try:
            if found := self.stub.TopK(request, timeout=DEADLINE_SECONDS).neighbors:
                return (
                    "personalized",
                    items(found),
                    dict(zip(items(found), (items(n.reasons) for n in found), strict=True)),
                )
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.NOT_FOUND:
                logging.warning("falling back: %s %r", error.code().name, error.details())
        return "popular", self.popular, {}

    def keep_popular_fresh(self) -> None:
        """Popular items are the ones that rank highest from many random nodes at once."""
        while True:
            try:
                sample = self.stub.GetGraphInfo(pb.GetGraphInfoRequest(sample_size=5000), timeout=10).sample_ids
                request = pb.TopKRequest(
                    seeds=[pb.Seed(id=node) for node in sample],
                    skip_unknown_seeds=True,
                    k=COUNT,
                    filter=pb.Filter(kinds=["item"], include_seeds=True),
                )
                self.popular = items(self.stub.TopK(request, timeout=10).neighbors)
                time.sleep(POPULAR_REFRESH_SECONDS)
            except grpc.RpcError as error:
                logging.warning("cannot fetch the popular items: %s %r", error.code().name, error.details())
                time.sleep(1)


def items(nodes: Any) -> list[str]:
    return [node.id.removeprefix("item:") for node in nodes]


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
        except grpc.RpcError as error:
            is_invalid = error.code() == grpc.StatusCode.INVALID_ARGUMENT
            status = HTTPStatus.BAD_REQUEST if is_invalid else HTTPStatus.SERVICE_UNAVAILABLE
            return self.reply(status, error=error.details())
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
    write_token = Path(token_file).read_text().strip() if token_file else None
    Handler.recommender = Recommender(os.environ.get("AESP_SERVER", "127.0.0.1:50051"), write_token)
    threading.Thread(target=Handler.recommender.keep_popular_fresh, daemon=True).start()
    host, port = os.environ.get("LISTEN", "127.0.0.1:8080").rsplit(":", 1)
    ThreadingHTTPServer((host, int(port)), Handler).serve_forever()


if __name__ == "__main__":
    main()
