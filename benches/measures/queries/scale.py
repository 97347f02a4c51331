"""Whether a query's cost depends on the size of the graph, on generated graphs."""

import argparse
import json
import random
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

from shared.command import aesp, generate
from shared.contenders import contenders, mean_ms

K = 100
EPSILON = 1e-6
REFERENCE_EPSILON = 2e-8
"""A dense solve of the largest graph takes minutes a source, so the reference is a tight, mostly certified run."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", nargs="*", default=["1M", "10M", "100M"])
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        graphs = []
        for edges in args.edges:
            graph = generate(edges, Path(scratch, edges))
            sources = random.Random(1).sample(range(json.loads(aesp("info", graph, "--json"))["nodes"]), 200)
            graphs.append((edges, stack.enter_context(contenders(graph)), sources))
        # In turn and three times over, so that a noisy moment cannot favour one size.
        repeats = [[native.run("aesp", EPSILON, sources, K) for _, native, sources in graphs] for _ in range(3)]

        print("         at epsilon 1e-6                      epsilon unset               reference")
        print("edges    visits  ns/visit  MiB per query      ms   MiB  precision@100    certified")
        for (edges, native, sources), runs in zip(graphs, zip(*repeats, strict=True), strict=True):
            visits = statistics.mean(result.edge_visits for result in runs[0])
            per_visit = 1e6 * statistics.median(map(mean_ms, runs)) / visits
            unset = native.run("aesp", None, sources, K)
            fixed_mib, unset_mib = (statistics.mean(r.bytes for r in run) / 2**20 for run in (runs[0], unset))
            reference = native.run("aesp", REFERENCE_EPSILON, sources[:40], K)
            pairs = zip(unset, reference, strict=False)
            precision = statistics.mean(len(set(a.nodes) & set(b.nodes)) / len(b.nodes) for a, b in pairs)
            certified = statistics.mean(result.certified / len(result.nodes) for result in reference)
            print(
                f"{edges:6}{visits:9.0f}{per_visit:10.1f}{fixed_mib:15.1f}"
                f"{mean_ms(unset):8.2f}{unset_mib:6.1f}{precision:15.3f}{certified:13.1%}"
            )
