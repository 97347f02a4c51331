"""Brokers with limits, backups and new disks; clocks that are wrong; streams of earlier releases."""

import asyncio
import json
import shutil
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import nats
import pytest
from stream_site import UNFIT, Site, assert_unfit, refusal, write

import aesp
from shared.brokers import Brokers
from shared.command import ROOT
from shared.server import serve, wait_for


async def back_up_and_restore(url):
    async with await nats.connect(url) as client:

        async def ask(subject, body):
            answer = json.loads((await client.request(subject, json.dumps(body).encode(), 10)).data)
            assert "error" not in answer
            return answer

        inbox, chunks = await client.subscribe("backup"), []
        backup = await ask("$JS.API.STREAM.SNAPSHOT.aesp", {"deliver_subject": "backup", "no_consumers": True})
        while (message := await inbox.next_msg(10)).data:
            chunks.append(message.data)
            if message.reply:
                await message.respond(b"")
        await ask("$JS.API.STREAM.DELETE.aesp", {})
        target = await ask("$JS.API.STREAM.RESTORE.aesp", {name: backup[name] for name in ("config", "state")})
        for chunk in [*chunks, b""]:
            await client.request(target["deliver_subject"], chunk, 10)


def test_a_restored_stream_is_the_same_one(site):
    with site.replica("one") as server:
        write(server, "d")
    created = site.brokers.stream()["created"]
    asyncio.run(back_up_and_restore(site.brokers.url))
    assert site.brokers.stream()["created"] != created
    with site.replica("one") as server:
        assert write(server, "e") == 2


def test_a_stream_has_a_size_and_refuses_cleanly_when_it_is_full(tmp_path):
    with Brokers(tmp_path / "nats", 1) as brokers:
        site = Site(tmp_path, brokers)
        with site.replica("one"):
            assert brokers.stream()["config"]["max_bytes"] > 0
        with site.replica("one", "--nats-max-bytes", "2K") as server:
            write(server, "d")
            assert refusal(write, server, "x" * 1000, "y" * 1000)[0] == "RESOURCE_EXHAUSTED"
            assert write(server, "e") == 2


@pytest.mark.parametrize("count", [1, 3])
def test_a_small_broker_gets_a_small_stream_and_small_pulls(tmp_path, count):
    settings = "jetstream { max_file_store: 100MB, limits { max_request_batch: 7 } }\n"
    with Brokers(tmp_path / "nats", count, settings) as brokers, Site(tmp_path, brokers).replica("one") as server:
        assert [write(server, node) for node in range(20)][-1] == 20
        assert brokers.stream()["config"]["max_bytes"] == 64 << 20


def test_a_setting_that_the_broker_refuses_costs_no_other(tmp_path):
    settings = 'jetstream { max_file_store: 32MB, limits { duplicate_window: "60s" } }\n'
    with Brokers(tmp_path / "nats", 1, settings) as brokers:
        site = Site(tmp_path, brokers)
        with site.replica("one") as server:
            assert "give --nats-max-bytes" in server.log()
        with site.replica("one", "--nats-max-bytes", "8M") as server:
            assert "cannot set the stream's duplicate_window" in server.log()
        config = brokers.stream()["config"]
        assert config["max_bytes"] == 8 << 20 and "aesp.id" in config["metadata"]


def test_a_failing_replica_leaves_no_consumers_behind(site):
    with site.replica("one") as server:
        site.jetstream(lambda js: js.publish("aesp.changes", b"\x0a\x02\x7a\x00"))
        wait_for(lambda: "newer" in server.log())
        for _ in range(50):
            assert site.brokers.stream()["state"]["consumer_count"] <= 2
            time.sleep(0.1)


def lead_from_a_new_disk(site):
    """Whether that broker then has no time for the last message. It has one if it was caught up without a snapshot."""
    brokers = site.brokers
    # A broker that stops writes a snapshot, from which the others can be caught up.
    for number in range(3):
        brokers.processes[number].terminate()
        brokers.processes[number].wait()
    shutil.rmtree(brokers.folder / "0")
    brokers.start(0, 1, 2)

    def leads():
        step_down = "$JS.API.STREAM.LEADER.STEPDOWN.aesp", b'{"placement": {"preferred": "0"}}'
        if brokers.stream()["cluster"].get("leader") == "0":
            return True
        with suppress(nats.errors.Error):
            site.jetstream(lambda js: js._nc.request(*step_down))
        return False

    wait_for(leads, 60)
    return brokers.stream()["state"]["last_ts"] < "2000"


def test_a_broker_with_a_new_disk_lets_a_fresh_file_start(tmp_path):
    with Brokers(tmp_path / "nats", 3) as brokers:
        site = Site(tmp_path, brokers)
        with site.replica("first", "--keep-changes", "2s") as first:
            write(first, "d")
            wait_for(lambda: brokers.stream()["state"]["messages"] == 0)
        if not any(lead_from_a_new_disk(site) for _ in range(4)):
            pytest.skip("the broker kept the time of its last message")
        site.build("--as-of", datetime.now(UTC).isoformat())
        with site.replica("new") as new:
            assert write(new, "e") == 2


@pytest.mark.parametrize("is_async", [False, True])
def test_the_client_is_answered_when_every_replica_lags(site, is_async):
    async def ask_async(address):
        async with aesp.AsyncClient(address) as client:
            return await client.top_k("a"), [answer async for answer in client.stream_top_k("a")][-1]

    def ask(address):
        with aesp.Client(address) as client:
            return client.top_k("a"), next(client.batch_top_k(["a"])).response

    with site.replica("one", "--max-lag", "1s") as one, site.replica("two", "--max-lag", "1s") as two:
        site.brokers.kill(0)
        wait_for(lambda: not one.metric("aesp_ready") and not two.metric("aesp_ready"))
        address = f"ipv4:{one.address},{two.address}"
        answers = asyncio.run(ask_async(address)) if is_async else ask(address)
        assert [len(answer.neighbors) for answer in answers] == [2, 2]


def write_ahead(site, monkeypatch, offset, *flags):
    with monkeypatch.context() as patch:
        patch.setenv("LD_PRELOAD", str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))))
        patch.setenv("FAKETIME", offset)
        patch.setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1")
        with serve(site.graph, *flags) as server:
            write(server, "misdated")
            server.fold()


def test_a_write_from_next_year_pins_nothing(site, monkeypatch):
    flags = "--data-dir", site.folder / "data"
    write_ahead(site, monkeypatch, "+1y", *flags)
    with serve(site.graph, *flags) as server:
        assert "far ahead" in server.log()
        write(server, "secret")
        aesp.Client(server.address).update_graph(aesp.RemoveNode("secret"))
    site.build("--as-of", datetime.now(UTC).isoformat())
    with serve(site.graph, *flags, "--keep-changes", "0s") as server:
        assert (server.info().sequence, server.info().nodes) == (3, 3)
        server.fold()
        files = (site.folder / "data").rglob
        wait_for(lambda: not any(b"secret" in path.read_bytes() for path in files("*.*")))


def test_a_write_from_the_next_hour_draws_a_warning(site, monkeypatch):
    write_ahead(site, monkeypatch, "+1h", "--data-dir", site.folder / "data")
    with serve(site.graph, "--data-dir", site.folder / "data") as server:
        wait_for(lambda: "ahead of the clock" in server.log())


def test_a_stream_and_a_replica_of_the_first_format_open_whole(tmp_path):
    """The fixture is a broker's store and a replica's folder, after a fold and two more batches. Never remake it."""
    shutil.copytree(ROOT / "tests/fixtures/stream-1", tmp_path, dirs_exist_ok=True)
    with Brokers(tmp_path / "nats", 1) as brokers:
        site = Site(tmp_path, brokers)
        shutil.copy(ROOT / "tests/fixtures/version-1.aesp", site.graph)
        with site.replica("replica") as old, site.replica("new") as new:
            for server in (old, new):
                client = aesp.Client(server.address)
                assert (server.info().sequence, server.info().nodes, server.info().edges) == (3, 8, 4)
                scores = {node.id: node.score for node in client.top_k("user:ann", epsilon=1e-12).neighbors}
                assert scores["item:early"] / scores["item:7"] == pytest.approx(8 / 3)
            assert client.update_graph(aesp.AddWeight("user:ann", "item:7")).sequence == 4
            wait_for(lambda: old.info().sequence == 4)
        assert brokers.stream()["config"]["duplicate_window"] == 600e9


def test_replicas_of_a_directed_graph_agree_and_keep_out_one_that_is_not(tmp_path):
    with Brokers(tmp_path / "nats", 1) as brokers:
        site = Site(tmp_path, brokers)
        site.build("--directed")
        with site.replica("first") as first, site.replica("second") as second:
            clients = [aesp.Client(server.address) for server in (first, second)]
            sequence = clients[0].update_graph([("c", "a"), ("c", "c"), ("fan", "a")]).sequence
            ours, theirs = (client.top_k("a", min_sequence=sequence).neighbors for client in clients)
            assert ours == theirs and [node.id for node in ours] == ["c", "b"]
            assert clients[1].get_graph_info().directed
        site.build()
        with site.replica("third", until=UNFIT) as third:
            assert_unfit(third, "holds the changes of a directed graph")
