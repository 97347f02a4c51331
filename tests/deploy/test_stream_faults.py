"""Replicas on one NATS server, whose stream is fed from outside, trimmed, made anew, or behind a login."""

import shutil
import subprocess
import time
from datetime import UTC, datetime

import pytest
from stream_site import UNFIT, Site, assert_unfit, pb, refusal, write

from shared.brokers import Brokers
from shared.server import FRESH, serve, set_edges, wait_for


def test_a_program_may_publish_batches_and_junk_is_skipped_by_all(site):
    half_bad, good = set_edges([("a", "never"), ("a", "a")]), set_edges([("a", "direct")])
    payloads = [b"\xff junk", b"", half_bad.SerializeToString(), b"\x0a\x00", good.SerializeToString()]
    with site.replica("early") as early:
        for payload in payloads:
            sequence = site.jetstream(lambda js, payload=payload: js.publish("aesp.changes", payload)).seq
        with site.replica("late") as late:
            request = pb.TopKRequest(source="direct", min_sequence=sequence)
            assert len({server.stub().TopK(request, timeout=30).graph_version for server in (early, late)}) == 1
            for server in (early, late):
                assert (server.info().edges, server.metric("aesp_skipped_messages_total")) == (3, 4)
                assert server.log().count("skipping a message") == 4


def test_an_oversized_or_invalid_batch_is_refused_before_the_stream(site):
    with serve(site.graph, "--nats", site.brokers.url) as server:
        code, details = refusal(write, server, *(f"{number:0900}" for number in range(2000)))
        assert code == "INVALID_ARGUMENT" and "max_payload is 1048576" in details
        assert refusal(write, server, "a")[0] == "INVALID_ARGUMENT"
        site.jetstream(
            lambda js: js.update_stream(name="aesp", subjects=["aesp.changes"], max_bytes=999, discard="new")
        )
        assert refusal(write, server, "x" * 1000)[0] == "RESOURCE_EXHAUSTED"
        assert write(server, "d") == 1


def test_a_trimmed_stream_is_served_only_from_a_file_that_holds_the_gap(site):
    with site.replica("current") as current:
        with site.replica("stale") as stale:
            write(stale, "d")
        write(current, "e")
        write(current, "f")
        current.fold()
        site.jetstream(lambda js: js.purge_stream("aesp", seq=3))
        with site.replica("new", until=UNFIT) as new, site.replica("stale", "--watch", until=UNFIT) as stale:
            assert_unfit(new, "does not reach back")
            assert_unfit(stale, "does not reach back")
            site.build("--as-of", datetime.now(UTC).isoformat())
            wait_for(lambda: stale.metric("aesp_ready"))
            assert write(stale, "g") == 4
        shutil.copy(site.folder / "current/folded.aesp", site.graph.with_suffix(".copy"))
        site.graph.with_suffix(".copy").replace(site.graph)
        with site.replica("from-a-fold") as started:
            assert started.info().edges == 6


def test_a_stream_whose_old_batches_expired_needs_only_a_later_export(site):
    with site.replica("first", "--keep-changes", "3s") as first:
        write(first, "d")
        wait_for(lambda: site.brokers.stream()["state"]["messages"] == 0)
        site.build("--as-of", datetime.now(UTC).isoformat())
        site.brokers.kill(0)
        site.brokers.start(0)
        with site.replica("on-an-empty-stream") as early:
            assert write(early, "e") == 2
        with site.replica("new") as new:
            assert (new.info().sequence, new.info().edges) == (2, 3)


@pytest.mark.parametrize("kept", [0, 1])
def test_a_purge_is_not_taken_for_expiry(site, kept):
    with site.replica("first", "--keep-changes", "2s") as first:
        time.sleep(2)
        site.build("--as-of", datetime.now(UTC).isoformat())
        write(first, "d")
        write(first, "e")
    site.jetstream(lambda js: js.purge_stream("aesp", keep=kept))
    with site.replica("new", until=UNFIT) as new:
        assert_unfit(new, "does not reach back")


def test_a_message_deleted_from_the_middle_is_a_gap(site):
    with site.replica("first") as first:
        assert [write(first, node) for node in "def"] == [1, 2, 3]
    site.jetstream(lambda js: js.delete_msg("aesp", 2))
    with site.replica("new", until=UNFIT) as new:
        assert_unfit(new, "(sequence 2)")


def test_a_stream_made_anew_is_not_followed_and_a_fold_starts_the_next(site):
    with site.replica("old") as old:
        write(old, "d")
        site.jetstream(lambda js: js.delete_stream("aesp"))
        assert_unfit(old, "has been deleted")
        site.jetstream(lambda js: js.add_stream(name="aesp", subjects=["aesp.changes"]))
        for node in "xyz":
            site.jetstream(
                lambda js, node=node: js.publish("aesp.changes", set_edges(["a" + node]).SerializeToString())
            )
        wait_for(lambda: "made again" in old.log())
        assert_unfit(old, "made again")
        old.fold()
    with site.replica("old", until=UNFIT) as restarted:
        assert_unfit(restarted, "made again")
    site.jetstream(lambda js: js.delete_stream("aesp"))
    shutil.copy(site.folder / "old/folded.aesp", site.graph)
    with site.replica("recovered") as recovered, site.replica("second") as second:
        assert (write(recovered, "e"), write(second, "f"), second.info().edges) == (2, 3, 5)


def test_a_broker_that_has_lost_its_last_batch_is_found_out(site):
    store, backup = site.brokers.folder / "0", site.folder / "backup"
    with site.replica("ahead") as ahead:
        write(ahead, "d")
        shutil.copytree(store, backup)
        write(ahead, "lost")
    site.brokers.kill(0)
    shutil.rmtree(store)
    backup.rename(store)
    site.brokers.start(0)
    with site.replica("new") as new:
        assert write(new, "other") == 2
    with site.replica("ahead", until=UNFIT) as ahead:
        assert_unfit(ahead, "lost batch 2")


def test_a_replica_out_of_touch_reports_itself_unready_but_answers(site):
    with site.replica("patient") as patient, site.replica("strict", "--max-lag", "1s") as strict:
        write(strict, "d")
        site.brokers.kill(0)
        wait_for(lambda: strict.metric("aesp_ready") == 0)
        assert patient.metric("aesp_ready") == 1 and strict.info().sequence == 1
        assert refusal(write, patient, "e")[0] == "UNAVAILABLE"
        with site.replica("waiting", until="cannot reach the broker") as waiting:
            assert refusal(waiting.info)[0] == "UNAVAILABLE"
            site.brokers.start(0)
            wait_for(lambda: strict.metric("aesp_ready") and waiting.metric("aesp_ready"))
            assert waiting.info().sequence == 1


def test_a_replica_that_cannot_fold_shows_its_lag(site):
    flags = ["--max-change-memory", "1K", "--fold-memory", 1, "--max-lag", "1s"]
    with site.replica("free") as free, site.replica("stuck", *flags) as stuck:
        write(stuck, *range(100))
        write(free, *range(100, 200))
        wait_for(lambda: stuck.metric("aesp_ready") == 0)
        assert (stuck.metric("aesp_lag_batches"), stuck.metric("aesp_lag_changes")) == (1, 100)
        assert stuck.metric("aesp_lag_seconds") > 1 and refusal(write, stuck, "d")[0] == "RESOURCE_EXHAUSTED"


def test_logins_and_tls_work_and_no_secret_is_logged(tmp_path):
    key, certificate, password = tmp_path / "key.pem", tmp_path / "cert.pem", tmp_path / "password"
    command = ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-keyout", key, "-out", certificate]
    command += ["-subj", "/CN=nats", "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.run(command, check=True, capture_output=True)
    password.write_text("s3cr3t word\n")
    settings = f'tls {{ cert_file: "{certificate}", key_file: "{key}", ca_file: "{certificate}", verify: true }}\n'
    settings += 'authorization { user: aesp, password: "s3cr3t word" }\n'
    tls = ["--nats-tls-ca", certificate, "--nats-tls-cert", certificate, "--nats-tls-key", key, "--log", "trace"]
    with Brokers(tmp_path / "nats", 1, settings) as brokers:
        site, in_url = Site(tmp_path, brokers), brokers.url.replace("//", "//aesp:s3cr3t%20word@")
        for flags, url in [(["--nats-user", "aesp", "--nats-password-file", password], None), ([], in_url)]:
            with site.replica("data", *tls, *flags, url=url) as server:
                write(server, "d")
                assert "s3cr3t" not in server.log()
        for flags, url, reason in [(tls, in_url.replace("word", "wrong"), "refused the login"), ([], in_url, "TLS")]:
            with pytest.raises(RuntimeError, match=reason) as error, site.replica("data", *flags, url=url):
                pass
            assert "s3cr3t" not in str(error.value)


def test_a_replica_reports_the_removals_that_missed(site):
    with site.replica("one") as server:
        request = pb.UpdateGraphRequest(changes=[{"remove_node": node} for node in "zaa"])
        response = server.updates(FRESH).UpdateGraph(request, timeout=30)
        assert (response.missed, list(response.missed_positions)) == (2, [0, 2])
