"""Three replicas behind HAProxy on a three-node JetStream cluster, under writes and queries, while parts fail."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime

import grpc

from shared.brokers import Brokers, haproxy
from shared.command import aesp
from shared.ledger import audit, open_ledgers
from shared.server import free_ports, protos, serve, wait_for

pb, _ = protos()
CALLERS = 2
EDGES = [(str(node), str(node * step % 500)) for node in range(500) for step in (3, 7, 11)]


class Load:
    """Callers and writers through the balancer. Each caller reads the latest write, on whichever replica it gets."""

    def __init__(self, front, pool):
        self.front, self.ledgers, self.stopping = front, open_ledgers(front, 2), threading.Event()
        self.answers, self.failed_queries, self.failed_writes = 0, [], []
        self.latest, self.may_write = (0, "1"), threading.Lock()
        self.clients = [pool.submit(self.write, ledger) for ledger in self.ledgers]
        self.clients += [pool.submit(self.query) for _ in range(CALLERS)]

    def write(self, ledger):
        updates = self.front.updates()
        while not self.stopping.wait(0.02):
            with self.may_write:
                node = f"{ledger.name}/{ledger.acknowledged}"
            try:
                self.latest = max(self.latest, (ledger.write(updates), node))
            except grpc.RpcError as error:
                self.failed_writes.append(error.code())

    def query(self):
        stub = self.front.stub()
        while not self.stopping.wait(0.02):
            sequence, node = self.latest
            try:
                answer = stub.TopK(pb.TopKRequest(source=node, min_sequence=sequence, epsilon=1e-3), timeout=60)
                assert answer.sequence >= sequence
                self.answers += 1
            except grpc.RpcError as error:
                self.failed_queries.append(error)

    def wait_for_answers(self):
        before = self.answers
        wait_for(lambda: self.answers > before + 20, 60)

    def wait_for_progress(self):
        before = self.latest[0]
        wait_for(lambda: self.latest[0] > before + 20, 60)
        self.wait_for_answers()


def test_no_change_is_lost_and_all_replicas_agree(tmp_path):
    def build(edges, *flags):
        (tmp_path / "edges.txt").write_text("".join(f"{a} {b}\n" for a, b in edges))
        aesp("build", tmp_path / "edges.txt", "-o", tmp_path / "graph.aesp", *flags)

    def start(number, folder):
        flags = ["--nats", brokers.url, "--data-dir", tmp_path / folder, "--fold-after", 2000 + 500 * number]
        flags += ["--watch", "--threads", 1, "--drain-delay", "1s"]
        port, metrics_port = ports[number]
        return stack.enter_context(serve(tmp_path / "graph.aesp", *flags, port=port, metrics_port=metrics_port))

    build(EDGES)
    with ExitStack() as stack:
        brokers = stack.enter_context(Brokers(tmp_path / "nats", 3))
        free = free_ports(6)
        ports, folders = list(zip(free[:3], free[3:], strict=True)), ["a", "b", "c"]
        replicas = [start(number, folder) for number, folder in enumerate(folders)]
        front = stack.enter_context(haproxy(ports))
        began, config = front.info(), brokers.stream()["config"]
        assert (config["num_replicas"], config["max_age"]) == (3, 48 * 3600 * 10**9)
        load = Load(front, stack.enter_context(ThreadPoolExecutor(8)))
        stack.callback(load.stopping.set)
        load.wait_for_progress()

        leader = int(brokers.stream()["cluster"]["leader"])
        brokers.kill(leader)
        load.wait_for_progress()
        brokers.start(leader)
        assert load.failed_queries == []

        replicas[0].kill()
        load.wait_for_progress()
        lost_with_the_replica = len(load.failed_queries)
        assert lost_with_the_replica <= CALLERS
        replicas[0] = start(0, folders[0])

        replicas[1].process.terminate()
        assert replicas[1].process.wait(30) == 0
        folders[1], written = "empty", load.latest[0]
        replicas[1] = start(1, folders[1])
        assert replicas[1].info().sequence >= written
        load.wait_for_progress()

        # A write that is in flight as the cluster stops could leave callers waiting for it on another replica.
        with load.may_write:
            time.sleep(1)
            brokers.kill(0, 1, 2)
            load.failed_writes.clear()
        wait_for(lambda: all(replica.metric("aesp_lag_seconds") > 6 for replica in replicas))
        load.wait_for_answers()
        assert set(load.failed_writes) == {grpc.StatusCode.UNAVAILABLE}
        brokers.start(0, 1, 2)
        load.wait_for_progress()

        # The export has what was acknowledged by its time, and one edge of its own.
        with load.may_write:
            time.sleep(1)
            as_of = datetime.now(UTC).isoformat()
            exported = [(f"{w.name}/{n}", a) for w in load.ledgers for n in range(w.acknowledged) for a in w.anchors]
        load.wait_for_progress()
        build([*EDGES, *exported, ("nightly", "1")], "--as-of", as_of)
        began.nodes, began.edges = began.nodes + 1, began.edges + 1
        wait_for(lambda: all(replica.metric('aesp_reloads_total{result="ok"}') == 1 for replica in replicas))
        load.wait_for_progress()

        load.stopping.set()
        assert [client.result() for client in load.clients] == [None] * 4
        assert load.failed_queries[lost_with_the_replica:] == []
        last = brokers.stream()["state"]["last_seq"]
        wait_for(lambda: all(replica.metric("aesp_sequence") >= last for replica in replicas))
        for replica in replicas:
            batches = audit(replica, load.ledgers, began)
            replica.fold()
        assert len({(tmp_path / folder / "folded.aesp").read_bytes() for folder in folders}) == 1
        print(f"{batches} batches, {load.answers} answers, {lost_with_the_replica} lost with the killed replica")
