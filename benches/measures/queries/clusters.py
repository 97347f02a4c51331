"""Compares `cut_at_cluster` with NetworKit's PageRankNibble on com-dblp, in conductance and in time.

PageRankNibble has no limit on size. Where its cluster is over k, its own ranking is cut at the best of the first k
places instead, which is not timed. Every conductance is worked out here, from the nodes.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import networkit
import numpy as np
import scipy.sparse

from shared.command import aesp

# Alpha, epsilon and k.
CELLS = [(0.1, 1e-5, 100), (0.1, 1e-6, 1000), (0.01, 1e-5, 1000)]
LEAST_SPEED_UP = 10


def conductances(links: Any, ranked: list[int]) -> Any:
    """Of each prefix."""
    rows = links[ranked]
    volume = np.cumsum(np.diff(rows.indptr))
    inside = 2 * np.cumsum(scipy.sparse.tril(rows[:, ranked]).getnnz(axis=1))
    return (volume - inside) / np.minimum(volume, links.nnz - volume)


def nibble(peer: Any, links: Any, source: int, alpha: float, epsilon: float, k: int) -> tuple[float, float]:
    """Its conductance and milliseconds."""
    finder, started = networkit.scd.PageRankNibble(peer, alpha, epsilon), time.perf_counter()
    members = finder.expandOneCommunity(source)
    ms = 1e3 * (time.perf_counter() - started)
    if len(members) <= k:
        return conductances(links, list(members))[-1], ms
    scores = networkit.scd.ApproximatePageRank(peer, alpha, epsilon).run(source)
    scores.sort(key=lambda entry: -entry[1] / peer.degree(entry[0]))
    return conductances(links, [node for node, score in scores[:k] if score > 0]).min(), ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds com-dblp.txt.gz")
    parser.add_argument("--sources", type=int, default=30)
    args = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    networkit.setNumberOfThreads(1)
    ids, ends = np.unique(np.loadtxt(args.folder / "com-dblp.txt.gz", np.int64), return_inverse=True)
    a, b = ends.reshape(-1, 2).T
    links = scipy.sparse.csr_matrix((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])))
    peer = networkit.Graph(len(ids))
    peer.addEdges((a.astype(np.uint64), b.astype(np.uint64)))
    sources = np.random.default_rng(15).choice(len(ids), args.sources, replace=False).tolist()

    has_missed = False
    with tempfile.TemporaryDirectory() as scratch:
        graph, listed = Path(scratch, "dblp.aesp"), Path(scratch, "sources.txt")
        aesp("build", args.folder / "com-dblp.txt.gz", "-o", graph)
        np.savetxt(listed, ids[sources], fmt="%d")
        for alpha, epsilon, k in CELLS:
            theirs = np.array([nibble(peer, links, source, alpha, epsilon, k) for source in sources])
            conductance, ms = theirs.mean(axis=0)
            print(f"alpha {alpha}, epsilon {epsilon}, k {k}\n  PageRankNibble  {conductance:.4f} in {ms:6.2f} ms")
            for name, accuracy in ("same epsilon", ["--epsilon", epsilon]), ("no epsilon", []):
                flags = ["--cut-at-cluster", "--alpha", alpha, "-k", k, "--json", *accuracy]
                rows = []
                for answer in map(
                    json.loads, aesp("query", "--graph", graph, "--sources", listed, *flags).splitlines()
                ):
                    members = np.searchsorted(ids, [int(node["id"]) for node in answer["neighbors"]]).tolist()
                    rows.append((conductances(links, members)[-1], answer["stats"]["solve_micros"] / 1e3))
                    if abs(rows[-1][0] - answer["conductance"]) > 1e-9:
                        sys.exit(f"the conductance from {answer['source']} is truly {rows[-1][0]}")
                ours, our_ms = np.mean(rows, axis=0)
                worse = np.mean(np.array(rows)[:, 0] > 1.01 * theirs[:, 0])
                print(
                    f"  {name:14}  {ours:.4f} in {our_ms:6.2f} ms, {ms / our_ms:.1f} times sooner; "
                    f"over 1% worse for {worse:.0%} of the sources",
                    flush=True,
                )
                has_missed |= bool(accuracy and (round(ours - conductance, 4) > 0 or ms < LEAST_SPEED_UP * our_ms))
    if has_missed:
        sys.exit(f"expected no worse a conductance at the same epsilon, {LEAST_SPEED_UP} times sooner")
