"""The real server under kills and failing system calls. `AESP_KILLS` sets the number of kills."""

import itertools
import os
import random
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc
import pytest

from shared.command import generate
from shared.ledger import audit, open_ledgers
from shared.server import FOLDS, FRESH, serve, wait_for

FAILED_FOLDS = 'aesp_folds_total{result="failed"}'


@pytest.fixture
def flags(tmp_path):
    return generate("2K", tmp_path / "graph.aesp"), "--data-dir", tmp_path / "data", "--keep-changes", "0s"


@contextmanager
def injecting(server, call, fault):
    """Has strace inject `fault` into the server's system calls. It yields a function that says whether it has."""
    trace = server.log_path.with_suffix(".trace")
    command = ["strace", "-f", "-o", trace, "-e", f"trace={call}", "-e", f"inject={call}:{fault}"]
    with subprocess.Popen([*command, "-p", str(server.process.pid)], stderr=subprocess.PIPE, text=True) as strace:
        try:
            assert "attached" in (greeting := strace.stderr.readline()), greeting
            yield lambda: "INJECTED" in trace.read_text() or server.process.poll() is not None
        finally:
            strace.terminate()
            trace.unlink()


def test_kills_under_load_lose_no_batch_and_half_apply_none(flags):
    def write(ledger, updates):
        with suppress(grpc.RpcError):
            while True:
                ledger.write(updates)

    with serve(*flags) as server:
        start, ledgers = server.info(), open_ledgers(server, 4)
    pauses, kills, in_a_fold = random.Random(1), int(os.environ.get("AESP_KILLS", 20)), 0
    for _ in range(kills):
        with serve(*flags, "--fold-after", 500) as server, ThreadPoolExecutor() as writers:
            audit(server, ledgers, start)
            writing = [writers.submit(write, ledger, server.updates(FRESH)) for ledger in ledgers]
            time.sleep(pauses.uniform(0, 0.15))
            assert not any(writer.done() for writer in writing)
            server.kill()
        in_a_fold += (flags[2] / ".aesp-folding").exists()
    with serve(*flags) as server:
        batches = audit(server, ledgers, start)
    print(f"{kills} kills, {in_a_fold} of them in a fold; {batches} batches")
    assert in_a_fold > 0 and batches > kills


@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
def test_a_fold_that_fails_at_each_step_recovers_twice_over(flags, fault):
    with serve(*flags) as server:
        start, [ledger] = server.info(), open_ledgers(server, 1)

    def fold_with_a_fault(call, nth):
        """Returns whether the fold got as far as that call."""
        with serve(*flags) as server:
            audit(server, [ledger], start)
            ledger.write(server.updates(FRESH))
            with injecting(server, call, f"{fault}:when={nth}") as has_struck:
                server.process.send_signal(signal.SIGUSR1)
                wait_for(lambda: server.process.poll() or server.metric(FOLDS) + server.metric(FAILED_FOLDS))
                was_struck = has_struck()
            if server.process.poll() is None:
                # A server that lives on must take writes, and have them after a kill.
                ledger.write(server.updates(FRESH))
                audit(server, [ledger], start)
            server.kill()
        return was_struck

    steps = {}
    for call in ["fsync", "fdatasync", "pwrite64", "/^rename", "/^link", "/^mkdir", "/^unlink"]:
        for nth in itertools.count(1):
            if not fold_with_a_fault(call, nth):
                break
            # The same step again, on the folder that the first failure left.
            fold_with_a_fault(call, nth)
        steps[call] = nth - 1
    with serve(*flags) as server:
        server.fold()
        audit(server, [ledger], start)
    print(fault, steps)
    assert all(steps.values())


def test_the_acknowledgement_waits_for_the_sync_and_a_failed_one_is_not_applied(flags):
    with serve(*flags) as server:
        start, [ledger], updates = server.info(), open_ledgers(server, 1), server.updates()
        with injecting(server, "fdatasync", "delay_enter=60s"):
            call = updates.UpdateGraph.future(ledger.next_batch())
            time.sleep(1)
            assert not call.done() and server.info().sequence == 0
        ledger.acknowledged = call.result(30).sequence
        for error, code in [("EIO", grpc.StatusCode.UNAVAILABLE), ("ENOSPC", grpc.StatusCode.RESOURCE_EXHAUSTED)]:
            with injecting(server, "fdatasync", f"error={error}"), pytest.raises(grpc.RpcError) as refusal:
                ledger.write(updates)
            assert refusal.value.code() == code and audit(server, [ledger], start) == 1
        server.kill()
    with serve(*flags) as server:
        assert audit(server, [ledger], start) == 1 and ledger.write(server.updates()) == 2


def test_a_full_disk_refuses_writes_and_loses_nothing(flags):
    disk = flags[2]
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1M", "tmpfs", disk], check=False).returncode:
        pytest.skip("mounting a small disk needs privileges")
    try:
        with serve(*flags) as server:
            start, [ledger], updates = server.info(), open_ledgers(server, 1), server.updates()
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - 20_000))
            with pytest.raises(grpc.RpcError, match="No space left") as refusal:
                for _ in range(100):
                    ledger.write(updates)
            assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
            server.process.send_signal(signal.SIGUSR1)
            wait_for(lambda: server.metric(FAILED_FOLDS))
            server.kill()
        with serve(*flags) as server:
            assert audit(server, [ledger], start) == ledger.acknowledged > 0
            (disk / "ballast").unlink()
            ledger.write(server.updates())
            server.fold()
            assert audit(server, [ledger], start) == ledger.acknowledged
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
