"""Checks first reasons against an iteration over the whole graph, and times explained queries against plain ones."""

import argparse
import gzip
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from shared.command import Json, aesp
from shared.graphs import gowalla_visits

LEAST_RIGHT, MOST_COST = 0.95, 5
UNSEEN = "--kinds item --exclude-seed-neighbors"
# The graph, the damping, the seed degree power, other flags, and whether sources are drawn by degree.
CELLS = [
    ("yelp2018", 0.2, 0.4, f"{UNSEEN} --degree-penalty 0.5", False),
    ("yelp2018", 0.85, 0.0, UNSEEN, False),
    ("gowalla", 0.3, 0.1, f"{UNSEEN} --degree-penalty 0.1", False),
    ("gowalla", 0.5, 0.0, f"{UNSEEN} --degree-penalty 0.2", True),
    ("slashdot", 0.85, 0.0, "", False),
    ("slashdot", 0.5, 0.0, "--exclude-seed-neighbors", True),
    ("com-dblp", 0.85, 0.0, "", False),
]


class Reference:
    """A graph both as a file and as a matrix."""

    def __init__(self, name: str, data: Path, folder: Path) -> None:
        self.path, rows = folder / f"{name}.aesp", folder / f"{name}.txt"
        has_kinds = name in ("yelp2018", "gowalla")
        pairs = read_pairs(name, data)
        np.savetxt(rows, pairs, fmt="%d")
        aesp("build", rows, "-o", self.path, *(["--kinds", "user,item"] if has_kinds else []))
        self.first_item = pairs[:, 0].max() + 1 if has_kinds else 0
        a, b = pairs[:, 0], pairs[:, 1] + self.first_item
        nodes = max(a.max(), b.max()) + 1
        links = scipy.sparse.csr_matrix((np.ones(len(a), bool), (a, b)), shape=(nodes, nodes))
        self.links = (links + links.T).astype(np.float32)
        self.degrees = np.diff(self.links.indptr)

    def node(self, id: str) -> int:
        kind, _, number = id.rpartition(":")
        return int(number) + int(self.first_item if kind == "item" else 0)

    def draw(self, count: int, by_degree: bool) -> list[str]:
        degrees = self.degrees[: self.first_item or None]
        weights = degrees if by_degree else degrees > 1
        nodes = np.random.default_rng(15).choice(len(degrees), count, replace=False, p=weights / weights.sum())
        return [f"user:{node}" if self.first_item else str(node) for node in nodes]

    def densities(self, targets: list[int], damping: float) -> NDArray[np.float32]:
        """Column j is in proportion to what each node gives to `targets[j]`. Chebyshev iteration, to about 1e-7."""
        scale = (damping / np.maximum(self.degrees, 1)).astype(np.float32)
        walk = scipy.sparse.diags(scale) @ self.links
        previous = np.zeros((len(scale), len(targets)), np.float32)
        current, weight = previous.copy(), 2.0
        current[targets, range(len(targets))] = 1
        for _ in range(int(np.log(1e-7) / np.log(damping / (1 + np.sqrt(1 - damping**2)))) + 1):
            weight = 1 / (1 - damping**2 * weight / 4)
            following: Any = walk @ current
            following[targets, range(len(targets))] += 1
            previous, current = current, weight * following + (1 - weight) * previous
        return current

    def parts(self, answer: Json, damping: float, power: float) -> list[dict[int, float]]:
        """For each result, what each of the source's neighbours gives to it."""
        starts = self.links[self.node(answer["source"])].indices
        densities = self.densities([self.node(result["id"]) for result in answer["neighbors"]], damping)
        parts = densities[starts].T * self.degrees[starts] ** power
        return [dict(zip(starts.tolist(), row / row.sum(), strict=True)) for row in parts]


def read_pairs(name: str, data: Path) -> NDArray[np.int64]:
    if name == "gowalla":
        return gowalla_visits(data)
    with gzip.open(data / ("yelp2018-train.txt.gz" if name == "yelp2018" else f"{name}.txt.gz"), "rt") as lines:
        rows = (line.split() for line in lines if not line.startswith("#"))
        return np.array([(int(a), int(b)) for a, *rest in rows for b in rest if a != b or name == "yelp2018"])


def ask(graph: Path, sources: list[str], flags: str) -> list[Json]:
    graph.with_suffix(".ids").write_text("\n".join(sources))
    output = aesp("query", "--graph", graph, "--sources", graph.with_suffix(".ids"), "--json", *flags.split())
    return [json.loads(line) for line in output.splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the data sets")
    parser.add_argument("--checked", type=int, default=15, help="sources whose 20 results are checked")
    parser.add_argument("--timed", type=int, default=300, help="sources that are timed")
    args = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    has_missed = False
    with tempfile.TemporaryDirectory() as scratch:
        graphs = {name: Reference(name, args.folder, Path(scratch)) for name in {cell[0] for cell in CELLS}}
        for name, damping, power, flags, by_degree in CELLS:
            graph = graphs[name]
            flags += f" -k 20 --damping {damping}" + (f" --expand --seed-degree-power {power}" if power else "")
            sources = graph.draw(args.timed, by_degree)
            plain, explained = (ask(graph.path, sources, f"{flags} --reasons {n}") for n in (0, 3))
            ms = [np.mean([answer["stats"]["solve_micros"] for answer in run]) / 1e3 for run in (plain, explained)]
            right, errors = [], []
            for answer in explained[: args.checked]:
                for result, parts in zip(answer["neighbors"], graph.parts(answer, damping, power), strict=True):
                    first = result["reasons"][0]
                    right.append(parts[graph.node(first["id"])] >= 0.9 * max(parts.values()))
                    errors.append(abs(first["share"] - parts[graph.node(first["id"])]))
            print(
                f"{name:9} damping {damping:<4} {'by degree' if by_degree else 'uniform':9}  "
                f"right {np.mean(right):.1%} of {len(right)}, share off by {np.mean(errors):.3f}; "
                f"{ms[0]:.2f} ms plain, {ms[1] / ms[0]:.1f} times that explained",
                flush=True,
            )
            has_missed |= bool(np.mean(right) < LEAST_RIGHT or ms[1] > MOST_COST * ms[0])
    if has_missed:
        sys.exit(f"expected {LEAST_RIGHT:.0%} right, at no more than {MOST_COST} times the cost")
