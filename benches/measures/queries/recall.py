"""Tunes on the training graph of Yelp2018 and of Gowalla, and scores the winner's lists for every test user.

Both are in the splits that LightGCN is evaluated on. The lists come from a running server, for the request that
`aesp tune` prints, and are scored here, apart from the scoring in `aesp tune --test`.
"""

import argparse
import gzip
import json
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from shared.command import Json, aesp
from shared.graphs import gowalla_visits
from shared.server import protos, serve

K = 20
LEAST_RECALL = {"yelp2018": 0.0680, "gowalla": 0.1875}
QUICK_USERS, QUICK_EFFORT = 400, 0.02
# So short a search is noisy: these only catch a break.
QUICK_LEAST_RECALL = {"yelp2018": 0.055, "gowalla": 0.17}

HeldOut = dict[str, set[str]]


def build(name: str, data: Path, folder: Path) -> Path:
    """The training graph, with the kinds `user` and `item`."""
    graph = folder / f"{name}.aesp"
    if name == "gowalla":
        np.savetxt(folder / "gowalla.txt", gowalla_visits(data), fmt="%d")
        aesp("build", folder / "gowalla.txt", "--kinds", "user,item", "-o", graph)
    else:
        aesp("build", data / f"{name}-train.txt.gz", "--format", "adjacency", "--kinds", "user,item", "-o", graph)
    return graph


def read_test(path: Path) -> HeldOut:
    with gzip.open(path, "rt") as lines:
        return {f"user:{user}": {f"item:{item}" for item in items} for user, *items in map(str.split, lines) if items}


def score(listed: list[str], held_out: set[str]) -> tuple[float, float]:
    """Recall and NDCG."""
    gains = [1 / math.log2(rank + 2) for rank, item in enumerate(listed) if item in held_out]
    ideal = sum(1 / math.log2(rank + 2) for rank in range(min(K, len(held_out))))
    return len(gains) / len(held_out), sum(gains) / ideal


def evaluate(graph: Path, request: Json, held_out: HeldOut) -> list[float]:
    """The means of recall, NDCG and a worker's milliseconds."""
    pb, users, rows = protos()[0], list(held_out), []
    with serve(graph) as server:
        for first in range(0, len(users), 10_000):
            batch = users[first : first + 10_000]
            requests = [request | {"seeds": [request["seeds"][0] | {"id": user}]} for user in batch]
            for item in server.stub().BatchTopK(pb.BatchTopKRequest(requests=requests), timeout=600):
                if item.HasField("failure"):
                    sys.exit(item.failure.message)
                listed = [neighbor.id for neighbor in item.response.neighbors]
                rows.append((*score(listed, held_out[batch[item.index]]), item.response.stats.solve_micros / 1e3))
    if len(rows) != len(users):
        sys.exit(f"{len(rows)} of {len(users)} users got a list")
    return [statistics.mean(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the training and test files")
    parser.add_argument("--only", choices=LEAST_RECALL, help="one data set")
    parser.add_argument("--seed", type=int, default=1, help="for aesp tune")
    parser.add_argument("--quick", action="store_true", help="a short search, and a sample of the test users")
    args = parser.parse_args()
    misses = []
    for name in [args.only] if args.only else LEAST_RECALL:
        held_out = read_test(args.folder / f"{name}-test.txt.gz")
        if args.quick:
            held_out = dict(list(held_out.items())[:: len(held_out) // QUICK_USERS])
        with tempfile.TemporaryDirectory() as scratch:
            graph, started = build(name, args.folder, Path(scratch)), time.perf_counter()
            flags = ["--seed", args.seed, "--effort", QUICK_EFFORT if args.quick else 1, "--json"]
            tuned = json.loads(aesp("tune", graph, "--from", "user", "--to", "item", "-k", K, *flags))
            print(f"{name}: tuned in {time.perf_counter() - started:.0f} s to {tuned['flags']}")
            recall, ndcg, ms = evaluate(graph, tuned["request"], held_out)
        print(f"  {len(held_out)} test users: Recall@{K} {recall:.4f}, NDCG@{K} {ndcg:.4f}, {ms:.2f} ms each")
        if recall < (least := (QUICK_LEAST_RECALL if args.quick else LEAST_RECALL)[name]):
            misses.append(f"the recall on {name} is below {least}")
    if misses:
        sys.exit("; ".join(misses))
