"""The console's controls, its address, and its reach by keyboard, on a phone and in the dark."""

import re

import pytest
from playwright.sync_api import expect

import aesp
from shared.server import serve


def test_seeds_are_completed_by_keyboard_and_have_weights(visit, demo):
    console, client = visit(demo).open("#seed=user:3"), aesp.Client(demo.address)
    seeds, options = console.field("Seeds"), console.page.get_by_role("listbox").get_by_role("option")
    seeds.press_sequentially("item:10")
    expect(options.first.locator("bdi")).to_have_text("item:10")
    others = sorted(client.find_nodes("item:10", 1000)[1:], key=lambda node: -node.degree)
    expect(options.locator("bdi")).to_have_text(["item:10", *(node.id for node in others[:7])])
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        seeds.press(key)
    expect(console("#seeds bdi")).to_have_text(["user:3", others[0].id])
    console.enter(f"Weight of {others[0].id}", "2.5")
    expected = client.top_k({"user:3": 1, others[0].id: 2.5}, stop_when_certified=True)
    assert console.ids() == [it.id for it in expected.neighbors]

    seeds.fill("4999")
    expect(options.locator("bdi")).to_have_text(["user:4999"])
    seeds.press("Enter")
    console.button("Remove user:4999").click()
    seeds.fill("zebra")
    expect(console("#query")).to_contain_text("No id starts with that.")
    console.button("Remove user:3").click()
    expect(console("#seeds bdi")).to_have_text([others[0].id])


def test_each_control_is_explained_asks_what_it_says_and_survives_back_forward_and_reload(visit, demo):
    console, client = visit(demo).open("#seed=user:3"), aesp.Client(demo.address)
    stop = console.field("Stop").select_option
    steps = [
        (lambda: console.enter("Results (k)", "14"), {"k": 14}),
        (lambda: console.enter("Damping", "0.6"), {"damping": 0.6}),
        (lambda: console("#degree_penalty-slider").fill("0.5"), {"degree_penalty": 0.5}),
        (lambda: console.field("The seeds").uncheck(), {"include_seeds": True}),
        (lambda: console.field("item").check(), {"kinds": "item"}),
        (lambda: console.field("Their neighbours").check(), {"exclude_seed_neighbors": True}),
        (lambda: console.enter("Leave out", "item:150"), {"exclude": "item:150"}),
        (lambda: stop("default"), {"stop_when_certified": False}),
        (lambda: stop("precision"), {"precision": 0.99}),
        (lambda: console.enter("Precision", "0.999"), {"precision": 0.999}),
        (lambda: stop("epsilon"), {"precision": None, "epsilon": 1e-7}),
        (lambda: console.enter("Epsilon", "0.0001"), {"epsilon": 1e-4}),
    ]

    def assert_shows(options):
        answer = client.top_k("user:3", reasons=3, **options)
        expect(console.rows.locator(".label bdi")).to_have_text([it.id for it in answer.neighbors])
        expect(console("#estimate")).to_contain_text(f"{answer.stats.edge_visits:,} edges visited")
        console.settle()

    def controls():
        return console("#query input, #query select").evaluate_all("all => all.map(it => [it.value, it.checked])")

    history = [({"stop_when_certified": True}, controls())]
    for act, change in steps:
        act()
        assert_shows(options := history[-1][0] | change)
        history.append((options, controls()))
    for move, states in [("reload", history[-1:]), ("go_back", history[-2::-1]), ("go_forward", history[1:3])]:
        for options, values in states:
            getattr(console.page, move)()
            assert_shows(options)
            assert controls() == values
    for name in ("Seeds", "Results (k)", "Damping", "Penalty", "Leave out", "Stop", "Time limit (ms)"):
        expect(console.field(name)).to_have_accessible_description(re.compile(r"\w+ .*\."))
    expect(console("#kinds")).to_have_accessible_description(re.compile("ticked"))


def test_an_edge_can_be_added_and_removed_and_the_list_moves(visit):
    with serve("--demo") as server:
        console = visit(server).open("#seed=user:3&kind=item&k=20")
        before = console.ids()
        expect(console.field("From")).to_have_value("user:3")
        expect(console.field("To")).to_have_value(before[-1])
        console.button("Add the edge").click()
        climbed = console.rows.filter(has=console.page.get_by_text(before[-1], exact=True)).locator(".move")
        expect(climbed).to_have_text(re.compile(r"▲ \d+"))
        assert climbed.text_content() == f"▲ {19 - console.ids().index(before[-1])}"
        assert aesp.Client(server.address).get_edges(["user:3", before[-1]]).edges

        console.button("Add the edge").click()
        expect(console("#changed")).to_contain_text("already")
        # The fields keep the edge that was added, through another query.
        console.enter("Results (k)", "19").button("Remove it").dblclick()
        expect(console.rows.locator(".label bdi")).to_have_text(before[:19])
        expect(console("#changed")).to_contain_text("Removed")
        console.button("Remove it").click()
        expect(console("#changed")).to_contain_text("The graph has no user:3")
        console.field("To").fill("new")
        console.button("Add the edge").click()
        expect(console("#changed")).to_contain_text("ids here start with their kind")
        console.field("To").fill("item:<b>new")
        console.button("Add the edge").click()
        expect(
            console.rows.filter(has=console.page.get_by_text("item:<b>new", exact=True)).locator(".move")
        ).to_have_text("new")
        expect(console("#legend")).to_contain_text("item2,001")


def test_a_change_knows_its_ends_in_any_spelling(visit):
    with serve("--demo") as server:
        console, client = visit(server), aesp.Client(server.address)
        known, edges = client.top_k("user:3", k=1, kinds=["item"]).neighbors[0].id, client.get_graph_info().edges
        console.open("#seed=user:3")
        for source, target, words in [
            ("user:3 ", "user:3", "two different nodes"),
            ("user:3 ", f"{known} ", f"The graph has user:3 — {known} already"),
            ("user:new", "user:new ", "two different nodes"),
            (f"{known} ", "user:3", f"The graph has {known} — user:3 already"),
        ]:
            console.field("From").fill(source)
            console.field("To").fill(target)
            console.field("To").blur()
            console.button("Add the edge").click()
            expect(console("#changed")).to_contain_text(words)
        assert client.get_graph_info().edges == edges


def test_an_arc_takes_a_weight_and_a_read_only_server_offers_no_change(visit, hostile, hostile_graph, tmp_path):
    expect(visit(hostile).open()("#changes")).to_be_hidden()
    with serve(hostile_graph, "--http", "--data-dir", tmp_path) as server:
        console = visit(server).open("#seed=hub")
        console.field("To").fill("end")
        console.field("Weight").fill("1000.5")
        console.button("Set the arc").click()
        expect(console.rows.first.locator("bdi")).to_have_text("end")
        assert aesp.Client(server.address).get_edges(["end", "hub"]).edges == [("hub", "end", 1000.5)]
        console.button("Set the arc").click()
        expect(console("#changed")).to_contain_text("which was 1000.5")


def test_tab_reaches_every_part_and_shows_where_it_is(visit, demo):
    console, reached = visit(demo).open("#seed=user:3"), []
    describe = """() => { const it = document.activeElement, ring = it.querySelector(".reach");
        const style = getComputedStyle(ring ?? it);
        const isMarked = ring ? style.strokeWidth === "4px" : style.outlineStyle !== "none";
        return [it.id || it.closest("[id]")?.id, isMarked]; }"""
    while not reached or reached[-1][0] != "remove-edge":
        console.page.keyboard.press("Tab")
        reached.append(console.page.evaluate(describe))
        assert len(reached) < 100
    parts = (
        "skip seed seeds settings k damping degree_penalty kind-boxes exclude exclude_seeds stop time_budget_ms play"
    )
    parts += " earlier later position ranking tools copy-button drawing source target add-edge"
    assert {id for id, _ in reached} >= set(parts.split()) and all(is_marked for _, is_marked in reached)
    console.button("Skip to the answer").press("Enter")
    expect(console("#answer-title")).to_be_focused()


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("width", [320, 820, 1360])
def test_axe_finds_nothing_and_nothing_overflows(visit, demo, hostile, scheme, width):
    settings = {"color_scheme": scheme, "viewport": {"width": width, "height": 800}, "reduced_motion": "reduce"}
    for server, fragment in [(demo, "#seed=user:3&exclude=nobody"), (hostile, f"#seed=hub&seed={'W' * 1024}&k=30")]:
        console = visit(server, has_touch=width == 320, is_mobile=width == 320, **settings).open(fragment)
        if width == 320:
            expect(console.rows.first).to_be_in_viewport()
            expect(console(".reasons").first).to_be_visible()
            console("summary").tap()
        assert console.axe_findings() == []
        console.field("Seeds").fill("u" if server is demo else "W")
        console.page.get_by_role("listbox").wait_for()
        assert console.page.evaluate("document.documentElement.scrollWidth") <= width
        # The list lies over other controls, by design.
        assert [it for it in console.axe_findings() if it[0] != "target-size"] == []
    red = console.page.evaluate("getComputedStyle(document.body).backgroundColor").removeprefix("rgb(").split(",")[0]
    assert (int(red) < 128) == (scheme == "dark")
