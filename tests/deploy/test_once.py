"""A batch is applied once and in order, whatever the broker and gRPC do with it."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from stream_site import Site, assert_unfit, pb, refusal, write

import aesp
from shared.brokers import Brokers
from shared.links import Link
from shared.server import FRESH, set_edges, wait_for


def send(server, batch_id, *changes):
    request = pb.UpdateGraphRequest(changes=changes, batch_id=batch_id)
    return server.updates(FRESH).UpdateGraph(request, timeout=30)


def click(server, batch_id):
    response = send(server, batch_id, {"add_weight": {"source": "b", "target": "a"}})
    return response.sequence, response.repeated


def clicks(server, sequence):
    """The weight of a-b, since that of b-c is 1."""
    with aesp.Client(server.address) as client:
        scores = {node.id: node.score for node in client.top_k("b", epsilon=1e-12, min_sequence=sequence).neighbors}
    return round(scores["a"] / scores["c"])


@pytest.mark.parametrize("batch_id", ["chosen", ""])
def test_a_paused_follower_cannot_undo_a_removal(tmp_path, batch_id):
    with Brokers(tmp_path / "nats", 3) as brokers, ExitStack() as stack:
        site = Site(tmp_path, brokers)
        with site.replica("first"):
            leader = int(wait_for(lambda: brokers.stream()["cluster"]["leader"]))
        meta_leader = int(brokers.monitor(0, "/jsz")["meta_cluster"]["leader"])
        follower = min({0, 1, 2} - {leader, meta_leader})
        stuck, sound = (
            stack.enter_context(site.replica(str(number), url=f"nats://127.0.0.1:{brokers.ports[number]}"))
            for number in (follower, leader)
        )
        edge = {"set_edge": {"source": "a", "target": "gone"}}
        with brokers.paused(follower):
            assert refusal(send, stuck, batch_id, edge)[0] == "UNAVAILABLE"
            send(sound, batch_id, edge)
            send(sound, "", {"remove_node": "gone"})
        # Whatever that connection held has arrived once a later write has gone the same way.
        request = pb.TopKRequest(source="gone", min_sequence=wait_for(lambda: write(stuck, "later")))
        for server in (stuck, sound):
            assert refusal(server.stub().TopK, request)[0] == "NOT_FOUND"


def test_an_id_holds_on_any_replica_and_on_one_that_never_saw_it(site):
    site.build("--count-repeats")
    with site.replica("one") as one, site.replica("two") as two:
        assert [click(server, "x\r\n@1") for server in (one, two, one)] == [(1, False), (1, True), (1, True)]
        assert refusal(click, one, "x" * 65)[0] == "INVALID_ARGUMENT"
        one.fold()
    (site.folder / "one/folded.aesp").replace(site.graph)
    site.brokers.kill(0)
    site.brokers.start(0)
    with site.replica("new") as new:
        assert (click(new, "x\r\n@1"), click(new, "y"), clicks(new, 2)) == ((1, True), (2, False), 3)
    assert site.brokers.stream()["config"]["duplicate_window"] == 600e9


def fold_after_a_late_click(site):
    """Leaves a graph file from after the void batch `x`, so that new replicas never see that."""
    site.build("--count-repeats")
    link = Link(site.brokers.ports[0])
    with site.replica("far", url=f"nats://127.0.0.1:{link.port}") as far:
        link.cut()
        assert refusal(click, far, "x")[0] == "UNAVAILABLE"
        link.close()
        assert wait_for(lambda: clicks(far, 1)) == 1 and "given up" in far.log()
        wait_for(lambda: far.metric("aesp_skipped_messages_total") == 1)
        far.fold()
    (site.folder / "far/folded.aesp").replace(site.graph)


def test_a_batch_that_came_too_late_is_void_and_can_be_sent_again(site):
    fold_after_a_late_click(site)
    with site.replica("one") as one, site.replica("two") as two:
        assert (click(one, "x"), click(two, "x"), clicks(two, 2)) == ((2, False), (2, True), 2)


def test_a_replica_that_cannot_tell_whether_a_batch_was_void_says_so(site):
    fold_after_a_late_click(site)
    site.jetstream(lambda js: js.purge_stream("aesp"))
    with site.replica("new") as new:
        code, details = refusal(click, new, "x")
        assert code == "UNAVAILABLE" and "cannot tell whether batch 1 was applied" in details
        assert (click(new, "y"), clicks(new, 2)) == ((2, False), 2)


def test_a_newer_kind_of_change_stops_a_replica(site):
    with site.replica("one") as server:
        for payload in (
            set_edges(["ad"]).SerializeToString(),
            b"\x0a\x02\x7a\x00",
            set_edges(["ae"]).SerializeToString(),
        ):
            site.jetstream(lambda js, payload=payload: js.publish("aesp.changes", payload))
        assert_unfit(server, "batch 2 has a kind of change that is newer")
        assert (server.metric("aesp_sequence"), server.metric("aesp_skipped_messages_total")) == (1, 0)


def test_a_full_part_survives_the_death_of_its_replica(site):
    with site.replica("one") as one, site.replica("two") as two, ThreadPoolExecutor() as pool:
        client = aesp.Client(f"ipv4:{one.address},{two.address}", timeout=60)
        answered = 'aesp_calls_total{code="OK",method="GetGraphInfo"}'
        wait_for(lambda: client.get_graph_info() and one.metric(answered) and two.metric(answered))
        one.process.send_signal(signal.SIGSTOP)
        parts = ([("a", f"{part}-{number:080}") for number in range(9000)] for part in range(2))
        sending = [pool.submit(client.update_graph, part) for part in parts]
        wait_for(lambda: any(call.done() for call in sending))
        time.sleep(1)
        one.kill()
        assert sorted(call.result().sequence for call in sending) == [1, 2]


def test_a_caller_can_send_an_update_of_several_parts_again(site):
    site.build("--count-repeats")
    with site.replica("one") as server, aesp.Client(server.address, part_bytes=40) as client:
        changes = [aesp.AddWeight("a", "b")] * 5
        for bad, error in [(aesp.AddWeight("a", "a"), aesp.InvalidArgument), (7, TypeError)]:
            with pytest.raises(error) as failure:
                client.update_graph([*changes, bad])
            assert failure.value.applied > 0
            rest = [*changes, changes[0]][failure.value.applied :]
            aesp.Client(server.address).update_graph(rest, batch_id=failure.value.batch_id)
        updates = [client.update_graph(changes, batch_id="mine") for _ in range(2)]
        assert [update.repeated for update in updates] == [False, True]
        assert clicks(server, updates[1].sequence) == 1 + 6 + 6 + 5
