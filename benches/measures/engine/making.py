"""Making a graph from arrays, beside igraph's constructor and NetworkX."""

from pathlib import Path

import igraph
import networkx
import numpy as np

import aesp
from shared.rivals import Rivals, in_turns, parse_graphs

EDGES = 1_000_000


def race(name: str, data: Path) -> None:
    rivals = Rivals.load(name, data)
    sources, targets, _ = rivals.columns()
    rows = np.random.default_rng(1).permutation(len(sources))[:EDGES]
    sources, targets, directed = sources[rows], targets[rows], rivals.directed
    array, pairs = np.column_stack([sources, targets]), list(zip(sources.tolist(), targets.tolist(), strict=True))
    seconds, _ = in_turns(
        [
            lambda: aesp.Graph.from_edges(sources, targets, directed=directed),
            lambda: igraph.Graph(edges=array, directed=directed),
            lambda: igraph.Graph(edges=pairs, directed=directed),
        ],
        7,
    )
    seconds += in_turns([lambda: (networkx.DiGraph if directed else networkx.Graph)(pairs)], 1)[0]
    print(f"{name:22}{len(rows):10,}", *(f"{1e3 * it:12.0f}" for it in seconds), flush=True)


def main() -> None:
    args = parse_graphs(__doc__, ["com-dblp", "yelp2018", "cnr-2000", "slashdot-directed", "cnr-2000-directed"])
    print(f"{'':22}     edges     ms: aesp igraph,array igraph,pairs     NetworkX")
    for name in args.graphs:
        race(name, args.data)
