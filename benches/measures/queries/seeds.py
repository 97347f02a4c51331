"""A query as a retrieval system sends it, beside igraph: 20,000 weighted seeds, and the top 200 among them."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import igraph
import numpy as np
import scipy.sparse

from shared.command import aesp, cargo_executable
from shared.driver import Driver, driving

SEEDS, K, DAMPING = 20_000, 200, 0.5


def race(driver: Driver, matrix: Path, queries: int = 9) -> None:
    upper = scipy.sparse.triu(scipy.sparse.load_npz(matrix)).tocoo()
    peer, random = igraph.Graph(upper.shape[0], np.column_stack([upper.row, upper.col])), np.random.default_rng(1)
    rows = []
    for _ in range(queries):
        seeds, weights = random.choice(peer.vcount(), SEEDS, replace=False), random.random(SEEDS)
        reset = np.bincount(seeds, weights, peer.vcount()).tolist()
        started = time.thread_time()
        scores = peer.personalized_pagerank(damping=DAMPING, reset=reset)
        theirs = time.thread_time() - started
        ours = driver.send(among=list(zip(map(str, seeds), weights, strict=True)), k=K, damping=DAMPING)
        right = set(map(str, seeds[np.argsort(-np.array(scores)[seeds])[:K]]))
        rows.append((1e3 * theirs, 1e3 * ours["seconds"], theirs / ours["seconds"], len(right & set(ours["ids"])) / K))
    medians = [statistics.median(column) for column in zip(*rows, strict=True)]
    print("medians: igraph {:.1f} ms, aesp {:.2f} ms, {:.1f} times faster, precision {:.3f}".format(*medians))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    matrix = parser.parse_args().data / "gowalla-train.npz"
    with tempfile.TemporaryDirectory() as scratch:
        graph = Path(scratch, "gowalla.aesp")
        aesp("build", matrix, "-o", graph)
        with driving(Path(cargo_executable("--bench", "traffic")), graph) as driver:
            race(driver, matrix)
