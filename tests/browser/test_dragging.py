"""Drag the figures by mouse, touch and keys, and find the library's market on the screen."""

import json

import numpy as np
import pandas as pd
import pytest
from hands import (
    COLLISIONS,
    by_keys,
    by_mouse,
    by_touch,
    centre,
    check,
    each_step,
    scene_of,
    stored_figures,
    swipe,
)
from playwright.sync_api import expect

from masc_book.experiments.protocol import one_price
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.ready_made import (
    limits_figure,
    participation_figure,
    stored_rules,
    training_figure,
    who_pays_figure,
)
from masc_book.figures.scene import Scene
from masc_lib import (
    LinearRule,
    Market,
    MASCClassifier,
    OnePrice,
    book_results,
    load_adult,
    simulate_market,
)
from masc_lib.market.tariffs import least_level
from masc_lib.market.terms import Terms

STORED = stored_figures()
PHONE = {"width": 390, "has_touch": True, "is_mobile": True}
FITS = "document.documentElement.scrollWidth <= innerWidth"
HANDS = {"mouse": (by_mouse, {}), "touch": (by_touch, PHONE), "keys": (by_keys, {})}


def playground():
    """Two overlapping classes, with every handle of a plane and of the revenue curve."""
    rng, y = np.random.RandomState(0), np.arange(120) % 2
    X, wealth = rng.normal(3.7 + 2.4 * y[:, None], 1.1, (120, 2)), rng.uniform(size=120) + y
    return Figure(
        Scene(X, 4**wealth, y, rule=LinearRule([1, 1], -10)),
        parts.plane((0, 10), user=0).with_controls(parts.opener()),
        parts.revenue((0.1, 100)),
        description="Made-up users.",
        caption="",
    )


PLAYGROUND = playground().spec


def tied_and_limited():
    """Users on a grid, with three budgets between them, and a limit on each feature."""
    rng = np.random.RandomState(0)
    X = rng.randint(1, 10, (150, 2))
    market = Market(up_to={0: 7, 1: 6}, sellers=OnePrice())
    y = (X.sum(axis=1) > 10).astype(int)
    scene = Scene(X, rng.randint(1, 4, 150), y, rule=LinearRule([1, 1], -12), market=market)
    return limits_figure(scene, (0, 10), (0.1, 100), caption="Made-up users.")


@pytest.mark.parametrize("hand", HANDS)
def test_seeded_drags_show_the_librarys_market(show, hand):
    move, options = HANDS[hand]
    rng, states, ties, shut_out = np.random.RandomState(1), set(), 0, 0
    for spec in (PLAYGROUND, tied_and_limited().spec):
        (page, figure), scene = show(spec, **options), scene_of(spec)
        handles = figure.locator("[data-handle]").all()
        for turn in range(40):
            name = (handle := handles[turn % len(handles)]).get_attribute("data-handle")
            move(page, handle, *rng.choice([-1, 1], 2) * rng.uniform(16, 36, 2))
            state, outcome = check(figure, scene)
            states.add(json.dumps(state))
            ties += np.sum(np.isclose(outcome.cost, outcome.budgets) & outcome.moved) > 1
            shut_out += outcome.out_of_reach.any() and outcome.moved.any()
            if name == "price":
                figure.get_by_role("button", name="Let sellers").dispatch_event("click")
    assert len(states) >= 70
    assert min(ties, shut_out) >= 3


def other_sellers(drag, market):
    """Users on a grid, whose sellers and voucher can all be changed."""
    rng = np.random.RandomState(0)
    X = rng.randint(1, 10, (60, 2))
    y = (X.sum(axis=1) > 10).astype(int)
    rule, budgets = LinearRule([1, 1], -13), rng.randint(1, 6, 60)
    return Figure(
        Scene(X, budgets, y, rule=rule, market=market, voucher=1),
        parts.profit((0.1, 20), drag=drag).with_controls(parts.competition()),
        parts.voucher(4),
        description="Made-up users.",
        caption="",
    )


def for_one_unit(scene, state):
    """Return the library's cost and cap for a unit of demand."""
    terms = Terms.of(scene.market(state), None, 2)
    worth = terms.limits.worth(scene.rule(state)._normalised()[0])
    return {"cost": least_level(terms.costs, worth), "cap": least_level(terms.caps, worth)}


@pytest.mark.parametrize("hand", HANDS)
def test_more_sellers_follow_the_hand_and_lower_the_price(show, hand):
    move, options = HANDS[hand]
    budgets, market = np.geomspace(1, 100, 40), Market(unit_costs={0: 0.5})
    scene = Scene.of_demand(np.ones(40), budgets, market=market)
    made = Figure(scene, parts.profit((0.1, 200), drag=["sellers"]), description="", caption="")
    page, figure = show(made.spec, **options)
    handle, alone = figure.locator("[data-handle=sellers]"), check(figure, scene)[1]

    move(page, handle, 20, -30)
    state, rivals = check(figure, scene)
    assert rivals.price < alone.price
    assert handle.get_attribute("aria-valuetext") == f"{state['market']['sellers']} sellers"
    for key, count in [("End", 16), ("ArrowDown", 15), ("Home", 1), ("ArrowUp", 2)]:
        handle.press(key)
        state = check(figure, scene)[0]
        assert state["market"] == {"unit_costs": {"0": 0.5}, "sellers": count}


@pytest.mark.parametrize("hand", HANDS)
def test_costs_caps_places_and_vouchers_follow_the_hand(show, hand):
    move, options = HANDS[hand]
    capped = Market(unit_costs={0: 0.2, 1: 0.4}, price_caps={0: 1, 1: 3})
    for line, market in [("cap", capped), ("capacity", Market(up_to={0: 8}, capacity=0.4))]:
        made = other_sellers(["cost", line], market)
        page, figure = show(made.spec, **options)

        def amounts(made=made, figure=figure):
            state = check(figure, made.scene)[0]
            market = made.scene.market(state)
            others = {"capacity": market.capacity or 1, "competitive": market.competitive}
            return for_one_unit(made.scene, state) | others | {"voucher": state["voucher"]}

        for sellers in ("competition", "monopoly"):
            figure.get_by_label(sellers).check()
            assert amounts()["competitive"] == (sellers == "competition")
            for name in ("cost", line, "voucher"):
                handle, before = figure.locator(f"[data-handle={name}]"), amounts()
                way = 1 if sellers == "competition" else -1
                move(page, handle, 20 * way, -20 * way)
                after = amounts()
                assert way * (after[name] - before[name]) > 0
                assert after | {name: before[name]} == pytest.approx(before)
                assert float(handle.get_attribute("aria-valuenow")) == pytest.approx(
                    min(max(after[name], 0.1 * (name == "cost")), 20), rel=1e-5
                )


def test_the_cost_and_the_cap_stop_at_each_other_and_vanish_at_the_ends(show):
    made = other_sellers(["cost", "cap"], Market(price_caps={0: 1, 1: 1}))
    _, figure = show(made.spec)
    for name, key, cost, cap in [
        ("cost", "End", 2**0.5, 2**0.5),
        ("cap", "Home", 2**0.5, 2**0.5),
        ("cap", "End", 2**0.5, np.inf),
        ("cost", "Home", 0, np.inf),
        ("cap", "Home", 0, 0.1),
    ]:
        figure.locator(f"[data-handle={name}]").press(key)
        terms = for_one_unit(made.scene, check(figure, made.scene)[0])
        assert terms == pytest.approx({"cost": cost, "cap": cap})
    figure.get_by_role("button", name="Reset").click()
    assert check(figure, made.scene)[0] == made.state


def value_of(handle):
    """Return the lowest value of a handle, its present one and its highest."""
    return handle.evaluate(
        "handle => ['min', 'now', 'max'].map(end => +handle.getAttribute(`aria-value${end}`))"
    )


def move_handles(page, figure, scene, handles, move):
    """Check that each one changes the market, and then put them all back."""
    first = state = check(figure, scene)[0]
    for handle in handles:
        low, said, _ = value_of(handle)
        way = -1 if said == low else 1
        move(page, handle, -25 * way, 18 * way)
        assert value_of(handle)[1] != said, handle.get_attribute("aria-label")
        previous, state = state, check(figure, scene)[0]
        assert state != previous
    figure.evaluate("(figure, state) => figure.store.set(state)", first)


def newly_shown(figure, selector, seen):
    """Return the elements that are on show and not yet in ``seen``, and add them to it."""
    found = figure.locator(selector).all()
    fresh = [i for i, element in enumerate(found) if i not in seen and element.is_visible()]
    seen.update(fresh)
    return [found[i] for i in fresh]


@pytest.mark.parametrize("name", STORED)
def test_every_handle_of_every_chapter_follows_mouse_and_keys_to_its_ends(show, name):
    (page, figure), scene, seen = show(STORED[name]), scene_of(STORED[name]), set()
    for _ in each_step(figure):
        assert figure.evaluate(COLLISIONS) == []
        handles = newly_shown(figure, "[data-handle]", seen)
        for move in (by_mouse, by_keys):
            move_handles(page, figure, scene, handles, move)
        for handle in handles:
            for key in ("End", "Home"):
                handle.press(key)
                check(figure, scene)
                low, now, high = value_of(handle)
                assert low <= now <= high
            expect(handle.locator("span")).to_have_css("outline-style", "solid")
    assert len(seen) == figure.locator("[data-handle]").count()
    assert page.evaluate(FITS)


@pytest.mark.parametrize("name", STORED)
def test_every_handle_and_slider_of_every_chapter_works_on_a_phone(show, name):
    (page, figure), scene = show(STORED[name], **PHONE), scene_of(STORED[name])
    handles, sliders = set(), set()
    for _ in each_step(figure):
        assert figure.evaluate(COLLISIONS) == []
        move_handles(page, figure, scene, newly_shown(figure, "[data-handle]", handles), by_touch)
        for slider in newly_shown(figure, "input[type=range]", sliders):
            slider.press("Home")
            lowest = check(figure, scene)[0]
            slider.press("End")
            assert check(figure, scene)[0] != lowest
    assert 0 < len(handles) + len(sliders) == figure.locator("[data-handle], [type=range]").count()
    assert page.evaluate(FITS)


def test_at_least_eight_chapters_have_something_to_drag():
    static = {"payers", "purchases"}
    chapters = {
        name.split("-")[0]
        for name, spec in STORED.items()
        if {panel["kind"] for panel in json.loads(spec)["panels"]} - static
    }
    assert len(chapters) >= 8


def test_a_swipe_beside_the_handles_scrolls_the_page(show):
    page, figure = show(PLAYGROUND, **PHONE)
    page.evaluate("document.body.style.height = '3000px'")
    before = check(figure, scene_of(PLAYGROUND))[0]
    box = figure.locator(".masc-plane .masc-area").bounding_box()
    swipe(page, box["x"] + 70, box["y"] + box["height"] - 60, 0, -150)
    page.wait_for_function("scrollY > 50")
    assert check(figure, scene_of(PLAYGROUND))[0] == before


@pytest.mark.parametrize("hand", HANDS)
def test_any_user_can_be_picked_and_moved(show, hand):
    scene = Scene([[2, 2], [1, 6], [6, 1]], [1, 2, 3], [0, 1, 1], rule=LinearRule([1, 1], -12))
    spec = Figure(scene, parts.plane((0, 10), user=1), description="Three.", caption="").spec
    move, options = HANDS[hand]
    page, figure = show(spec, **options)
    ring = figure.locator("[data-handle=user]")
    ring.press("Enter")
    third = centre(ring)
    ring.press("Enter")
    if hand == "mouse":
        page.mouse.move(*third)
        page.mouse.down()
        page.mouse.move(third[0] - 30, third[1] - 30)
        page.mouse.up()
    else:
        page.touchscreen.tap(*third) if hand == "touch" else ring.press("Shift+Enter")
        move(page, ring, -30, -30)
    ((user, edit),) = check(figure, scene)[0]["edits"].items()
    assert user == "2"
    assert edit["x"][0] < 6
    assert edit["x"][1] > 1


def test_the_price_snaps_to_the_peak(show):
    page, figure = show(PLAYGROUND)
    handle, scene = figure.locator("[data-handle=price]"), scene_of(PLAYGROUND)
    best = check(figure, scene)[1].revenue
    by_mouse(page, handle, 60, 0)
    assert check(figure, scene)[1].revenue < best
    by_mouse(page, handle, -58, 0)
    assert check(figure, scene)[0]["price"] is None


@pytest.mark.parametrize(("motion", "travels"), [("no-preference", True), ("reduce", False)])
def test_buyers_travel_unless_motion_is_reduced(show, motion, travels):
    _, figure = show(PLAYGROUND, reduced_motion=motion)
    canvas, picture = figure.locator("canvas"), "canvas => canvas.toDataURL()"
    expect(canvas).not_to_have_attribute("data-travelling", "")
    across = canvas.evaluate(picture)
    closing = """figure => {
      figure.querySelector("[type=checkbox]").click();
      return figure.querySelector("canvas").hasAttribute("data-travelling");
    }"""
    assert figure.evaluate(closing) == travels
    expect(canvas).not_to_have_attribute("data-travelling", "")
    assert canvas.evaluate(picture) != across


def test_play_step_and_reset_follow_the_python_fit(show, users):
    model = MASCClassifier(C=1, epochs=60, random_state=0, progress=False)
    made = training_figure(model, *users, window=(0, 1), caption="Made-up users.")

    def at_epoch(epoch):
        shown, rule = check(figure, made.scene)[0]["rule"], model.rule_curve_[epoch]
        assert [*shown["weights"], shown["bias"]] == pytest.approx([*rule.weights, rule.bias])
        expect(figure).to_contain_text(f"{epoch} steps taken")

    page, figure = show(made.spec)
    for name, epoch in [("Step", 1), ("Step", 2), ("Play", 60), ("Reset", 0), ("Step", 1)]:
        figure.get_by_role("button", name=name).click()
        at_epoch(epoch)

    page.emulate_media(reduced_motion="no-preference")
    figure.get_by_role("button", name="Play").click()
    counter = figure.locator(".masc-training .masc-numbers b").first
    expect(counter).not_to_have_text("1")
    figure.get_by_role("button", name="Pause").click()
    at_epoch(int(counter.text_content()))


def test_the_adult_market_shows_the_stored_results(show):
    adult, results = load_adult(), book_results("adult")
    rules = stored_rules(results, {"MASC": "MASC", "naive": "naive", "fee": "paywall"})
    made = who_pays_figure(adult, rules, scale=64, caption="Real users.")
    _, figure = show(made.spec)
    stored = results.table.query("split == 0").set_index(["method", "scale"]).accuracy
    assert check(figure, made.scene)[1].accuracy == pytest.approx(stored["MASC", 64], abs=1e-9)
    figure.get_by_label("fee").check()
    figure.get_by_label("Largest budget").press("End")
    assert check(figure, made.scene)[1].accuracy == pytest.approx(stored["paywall", 1024], abs=1e-9)

    figure.get_by_label("MASC").check()
    for name in ("age", "fnlwgt"):
        figure.get_by_label(name, exact=True).uncheck()
    figure.get_by_label("only up to").check()
    state, outcome = check(figure, made.scene)
    assert state["market"] == made.scene.state_with(market=one_price(adult.market))["market"]
    expect(figure).to_contain_text(f"out of reach: {outcome.out_of_reach.mean():.0%}")
    expect(figure).to_contain_text("age: not for sale")


def test_the_share_who_shop_moves_along_the_lines_of_the_library(show):
    stored = stored_rules(book_results("adult-limits"), {"naive": "naive", "robust": "robust"})
    rules = {name: by_scale[1024] for name, by_scale in stored.items()}
    users = load_adult().rescale(1024).split(0)[2]
    made = participation_figure(users, rules, caption="Real users.")
    _, figure = show(made.spec)
    naive, robust = (
        simulate_market(rule, users.X, users.budgets, users.y, market=one_price(users.market))
        for rule in rules.values()
    )
    behind, ahead = naive.accuracy_before - robust.accuracy_before, robust.accuracy - naive.accuracy
    expect(figure).to_contain_text(f"break-even {behind / (behind + ahead):.0%}")
    handle = figure.locator("[data-handle=participation]")
    for key, share in [("Shift+ArrowRight", 0.35), ("End", 1), ("Home", 0)]:
        handle.press(key)
        state, outcome = check(figure, made.scene)
        assert state["market"]["participation"] == share
        line = share * robust.accuracy + (1 - share) * robust.accuracy_before
        expect(figure).to_contain_text(f"{line:.1%} on the line")
        expect(figure).to_contain_text(f"{outcome.accepted[users.y == 1].mean():.0%} get in")
    figure.get_by_label("naive").check()
    assert check(figure, made.scene)[1].accuracy == pytest.approx(naive.accuracy_before, abs=1e-3)


def test_the_note_on_a_cliff_points_at_the_largest_drop_in_accuracy(show):
    # As the threshold rises the two classes' bills draw together, until sellers serve both.
    y = np.arange(20) % 2
    scene = Scene(y[:, None], 1 + 0.4 * y, y, rule=LinearRule([1], -1.2))
    bars = np.linspace(1.1, 9, 800)
    scores = [scene.outcome(scene.state_with(rule=LinearRule([1], -t))).accuracy for t in bars]
    edge = bars[np.argmin(np.diff(scores))]
    spec = Figure(scene, parts.accuracy_curve((1.1, 9)), description="Twenty.", caption="").spec
    _, figure = show(spec)
    figure.evaluate("(figure, bias) => figure.store.set({rule: {weights: [1], bias}})", -edge)
    gap = (
        figure.get_by_text("the cliff").bounding_box()["x"]
        - centre(figure.get_by_role("slider"))[0]
    )
    assert -5 < gap < 15


def test_names_stay_text(show):
    name = "</script><img src=x>"
    X = pd.DataFrame([[1, 2], [3, 4]], index=[name, "B"], columns=[name, "b"])
    scene = Scene(X, None, [0, 1], rule=LinearRule([1, 1], -9))
    _, figure = show(
        Figure(scene, parts.plane((0, 9), title=name), description=name, caption="").spec
    )
    assert figure.locator("img").count() == 0
    assert figure.locator(".masc-panels").text_content().count(name) == 3
