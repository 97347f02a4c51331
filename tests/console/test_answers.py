"""What the console shows of an answer: the list, its estimates and its drawing."""

import itertools
import math
import os
import re
from pathlib import Path

import pytest
from hostile import HOSTILE, shown
from playwright.sync_api import expect

import aesp
from shared import command
from shared.server import serve, wait_for

PROVEN = {"stop_when_certified": True, "reasons": 3}


def ids(answer):
    return [neighbor.id for neighbor in answer.neighbors]


def drawn(console, role=""):
    labels = console(f"#drawing .node{role}").evaluate_all("nodes => nodes.map(node => node.ariaLabel)")
    return [label.rpartition(", a ")[0] for label in labels]


def test_it_opens_on_the_counts_and_an_answer_from_a_popular_node(visit, demo):
    console, client = visit(demo).open(), aesp.Client(demo.address)
    info = client.get_graph_info()
    expect(console("#counts")).to_have_text(f"{info.nodes:,} nodes · {info.edges:,} edges · undirected")
    expect(console("#legend li")).to_have_text([f"{kind}{count:,}" for kind, count in sorted(info.kinds.items())])
    [seed] = console("#seeds bdi").all_text_contents()
    assert client.find_nodes(seed)[0].degree > 4 * 2 * info.edges / info.nodes
    assert console.ids() == ids(client.top_k(seed, **PROVEN))
    expect(console("#outcome")).to_contain_text("with all certified")


def test_each_estimate_can_be_stepped_to_with_true_and_narrowing_intervals_even_when_cached(visit, demo):
    console = visit(demo, reduced_motion="reduce").open("#seed=user:3").open("#seed=user:3")
    with serve("--demo", "--cache-size", 0) as uncached:
        client = aesp.Client(uncached.address)
        truth = {it.id: it for it in client.top_k("user:3", k=7000, epsilon=1e-12).neighbors}
        # A slow reader of a plain stream may miss some.
        some = {it.stats.edge_visits: it for it in client.stream_top_k("user:3", **PROVEN)}
    count, widths, matched = console("#chart circle").count(), [], 0
    console.field("Estimate").press("Home")
    for number in range(1, count + 1):
        expect(console("#estimate b")).to_have_text(f"Estimate {number} of {count}")
        expect(console("#chart circle.passed")).to_have_count(number)
        for id, text in zip(console.ids(), console(".bounds").all_text_contents(), strict=True):
            lower, upper = map(float, re.findall(r"[\d.]+(?:e-\d+)?", text))
            assert lower <= truth[id].score <= upper
        visits = int(re.search(r"([\d,]+) edges? visited", console("#estimate").inner_text())[1].replace(",", ""))
        if estimate := some.get(visits):
            assert (console.ids(), console("#ranking .tick:visible").count()) == (ids(estimate), estimate.certified)
            matched += 1
        widths.append(console.rows.last.locator(".interval").bounding_box()["width"])
        console.button("Later estimate").press("Enter")
    assert matched >= 4 and max(widths) > 10 * widths[-1]

    bars = [bar.bounding_box()["width"] for bar in console("#ranking .bar").all()]
    assert [bar / bars[0] for bar in bars] == pytest.approx(
        [truth[id].score / truth[console.ids()[0]].score for id in console.ids()], rel=0.03
    )
    points = [(float(it.get_attribute("cx")), float(it.get_attribute("cy"))) for it in console("#chart circle").all()]
    assert all(a[0] <= b[0] and a[1] <= b[1] for a, b in itertools.pairwise(points)) and points[0] < points[-1]


def test_the_proven_error_is_said_to_be_before_any_penalty(visit, demo):
    console = visit(demo)
    expect(console.open("#seed=user:3&degree_penalty=1")("#estimate")).to_contain_text("degree, before the penalty")
    expect(console.enter("Penalty", "0")("#estimate")).not_to_contain_text("penalty")


def test_a_replay_runs_from_the_first_estimate_to_the_last_and_can_be_paused(visit, demo):
    console = visit(demo)
    console.page.clock.install()
    console.open("#seed=user:3").page.clock.pause_at(4e9)
    count = console("#chart circle").count()
    for press, milliseconds, number in [
        ("Replay", 0, 1),
        (None, 700, 2),
        ("Pause", 9000, 2),
        ("Replay", 30_000, count),
    ]:
        if press:
            console.button(press).press("Enter")
        console.page.clock.run_for(milliseconds)
        expect(console("#estimate b")).to_have_text(f"Estimate {number} of {count}")
    expect(console.button("Replay")).to_be_visible()


def test_estimates_show_as_they_arrive_and_a_new_query_cancels_the_old(visit, chain):
    with serve(*chain, "--threads", 1) as server:
        console = visit(server)
        console.begin_endless("#seed=user:3&k=7")
        expect(console.rows).to_have_count(7)
        expect(console("#outcome")).to_have_text("Working…")
        console.enter("Time limit (ms)", "50")
        expect(console("#outcome")).to_contain_text("A limit ended the work")
        wait_for(lambda: server.metric('aesp_calls_total{code="CANCELLED",method="StreamTopK"}') == 1)


def test_the_drawing_has_the_true_edges_sized_by_score_and_coloured_by_kind(visit, demo):
    console, client = visit(demo).open("#seed=user:3&k=20"), aesp.Client(demo.address)
    answer = client.top_k("user:3", k=20, **PROVEN)
    assert (drawn(console, ".seed"), drawn(console, ".result")) == (["user:3"], ids(answer))
    expect(console("#drawing .link:not(.reason)")).to_have_count(len(client.get_edges(drawn(console)).edges))
    expect(console("#drawing .arrow")).to_have_count(0)
    discs = console("#drawing .result .disc").all()
    areas = [float(disc.get_attribute("r")) ** 2 for disc in discs]
    assert [it / areas[0] for it in areas] == pytest.approx(
        [it.score / answer.neighbors[0].score for it in answer.neighbors]
    )
    fills = console("#drawing .node:not(.reason) .disc").evaluate_all("all => all.map(it => getComputedStyle(it).fill)")
    kinds = [id.split(":")[0] for id in ["user:3", *ids(answer)]]
    assert len(set(zip(kinds, fills, strict=True))) == len(set(fills)) == 2
    boxes = [disc.bounding_box() for disc in discs]
    circles = [((it["x"] + it["width"] / 2, it["y"] + it["width"] / 2), it["width"] / 2) for it in boxes]
    assert all(math.dist(a, b) > r + s for (a, r), (b, s) in itertools.combinations(circles, 2))


@pytest.mark.parametrize("selector", ["#drawing .node.result", "#ranking button"])
def test_hover_or_focus_gives_the_reasons_and_a_click_or_enter_makes_a_seed(visit, demo, selector):
    console = visit(demo).open("#seed=user:3&kind=item&exclude_seed_neighbors=true")
    answer = aesp.Client(demo.address).top_k("user:3", kinds="item", exclude_seed_neighbors=True, **PROVEN)
    for place, point in enumerate(("hover", "focus")):
        getattr(console(selector).nth(place), point)()
        reasons = answer.neighbors[place].reasons
        expect(console("#card li")).to_have_text([f"{it.id}{round(100 * it.share)}%" for it in reasons])
        assert reasons and reasons[0].id in drawn(console, ".reason.lit")
        console.page.keyboard.press("Escape")
        expect(console("#card")).to_be_hidden()
    for act in (lambda it: it.click(), lambda it: it.press("Enter")):
        chosen = console.ids()[1]
        act(console(selector).nth(1))
        expect(console.settle()("#seeds bdi")).to_have_text([chosen])
        expect(console("#answer-title")).to_be_focused()
        assert chosen not in console.ids() and all(id.startswith("item:") for id in console.ids())


def test_hostile_ids_stay_text_and_each_can_be_clicked_typed_and_reloaded(visit, hostile):
    console, client = visit(hostile).open("#seed=hub&k=30"), aesp.Client(hostile.address)
    expected = ids(client.top_k("hub", k=30, **PROVEN))
    assert set(expected) == {*HOSTILE, "end"} and console.ids() == list(map(shown, expected))
    assert drawn(console, ".result") == [f"{id[:10]}…{id[-7:]}" if len(id) > 18 else id for id in console.ids()]
    expect(console("#drawing .arrow")).to_have_count(client.get_graph_info().edges)
    for id in HOSTILE:
        console("#ranking button").nth(expected.index(id)).click()
        console.settle().page.reload()
        assert console.settle().ids() == list(map(shown, ids(client.top_k(id, k=30, **PROVEN))))
        assert console("#seeds bdi").all_text_contents() == [shown(id)]
        console.page.go_back()
        expect(console("#seeds bdi")).to_have_text(["hub"])
        console.settle().field("Seeds").fill(id[:9])
        console.page.get_by_role("option").filter(has_text=shown(id).strip()).first.wait_for()
        console.field("Seeds").press("Escape")
    assert console("main img, main script").count() == 0


def test_a_seed_in_another_spelling_is_drawn_as_the_node_that_it_names(visit, demo):
    console = visit(demo).open("#seed=user:3")
    expected = console("#drawing").inner_html()
    assert console.open("#seed=+user:3+")("#drawing").inner_html() == expected


def test_a_very_long_list_is_cut(visit, demo):
    console = visit(demo).open("#seed=user:3&k=5000&stop=default&time_budget_ms=0")
    expect(console.rows).to_have_count(200)
    expect(console("#notes")).to_contain_text("The first 200 are shown")


def test_wikispeedia_has_arrows_and_completes_a_title(visit, tmp_path):
    data = Path(os.environ["AESP_DATA"]) / "wikispeedia.txt.gz"
    command.aesp("build", data, "--directed", "--no-comments", "-o", tmp_path / "wiki.aesp")
    with serve(tmp_path / "wiki.aesp", "--http") as server:
        console = visit(server).open("#k=10")
        expect(console("#counts")).to_have_text("4,592 nodes · 119,882 arcs · directed")
        console.field("Seeds").press_sequentially("chee")
        console.page.get_by_role("option", name=re.compile(r"Cheese\b")).click()
        first = console.settle().rows.first
        expect(first.locator("bdi")).to_have_text("United_States")
        # igraph's score.
        lower, upper = map(float, re.findall(r"[\d.]+", first.locator(".bounds").text_content()))
        assert lower <= 0.008879 <= upper
        arcs = aesp.Client(server.address).get_edges(drawn(console)).edges
        expect(console("#drawing .arrow")).to_have_count(len(arcs))
