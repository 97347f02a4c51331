"""Three replicas behind HAProxy on loopback, under load, through a rolling restart, a graph swap and a kill."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from shared.brokers import haproxy
from shared.command import generate
from shared.server import free_ports, serve, wait_for

CALLERS = 8
ANSWERED = 'aesp_calls_total{code="OK",method="TopK"}'


class Cluster:
    def __init__(self, stack, graph):
        self.stack, self.graph = stack, graph
        ports = free_ports(6)
        self.ports = list(zip(ports[:3], ports[3:], strict=True))
        self.replicas = [self.start(number) for number in range(3)]
        self.front = stack.enter_context(haproxy(self.ports))

    def start(self, number):
        port, metrics_port = self.ports[number]
        flags = ["--watch", "--drain-delay", "2s", "--threads", 1, "--cache-size", 0]
        return self.stack.enter_context(serve(self.graph, *flags, port=port, metrics_port=metrics_port))

    def wait_for_answers(self):
        """Until each running replica has answered more calls than can be in flight."""
        before = [(replica, replica.metric(ANSWERED)) for replica in self.replicas if replica.process.poll() is None]
        wait_for(lambda: all(replica.metric(ANSWERED) > count + CALLERS for replica, count in before))

    def under_load(self, seconds, disturb):
        """The report of one connection's calls, which must last longer than the disturbance."""
        with ThreadPoolExecutor() as background:
            load = background.submit(self.front.bench, "--concurrency", CALLERS, "--duration", f"{seconds}s")
            self.wait_for_answers()
            disturb()
            self.wait_for_answers()
            assert not load.done()
            return load.result()


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, generate("100K", tmp_path / "graph.aesp"))


def test_a_rolling_restart_and_a_graph_swap_lose_no_call(cluster):
    def disturb():
        for number, old in enumerate(cluster.replicas):
            old.process.terminate()
            assert old.process.wait(30) == 0
            cluster.replicas[number] = cluster.start(number)
            cluster.wait_for_answers()
        # Ten thousand nodes with twenty edges each: every id is in both graphs.
        generate("100K", cluster.graph, seed=2)
        wait_for(lambda: all(replica.metric('aesp_reloads_total{result="ok"}') == 1 for replica in cluster.replicas))

    report = cluster.under_load(25, disturb)
    print(report)
    assert report["failures"] == {}


def test_a_kill_loses_only_the_calls_in_flight(cluster):
    def disturb():
        cluster.replicas[0].process.kill()
        cluster.replicas[0].process.wait()

    report = cluster.under_load(5, disturb)
    print(report)
    assert sum(report["failures"].values()) <= CALLERS
