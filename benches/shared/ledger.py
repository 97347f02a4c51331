"""Writers whose batches can be audited afterwards: none lost, none invented, none half applied."""

from dataclasses import dataclass
from typing import Any

from shared.server import Server, protos, set_edges

EDGES_PER_BATCH = 20
MOST_SEEDS = 9000


@dataclass
class Ledger:
    """Batch `n` of a writer makes the node `name/n`, and joins it to nodes that the graph began with.

    It also makes and removes a scaffold, first and last, which half a batch would leave standing.
    """

    name: str
    anchors: list[str]
    acknowledged: int = 0

    def next_batch(self) -> Any:
        node = f"{self.name}/{self.acknowledged}"
        batch = set_edges([(node, f"{node}/scaffold"), *((node, anchor) for anchor in self.anchors)])
        batch.changes.add(remove_node=f"{node}/scaffold")
        return batch

    def write(self, updates: Any, timeout: float = 30) -> int:
        """Sends the next batch, which is the same one again after a failure."""
        sequence = updates.UpdateGraph(self.next_batch(), timeout=timeout).sequence
        self.acknowledged += 1
        return int(sequence)

    def audit(self, server: Server) -> int:
        """How many of its batches the server has: those acknowledged, and perhaps the one that was in flight."""
        pb, stub, missing = protos()[0], server.stub(), set()
        ids = [f"{self.name}/{number}" for number in range(self.acknowledged + 2)]
        for start in range(0, len(ids), MOST_SEEDS):
            seeds = [pb.Seed(id=node) for node in [self.anchors[0], *ids[start : start + MOST_SEEDS]]]
            request = pb.TopKRequest(seeds=seeds, skip_unknown_seeds=True, epsilon=1)
            missing |= set(stub.TopK(request, timeout=30, wait_for_ready=True).skipped_seeds)
        assert missing in ({ids[-1]}, set(ids[-2:])), f"lost or invented: {missing ^ set(ids[-2:])}"
        return len(ids) - len(missing)


def open_ledgers(server: Server, count: int) -> list[Ledger]:
    anchors = sorted(set(server.info(10 * EDGES_PER_BATCH).sample_ids))[:EDGES_PER_BATCH]
    assert len(anchors) == EDGES_PER_BATCH
    return [Ledger(f"writer{number}", anchors) for number in range(count)]


def audit(server: Server, ledgers: list[Ledger], start: Any) -> int:
    """Checks the server against the ledgers and the graph's `start`, and returns how many batches it has."""
    batches, info = sum(ledger.audit(server) for ledger in ledgers), server.info()
    assert (info.nodes - start.nodes, info.edges - start.edges) == (batches, EDGES_PER_BATCH * batches)
    return batches
