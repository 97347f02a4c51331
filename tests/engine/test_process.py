"""The engine as a guest in a process: threads, signals, forks and files. Each program has a process of its own."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

PRELUDE = """
import os, signal, sys, threading, time
import numpy as np
import aesp

ENDLESS = {"alpha": 1e-15, "epsilon": 1e-12, "solver": "appr"}
path = aesp.Graph.from_edges(np.arange(100_000), np.arange(1, 100_001), directed=False)
cycle = aesp.Graph.from_edges(np.arange(100_000), np.roll(np.arange(100_000), 1), directed=True)
"""
ENDLESS_CALLS = [
    "path.top_k(0, **ENDLESS)",
    "list(path.stream_top_k(0, **ENDLESS))",
    "list(path.batch_top_k(range(50), **ENDLESS))",
    "cycle.pagerank(0, 1 - 1e-8, tolerance=1e-5)",
]


def run(program, **variables):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(program)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("call", ENDLESS_CALLS)
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_work(call):
    # With one thread in the pool, the last line waits for ever unless the work has really ended.
    program = f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(path.top_k(0).neighbors[0].id, next(path.batch_top_k([0])).result().neighbors[0].id)
    """
    assert run(program, RAYON_NUM_THREADS="1") == "1 1"


@pytest.mark.parametrize("call", ENDLESS_CALLS)
def test_a_fork_works_while_its_parent_is_busy_and_the_parent_can_exit(call):
    program = f"""
        expected = path.pagerank(), path.top_k(5).neighbors
        threading.Thread(target=lambda: {call}, daemon=True).start()
        time.sleep(0.2)
        if (child := os.fork()) == 0:
            answer = next(path.batch_top_k([5])).result()
            same = (path.pagerank() == expected[0]).all() and answer.neighbors == expected[1]
            os._exit(int(not same or aesp.Graph.from_edges([1], [2]).top_k(1).neighbors[0].id != 2))
        print(os.waitpid(child, 0)[1])
    """
    assert run(program) == "0"


def test_a_batch_runs_its_queries_side_by_side():
    # One after another, the second would start only once the first had spent its budget.
    program = """
        def busy_threads():
            tasks = [open(f"/proc/self/task/{task}/stat").read().split() for task in os.listdir("/proc/self/task")]
            return sum(task[1:3] == ["(aesp)", "R"] and int(task[13]) > 30 for task in tasks)

        threading.Thread(target=lambda: list(path.batch_top_k(range(3), **ENDLESS)), daemon=True).start()
        while busy_threads() < 3:
            time.sleep(0.05)
        print(busy_threads())
    """
    assert run(program, RAYON_NUM_THREADS="3") == "3"


def test_threads_and_pools_share_a_graph():
    program = """
        import concurrent.futures as futures, multiprocessing

        expected = [path.top_k(node).neighbors for node in range(8)]
        pools = [futures.ProcessPoolExecutor(2, multiprocessing.get_context(it)) for it in ("fork", "spawn")]
        for pool in [*pools, futures.ThreadPoolExecutor(4)]:
            with pool:
                assert [answer.neighbors for answer in pool.map(path.top_k, range(8))] == expected
                assert (pool.submit(path.pagerank).result() == path.pagerank()).all()
        print("alike")
    """
    assert run(program) == "alike"


def test_the_number_of_threads_changes_no_bit():
    program = """
        import hashlib
        ends = np.random.default_rng(1).integers(0, 50_000, (2, 300_000))
        graphs = [aesp.Graph.from_edges(ends[0], ends[1] + 1 - ends[1] % 2 + ends[0] % 2, directed=it) for it in (0, 1)]
        print([(it.get_graph_info().graph_version, hashlib.sha1(it.pagerank()).hexdigest()) for it in graphs])
    """
    assert run(program, RAYON_NUM_THREADS="1") == run(program, RAYON_NUM_THREADS="5")


def test_making_a_graph_writes_no_file(tmp_path):
    trace = ["strace", "--follow-forks", "--trace=%file,memfd_create", "--output", tmp_path / "trace"]
    subprocess.run([*trace, sys.executable, "-B", "-c", PRELUDE], check=True)
    calls = (tmp_path / "trace").read_text()
    assert "memfd_create" in calls and not any(flag in calls for flag in ("O_CREAT", "O_TMPFILE", "mkdir"))


def test_ctrl_c_ends_the_command(tmp_path):
    command = Path(sys.executable).with_name("aesp")
    with subprocess.Popen(
        [command, "generate", "--edges", "100M", "-o", "-"],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    failed = subprocess.run([command, "info", tmp_path / "none"], capture_output=True, text=True)
    assert failed.returncode == 1 and "cannot read" in failed.stderr
