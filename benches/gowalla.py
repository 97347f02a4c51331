"""Recommends 20 unseen places to every Gowalla user through a running server, and scores the lists.

The check-ins are from Cho, Myers and Leskovec (2011), in the split that LightGCN is evaluated on.
"""

import argparse
import gzip
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse

from harness import aesp, protos, serve

USERS = 29_858
K = 20
LEAST_RECALL, LEAST_NDCG = 0.185, 0.154


def build(train: Path, folder: Path) -> Path:
    visits = scipy.sparse.load_npz(train).tocsr()[:USERS, USERS:].tocoo()
    np.savetxt(folder / "train.txt", np.column_stack([visits.row, visits.col]), fmt="%d")
    aesp("build", folder / "train.txt", "--kinds", "user,item", "-o", folder / "gowalla.aesp")
    return folder / "gowalla.aesp"


def score(listed: list[str], held_out: set[str]) -> tuple[float, float]:
    """Recall and NDCG."""
    gains = [1 / math.log2(rank + 2) for rank, item in enumerate(listed) if item in held_out]
    ideal = sum(1 / math.log2(rank + 2) for rank in range(min(K, len(held_out))))
    return len(gains) / len(held_out), sum(gains) / ideal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds gowalla-train.npz and gowalla-test.txt.gz")
    args = parser.parse_args()
    with gzip.open(args.folder / "gowalla-test.txt.gz", "rt") as lines:
        held_out = {int(user): {f"item:{item}" for item in items} for user, *items in map(str.split, lines)}

    pb, _ = protos()
    unseen = pb.Filter(kinds=["item"], exclude_seed_neighbors=True)
    scores, micros = [], []
    with (
        tempfile.TemporaryDirectory() as scratch,
        serve(build(args.folder / "gowalla-train.npz", Path(scratch))) as server,
    ):
        stub, started = server.stub(), time.perf_counter()
        for first in range(0, USERS, 10_000):
            requests = [
                pb.TopKRequest(source=f"user:{user}", k=K, damping=0.5, degree_penalty=0.2, filter=unseen)
                for user in range(first, min(first + 10_000, USERS))
            ]
            for item in stub.BatchTopK(pb.BatchTopKRequest(requests=requests), timeout=600):
                if item.HasField("failure"):
                    sys.exit(item.failure.message)
                scores.append(score([n.id for n in item.response.neighbors], held_out[first + item.index]))
                micros.append(item.response.stats.solve_micros)
        seconds = time.perf_counter() - started

    recall, ndcg = (statistics.mean(column) for column in zip(*scores, strict=True))
    print(f"{len(scores)} users in {seconds:.1f} s, {statistics.mean(micros) / 1e3:.2f} ms of a worker each")
    print(f"Recall@{K} {recall:.4f}  NDCG@{K} {ndcg:.4f}")
    if len(scores) != USERS or recall < LEAST_RECALL or ndcg < LEAST_NDCG:
        sys.exit(f"expected {USERS} users, a recall of {LEAST_RECALL} and an NDCG of {LEAST_NDCG}")


if __name__ == "__main__":
    main()
