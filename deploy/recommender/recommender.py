"""Answers `GET /recommend?user=ID` with unseen items from aesp, or with popular items when aesp cannot say.

The graph must have the kinds `user` and `item`. `AESP_SERVER` is its address, and `LISTEN` this program's own.
The folder that holds `aesp/v1/aesp.proto` must be on Python's path.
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
from urllib.parse import parse_qs, urlsplit

import grpc

COUNT = 10
DEADLINE_SECONDS = 0.2
POPULAR_REFRESH_SECONDS = 300

pb: Any
services: Any
pb, services = grpc.protos_and_services("aesp/v1/aesp.proto")


class Recommender:
    def __init__(self, server: str) -> None:
        options = [
            ("grpc.service_config", Path(__file__).with_name("service-config.json").read_text()),
            # The default lets a server that is back wait two minutes to be noticed.
            ("grpc.max_reconnect_backoff_ms", 2000),
        ]
        self.stub = services.PageRankServiceStub(grpc.insecure_channel(server, options))
        self.popular: list[str] = []

    def recommend(self, user: str) -> tuple[str, list[str]]:
        """Where the items came from, and the items."""
        unseen = pb.Filter(kinds=["item"], exclude_seed_neighbors=True)
        request = pb.TopKRequest(source=f"user:{user}", k=COUNT, damping=0.5, degree_penalty=0.2, filter=unseen)
        try:
            if personal := items(self.stub.TopK(request, timeout=DEADLINE_SECONDS)):
                return "personalized", personal
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.NOT_FOUND:
                logging.warning("falling back: %s %r", error.code().name, error.details())
        return "popular", self.popular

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
                self.popular = items(self.stub.TopK(request, timeout=10))
                time.sleep(POPULAR_REFRESH_SECONDS)
            except grpc.RpcError as error:
                logging.warning("cannot fetch the popular items: %s %r", error.code().name, error.details())
                time.sleep(1)


def items(response: Any) -> list[str]:
    return [neighbor.id.removeprefix("item:") for neighbor in response.neighbors]


class Handler(BaseHTTPRequestHandler):
    recommender: Recommender

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        users = parse_qs(url.query).get("user")
        if url.path != "/recommend":
            self.reply(HTTPStatus.NOT_FOUND, error="try /recommend?user=ID")
        elif not users:
            self.reply(HTTPStatus.BAD_REQUEST, error="the parameter `user` is missing")
        else:
            basis, found = self.recommender.recommend(users[0])
            status = HTTPStatus.OK if found else HTTPStatus.SERVICE_UNAVAILABLE
            self.reply(status, user=users[0], basis=basis, items=found)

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
    Handler.recommender = Recommender(os.environ.get("AESP_SERVER", "127.0.0.1:50051"))
    threading.Thread(target=Handler.recommender.keep_popular_fresh, daemon=True).start()
    host, port = os.environ.get("LISTEN", "127.0.0.1:8080").rsplit(":", 1)
    ThreadingHTTPServer((host, int(port)), Handler).serve_forever()


if __name__ == "__main__":
    main()
