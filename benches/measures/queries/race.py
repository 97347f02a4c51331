"""Time to the right top k: aesp beside its peers, on every graph in a folder, with one thread and no cache."""

import argparse
import random
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from shared.command import aesp
from shared.contenders import Contenders, Result, contenders, mean_ms
from shared.peers import Peers

TARGET = 0.97
SLOW_SOURCES = 10
"""The peers in Python take up to a second a query, so they get the first few sources."""

# A method's name in the chart, its first setting, and the factor from each setting to the next.
LADDERS = {
    "aesp": ("aesp, fixed epsilon", 1e-3, 0.5),
    "push": ("Array push", 1e-4, 0.4),
    "walks": ("Random walks", 1e4, 4.0),
    "networkit": ("NetworKit", 1e-4, 0.1),
    "scipy": ("SciPy power iteration", 3.0, 2.0),
}
IN_PYTHON = {"networkit", "scipy", "igraph"}


@dataclass
class Point:
    setting: float | None
    precision: float
    mean_ms: float
    p99_ms: float


class Race:
    def __init__(self, native: Contenders, count: int, seed: int) -> None:
        self.native, self.peers = native, Peers(native)
        self.sources = random.Random(seed).sample(np.flatnonzero(self.peers.degrees).tolist(), count)
        self.right = self.peers.right_answers(self.sources, [10, 100])

    def run(self, method: str, setting: float | None, k: int, count: int | None = None) -> list[Result]:
        if method in IN_PYTHON:
            return self.peers.run(method, setting, self.sources[: count or SLOW_SOURCES], k)
        return self.native.run(method, setting, self.sources[:count], k)

    def point(self, method: str, setting: float | None, k: int = 100, count: int | None = None) -> Point:
        results = self.run(method, setting, k, count)
        pairs = zip(results, self.right[k], strict=False)
        precision = statistics.mean(len(right.intersection(r.nodes)) / min(k, len(right)) for r, right in pairs)
        point = Point(
            setting, precision, mean_ms(results), 1e3 * float(np.quantile([r.seconds for r in results], 0.99))
        )
        shown = "unset" if setting is None else f"{setting:.2g}"
        print(f"  {method:10}{shown:>8}  P@{k:<4}{precision:.4f} {point.mean_ms:9.3f} ms  p99 {point.p99_ms:9.3f}")
        return point

    def curve(self, method: str, k: int = 100, count: int | None = None) -> list[Point]:
        _, setting, factor = LADDERS[method]
        points = [self.point(method, setting, k, count)]
        while points[-1].precision < (0.99 if method == "aesp" else TARGET) and points[-1].mean_ms < 250:
            setting *= factor
            points.append(self.point(method, setting, k, count))
        return points

    def reach_target(self, method: str, points: list[Point], k: int) -> Point:
        """A measured point that just reaches the target, searched for from the curve's estimate."""
        point = self.point(method, setting_at_target(points), k)
        while point.precision < TARGET:
            point = self.point(method, 0.93 * (point.setting or 0), k)
        return point

    def ratio(
        self, slow: tuple[str, float | None], fast: tuple[str, float | None], k: int, count: int, repeats: int = 5
    ) -> float:
        """The median of several alternating runs on the same sources."""
        times = [[mean_ms(self.run(*side, k, count)) for side in (slow, fast)] for _ in range(repeats)]
        return statistics.median(slow_ms / fast_ms for slow_ms, fast_ms in times)


def setting_at_target(points: list[Point]) -> float:
    """The setting at which the curve reaches the target, with errors and settings interpolated as logarithms."""
    errors = [-np.log(max(1 - point.precision, 1e-4)) for point in points]
    settings = [np.log(point.setting or 0) for point in points]
    return float(np.exp(np.interp(-np.log(1 - TARGET), np.maximum.accumulate(errors), settings)))


def race_on(graph: Path, count: int, seed: int) -> tuple[dict[str, list[Point]], dict[str, str]]:
    with contenders(graph) as native:
        race = Race(native, count, seed)
        curves = {LADDERS[m][0]: race.curve(m, count=40 if m == "walks" else None) for m in LADDERS}
        curves["igraph"] = [race.point("igraph", None)]
        unset = {k: race.point("aesp", None, k) for k in (10, 100)}
        curves["aesp, epsilon unset"] = [unset[100]]

        ladders = {100: curves[LADDERS["aesp"][0]], 10: race.curve("aesp", 10)}
        reached = {k: race.reach_target("aesp", points, k) for k, points in ladders.items()}
        best = {k: point.setting for k, point in reached.items()}
        # The peer gets the benefit of the doubt: its estimate is used even if it falls a little short.
        push = setting_at_target(curves[LADDERS["push"][0]])
        few = min(count, 100)
        certified = [result.seconds < 1 and result.certified == 10 for result in race.run("certify", None, 10, few)]
        lead = race.ratio(("push", push), ("aesp", best[100]), 100, few // 2, 3)
        summary = {
            "ms to precision@100 of 0.97": f"{reached[100].mean_ms:.2f}",
            "times sooner than the array push": f"{lead:.1f}",
            "ms at epsilon 1e-6": f"{race.point('aesp', 1e-6).mean_ms:.1f}",
            "times faster than NetworKit there": f"{race.ratio(('networkit', 1e-6), ('aesp', 1e-6), 100, 30):.0f}",
            "times the floor there": f"{race.ratio(('aesp', 1e-6), ('floor', 1e-6), 100, few):.1f}",
            "top 10 certified within a second": f"{statistics.mean(certified):.0%}",
        }
        for k, point in unset.items():
            summary[f"epsilon unset: precision@{k}"] = f"{point.precision:.3f}"
            summary[f"  mean and p99 ms, k = {k}"] = f"{point.mean_ms:.2f}, {point.p99_ms:.1f}"
            overhead = race.ratio(("aesp", None), ("aesp", best[k]), k, count)
            summary[f"  times the best fixed epsilon, k = {k}"] = f"{overhead:.2f}"
    return curves, summary


def draw(curves: dict[str, dict[str, list[Point]]], path: Path) -> None:
    figure = Figure(figsize=(3.7 * len(curves), 4.2), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for panel, (name, lines) in zip(panels, curves.items(), strict=True):
        for label, points in lines.items():
            marker, size = ("*", 13) if "unset" in label else ("o", 4)
            times, precisions = [p.mean_ms for p in points], [p.precision for p in points]
            panel.semilogx(times, precisions, marker=marker, markersize=size, label=label)
        panel.axhline(TARGET, color="grey", linestyle=":")
        panel.set(title=name, xlabel="mean time per query (ms)", ylim=(0.7, 1.01))
    panels[0].set_ylabel("mean precision@100")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="graphs in any format that `aesp build` recognises")
    parser.add_argument("--sources", type=int, default=400)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--chart", type=Path, default=Path("precision.png"))
    args = parser.parse_args()

    curves, summaries = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        graph = Path(scratch, "graph.aesp")
        for path in sorted(path for path in args.folder.iterdir() if path.is_file()):
            try:
                aesp("build", path, "--no-weights", "-o", graph)
            except RuntimeError as error:
                print(f"skipping {path.name}: {error}")
                continue
            name = path.name.split(".")[0]
            print(name, flush=True)
            curves[name], summaries[name] = race_on(graph, args.sources, args.seed)
    if not curves:
        parser.error(f"{args.folder} holds no graph")
    draw(curves, args.chart)
    print(f"\n{'':42}" + "".join(f"{name:>15}" for name in summaries))
    for row in next(iter(summaries.values())):
        print(f"{row:42}" + "".join(f"{summary[row]:>15}" for summary in summaries.values()))
