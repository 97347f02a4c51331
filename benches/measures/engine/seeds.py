"""A query as a retrieval system sends it, beside igraph: 20,000 weighted seeds, and the top 200 among them."""

from pathlib import Path

import numpy as np

from shared.graphs import PUBLIC
from shared.rivals import Rivals, in_turns, parse_graphs

SEEDS, K, QUERIES = 20_000, 200, 9


def race(name: str, data: Path) -> None:
    rivals, random = Rivals.load(name, data), np.random.default_rng(1)
    ours, theirs = rivals.ours(), rivals.igraph()
    attribute = "weight" if theirs.is_weighted() else None

    def measure(damping: float) -> list[float]:
        seeds, weights = random.choice(theirs.vcount(), SEEDS, replace=False), random.random(SEEDS)
        reset = np.bincount(seeds, weights, theirs.vcount()).tolist()
        by_id = dict(zip(seeds.tolist(), weights.tolist(), strict=True))
        (slow, fast), (scores, answer) = in_turns(
            [
                lambda: theirs.personalized_pagerank(damping=damping, reset=reset, weights=attribute),
                lambda: ours.top_k(by_id, k=K, damping=damping, only=by_id, include_seeds=True),
            ],
            1,
        )
        right = set(seeds[np.argsort(-np.array(scores)[seeds])[:K]].tolist())
        return [1e3 * slow, 1e3 * fast, slow / fast, len(right & {it.id for it in answer.neighbors}) / K]

    for damping in (0.5, 0.85):
        slow, fast, ratio, precision = np.median([measure(damping) for _ in range(QUERIES)], axis=0)
        print(f"{name:22}{damping:8}{slow:11.1f}{fast:8.2f}{ratio:8.1f}{precision:11.3f}", flush=True)


def main() -> None:
    args = parse_graphs(__doc__, PUBLIC)
    print(f"{'medians':22} damping ms: igraph    aesp   ratio  precision")
    for name in args.graphs:
        race(name, args.data)
