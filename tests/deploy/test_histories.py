"""Writers and readers on three replicas and three brokers, which are paused, killed and cut off at random.

`AESP_HISTORY_SECONDS` sets the length, and `AESP_HISTORY_SEED` the order of the faults. With `AESP_HISTORY_COUNTS=0`
it adds to no weight, so that it can also be run against a release that cannot.
"""

import itertools
import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import aesp
from shared import command
from shared.brokers import Brokers
from shared.links import Link
from shared.server import serve, wait_for

SECONDS = float(os.environ.get("AESP_HISTORY_SECONDS", 60))
SEED = int(os.environ.get("AESP_HISTORY_SEED", 1))
COUNTS = os.environ.get("AESP_HISTORY_COUNTS") != "0"
WRITERS, READERS, NODES = 4, 2, range(3)
PASSING = aesp.Unavailable, aesp.DeadlineExceeded


class Writer:
    """Owns a star, whose scores show its weights. Each step leaves a trace that no later one wipes out.

    Step `n` sets the weight of `last` to `n`, and adds 1 to that of `count`. It also adds the leaf `n`, which the
    next step removes. The graph starts at step 1.
    """

    def __init__(self, name):
        self.name, self.begun, self.acknowledged = name, 1, (1, 0)

    def rows(self):
        return "".join(f"{self.name} {self.name}/{leaf} 1\n" for leaf in ("unit", "count", "last", 1))

    def changes(self, step):
        count = aesp.AddWeight(self.name, f"{self.name}/count") if COUNTS else (self.name, f"{self.name}/count", step)
        leaves = (self.name, f"{self.name}/{step}"), aesp.RemoveNode(f"{self.name}/{step - 1}")
        return [count, (self.name, f"{self.name}/last", step), *leaves]

    def check(self, client, **options):
        """Reads the star, which must be as it was after one step, and none before the last acknowledged."""
        least, sequence = self.acknowledged
        answer = client.top_k(self.name, k=1000, damping=0.5, epsilon=1e-12, **(options or {"min_sequence": sequence}))
        scores = {node.id.split("/")[1]: node.score for node in answer.neighbors}
        weights = {leaf: round(score / scores["unit"]) for leaf, score in scores.items()}
        step = weights["last"]
        assert least <= step <= self.begun, f"{self.name} is at step {step}, after step {least}"
        assert weights == {"unit": 1, "count": step, "last": step, str(step): 1}

    def run(self, client, stop):
        chance = random.Random(f"{SEED} {self.name}")
        while not stop.is_set():
            self.begun += 1
            changes, batch_id = self.changes(self.begun), f"{self.name}/{self.begun}"
            while self.acknowledged[0] < self.begun:
                try:
                    self.acknowledged = self.begun, client.update_graph(changes, batch_id=batch_id).sequence
                except PASSING:
                    time.sleep(0.05)
            # With a fixed number, each write would meet the same bad replica, and late ones would land in order.
            for _ in range(chance.randrange(3)):
                with suppress(*PASSING):
                    # The client itself must see to it that this read finds the write.
                    self.check(client, timeout=0.3)
            time.sleep(0.01)


def read(client, writers, stop):
    reads = 0
    for writer in itertools.takewhile(lambda _: not stop.wait(0.01), itertools.cycle(writers)):
        with suppress(*PASSING):
            writer.check(client)
            reads += 1
    return reads


class Cluster:
    """Every connection between two of its processes goes through a link of its own."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.ports = folder, stack, [0, 0, 0]
        # They bind first, so that none takes a port that is meant for a broker.
        self.routes = {ends: Link() for ends in itertools.permutations(NODES, 2)}
        self.feeds = {ends: Link() for ends in itertools.product(NODES, NODES)}
        self.brokers = brokers = Brokers(folder / "nats", 3)
        for links, ports in [(self.routes, brokers.routes), (self.feeds, brokers.ports)]:
            for (_, far), link in links.items():
                link.target = ports[far]
                stack.callback(link.close)
        for node, flags in enumerate(brokers.cluster_flags):
            # Or they would tell each other, and the replicas, the way around the links.
            flags[-1:] = [self.urls(self.routes, node), "--no_advertise"]
        stack.enter_context(brokers)
        self.replicas = [self.start_replica(node, "ready") for node in NODES]
        self.ports = [int(replica.address.rsplit(":")[-1]) for replica in self.replicas]

    @staticmethod
    def urls(links, node):
        return ",".join(f"nats://127.0.0.1:{link.port}" for (near, _), link in links.items() if near == node)

    def start_replica(self, node, until="loaded the graph"):
        flags = "--nats", self.urls(self.feeds, node), "--data-dir", self.folder / str(node), "--fold-after", 1500
        return self.stack.enter_context(serve(self.folder / "graph", *flags, port=self.ports[node], until=until))

    def client(self):
        address = "ipv4:" + ",".join(f"127.0.0.1:{port}" for port in self.ports)
        return self.stack.enter_context(aesp.Client(address, timeout=5))

    def pause_broker(self, node):
        return self.brokers.paused(node)

    @contextmanager
    def pause_replica(self, node):
        self.replicas[node].process.send_signal(signal.SIGSTOP)
        yield
        self.replicas[node].process.send_signal(signal.SIGCONT)

    @contextmanager
    def kill_broker(self, node):
        self.brokers.kill(node)
        yield
        self.brokers.launch(node)

    @contextmanager
    def kill_replica(self, node):
        self.replicas[node].kill()
        yield
        self.replicas[node] = self.start_replica(node)

    def cut_off_broker(self, node):
        return cut([link for ends, link in self.routes.items() if node in ends])

    def cut_off_replica(self, node):
        return cut([link for (near, _), link in self.feeds.items() if near == node])

    def disturb(self, chance):
        """One fault or two at once, mostly for longer than a write waits for the broker."""
        of_brokers = self.pause_broker, self.kill_broker, self.cut_off_broker
        of_replicas = self.pause_replica, self.kill_replica, self.cut_off_replica
        with ExitStack() as faults:
            for choices in chance.choice([[of_brokers], [of_replicas], [of_brokers, of_replicas]]):
                fault, node = chance.choice(choices), chance.choice(NODES)
                print(time.strftime("%T"), fault.__name__, node)
                faults.enter_context(fault(node))
            time.sleep(chance.uniform(1, 7))
        time.sleep(chance.uniform(0.5, 3))


@contextmanager
def cut(links):
    for link in links:
        link.cut()
    yield
    for link in links:
        link.mend()


def test_no_change_is_lost_repeated_or_reordered(tmp_path):
    writers, stop, chance = [Writer(f"w{number}") for number in range(WRITERS)], threading.Event(), random.Random(SEED)
    (tmp_path / "rows").write_text("".join(writer.rows() for writer in writers))
    command.aesp("build", tmp_path / "rows", "--columns", "1,2", "--weight", 3, "-o", tmp_path / "graph")
    with ThreadPoolExecutor(WRITERS + READERS) as pool, ExitStack() as stack:
        cluster, end = Cluster(tmp_path, stack), time.monotonic() + SECONDS
        stack.callback(stop.set)
        writing = [pool.submit(writer.run, cluster.client(), stop) for writer in writers]
        reading = [pool.submit(read, cluster.client(), writers, stop) for _ in range(READERS)]
        while time.monotonic() < end and not any(task.done() for task in writing + reading):
            cluster.disturb(chance)
        stop.set()
        reads = [task.result(120) for task in writing + reading][WRITERS:]

        # A write through each replica flushes out whatever its connection still holds.
        clients = [stack.enter_context(aesp.Client(replica.address)) for replica in cluster.replicas]
        last = max(wait_for(lambda client=client: flush(client), 60) for client in clients)
        for client, writer in itertools.product(clients, writers):
            writer.check(client, min_sequence=last)
        wait_for(
            lambda: (
                len({(info.sequence, info.nodes, info.edges) for info in map(aesp.Client.get_graph_info, clients)}) == 1
            )
        )
        steps = [writer.begun for writer in writers]
        print(f"{sum(steps)} writes and {sum(reads)} reads")
        assert min(steps + reads) > 10


def flush(client):
    with suppress(*PASSING):
        return client.update_graph(aesp.RemoveNode("nobody")).sequence
    return None
