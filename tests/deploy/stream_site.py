"""A small graph, its replicas and their broker."""

import asyncio

import grpc
import nats
import pytest

from shared.command import aesp
from shared.server import FRESH, protos, serve, set_edges, wait_for

pb, _ = protos()
UNFIT = "this replica is not current"


class Site:
    def __init__(self, folder, brokers):
        self.folder, self.brokers, self.graph = folder, brokers, folder / "graph.aesp"
        self.build()

    def build(self, *flags):
        (self.folder / "edges.txt").write_text("a b\nb c\n")
        aesp("build", self.folder / "edges.txt", "-o", self.graph, *flags)

    def replica(self, name, *flags, until="ready", url=None):
        return serve(
            self.graph, "--nats", url or self.brokers.url, "--data-dir", self.folder / name, *flags, until=until
        )

    def jetstream(self, act):
        async def connected():
            async with await nats.connect(self.brokers.url.split(",")) as client:
                return await act(client.jetstream())

        return asyncio.run(connected())


def write(server, *ids):
    return server.updates(FRESH).UpdateGraph(set_edges(("a", node) for node in ids), timeout=30).sequence


def refusal(call, *arguments):
    with pytest.raises(grpc.RpcError) as error:
        call(*arguments)
    return error.value.code().name, error.value.details()


def assert_unfit(server, reason):
    wait_for(lambda: UNFIT in server.log() and server.metric("aesp_ready") == 0)
    for code, details in [refusal(server.info), refusal(write, server, "more")]:
        assert code == "UNAVAILABLE" and reason in details
