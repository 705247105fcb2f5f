import json
import subprocess
import sys
from base64 import b64decode
from unittest.mock import Mock

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from scipy import stats

from masc_book.figures import parts
from masc_book.figures.density import DensityScene
from masc_book.figures.interactive import FIGURE, Figure, Step
from masc_book.figures.ready_made import (
    limits_figure,
    participation_figure,
    stored_rules,
    who_pays_figure,
)
from masc_book.figures.scene import Scene
from masc_book.figures.scripts import bundle
from masc_book.figures.still import still_picture
from masc_lib import (
    ByBudget,
    Cournot,
    LinearRule,
    Market,
    MASCClassifier,
    OnePrice,
    book_results,
    expected_price,
    load_adult,
    simulate_market,
)

RULE = LinearRule([1, 1], -1.1)
CELL = """
from masc_lib import LinearRule, Market
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene
scene = Scene([[1, 2], [3, 4], [9, 8.5]], [5, 6, 7.5], [0, 1, 1], rule=LinearRule([1, 1], -10))
Figure(scene, parts.plane((0, 10)), description="Three users.", caption="Drag.").show()
"""


def test_a_state_settles_as_its_market_does(users):
    X, y, budgets = users
    market = Market(up_to={"a": 0.7, "b": np.inf}, down_to={"b": -np.inf}, sellers=OnePrice())
    scene = Scene(X, budgets, y, rule=RULE, market=market)
    state = json.loads(json.dumps(scene.state | {"edits": {"3": {"x": [0, 0], "budget": 900}}}))
    X.iloc[3], budgets[3] = 0, 900
    ours, expected = scene.outcome(state), simulate_market(RULE, X, budgets, y, market=market)
    assert ours.price == pytest.approx(expected.price)
    assert ours.moved.tolist() == expected.moved.tolist()
    assert scene.outcome().price != pytest.approx(expected.price)


@pytest.mark.parametrize(
    ("family", "shape", "demand"),
    [
        ("normal", {"mean": 4, "sd": 0.7}, stats.norm(4, 0.7)),
        ("normal", {"mean": 4, "sd": 2}, stats.truncnorm(-2, 2.5, 4, 2)),
        ("beta", {"a": 0.5, "b": 4, "nearest": 1}, stats.beta(0.5, 4, 1, 9)),
        ("beta", {"a": 3, "b": 0.5, "nearest": 0}, stats.beta(3, 0.5, 0, 9)),
    ],
)
def test_slices_find_the_expected_price(family, shape, demand):
    sliced, expected = DensityScene(family, width=9, **shape).outcome(), expected_price(demand)
    assert sliced.price == pytest.approx(expected.price, rel=0.01)
    assert sliced.revenue == pytest.approx(expected.revenue, rel=1e-3)


def test_a_challenge_is_scored_on_the_terms_of_its_step(users):
    X, y, _ = users
    scene = Scene(X, y, y, rule=LinearRule([1, 0]), stretch="linear")
    step = Step("Beat it.", "", beat=("MASC", RULE), inequality=9).to_json(scene)
    assert step["rival"]["accuracy"] == simulate_market(RULE, X, 1 + 8 * y, y).accuracy
    assert step["rival"]["accuracy"] != simulate_market(RULE, X, None, y).accuracy
    assert step["state"]["rule"] == scene.state["rule"]


@pytest.mark.parametrize(
    "market",
    [
        Market(unit_costs={"a": 2, "b": 9}, price_caps={"a": 6, "b": np.inf}),
        Market(up_to={"b": 0.9}, unit_costs={"b": 3}, competitive=True, capacity=0.2),
        Market(unit_costs={"a": 1, "b": 1}, sellers=Cournot(3)),
    ],
)
def test_a_state_keeps_its_sellers_and_its_voucher(users, market):
    X, y, budgets = users
    state = json.loads(json.dumps((scene := Scene(X, budgets, y, rule=RULE, voucher=0)).state))
    state |= scene.state_with(market=market, voucher=2)
    poorer = budgets.argsort().argsort() < len(budgets) / 2
    expected = simulate_market(RULE, X, budgets + 2 * poorer, y, market=market)
    assert scene.outcome(json.loads(json.dumps(state, allow_nan=False))).summary() == pytest.approx(
        expected.summary()
    )


@pytest.mark.parametrize(
    "market",
    [
        Market(),
        Market(up_to={0: 0.6}),
        Market(up_to={}),
        Market(unit_costs={0: 2, 1: 2}, capacity=0.2),
        Market(competitive=True, price_caps={0: 3}),
    ],
)
@pytest.mark.parametrize("panel", [parts.plane((0, 1)), parts.payers()])
def test_the_still_picture_is_a_png(users, market, panel):
    X, y, budgets = users
    scene = Scene(X, budgets, y, rule=RULE, market=market)
    picture = b64decode(still_picture(scene, scene.state, [panel]))
    assert picture.startswith(b"\x89PNG")
    assert len(picture) > 10_000


def three(**options):
    X = pd.DataFrame(np.eye(3)[:, :2], index=list("ABC"))
    return Scene(X, None, **{"rule": RULE} | options)


def with_parts(panel, **options):
    return Figure(three(**options), panel, description="", caption="")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: three(voucher=-1), "voucher must be 0 or more"),
        (lambda: with_parts(parts.voucher(3)), "Start it with voucher=0"),
        (lambda: parts.profit((1, 9), drag="cap"), "drag must be a list"),
        (lambda: with_parts(parts.profit((1, 9), drag=["cap", "capacity"])), "contradict"),
        (
            lambda: with_parts(
                parts.profit((1, 9)), market=Market({0: 1, 1: 1}, sellers=OnePrice())
            ),
            "finite limits",
        ),
        (lambda: with_parts(parts.profit((1, 9), drag=["sellers", "cap"])), "price_caps cannot"),
        (
            lambda: with_parts(
                parts.profit((1, 9), drag=["sellers"]).with_controls(parts.competition())
            ),
            "both say how prices are set",
        ),
        (lambda: three(market=Market(sellers=ByBudget(2))), "one price for a unit"),
        (lambda: with_parts(parts.revenue((1, 9)), market=Market(sellers=Cournot(2))), "profit"),
        (lambda: three(market=Market({0: 1, 1: 1})), "sellers=OnePrice"),
        (lambda: with_parts(parts.revenue((1, 9)), market=Market(capacity=0.5)), "parts.profit"),
        (lambda: three(stretch="cubic"), "stretch must be one of"),
        (lambda: three(inequallity=3), "no setting 'inequallity'"),
        (lambda: three(y=[1, 2, 3]), "y must hold 1"),
        (lambda: three(rule=LinearRule([1])), "2 features, but the model has 1"),
        (lambda: Figure(three(), parts.queue((0, 1), "Z"), description="", caption=""), "user 'Z'"),
        (lambda: limits_figure(three(), (0, 1), (1, 9), caption=""), "no finite limit"),
        (
            lambda: Figure(
                three(),
                parts.fates(),
                steps=[Step("A", "", show=["fate"])],
                description="",
                caption="",
            ),
            "shows none of the panels",
        ),
        (
            lambda: participation_figure(
                None, {"a": RULE}, market=Market(capacity=0.5), caption=""
            ),
            "no straight line",
        ),
        (
            lambda: participation_figure(
                None, {"a": RULE}, market=Market(), chosen="b", caption=""
            ),
            "chosen must be",
        ),
        (lambda: parts.training(MASCClassifier(), {}), "random_state"),
        (lambda: stored_rules(book_results("adult"), {"a": "majority"}), "no rule of 'majority'"),
    ],
)
def test_a_faulty_figure_is_refused_in_python(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_the_adult_figure_holds_the_users_of_the_stored_results():
    results = book_results("adult")
    rules = stored_rules(results, {"ours": "robust"}, split=4)
    figure = who_pays_figure(load_adult(), rules, scale=16, split=4, caption="")
    stored = results.table.query("method == 'robust' and split == 4 and scale == 16")
    assert figure.outcome.accuracy == pytest.approx(stored.accuracy.item())
    assert figure.outcome.price == pytest.approx(stored.price.item())


def test_only_a_figure_that_draws_its_shoppers_ships_the_draws():
    def shipped(**options):
        return "draws" in json.loads(with_parts(parts.plane((0, 1)), **options).spec)["scene"]

    assert not shipped()
    assert shipped(market=Market(participation=0.5))
    assert shipped(market=Market(budget_error=0.1))


def test_a_live_figure_keeps_the_metadata_that_colab_needs(monkeypatch):
    shown, manager = [], {"custom_widget_manager": {"url": "manager.js"}}
    colab = {"application/vnd.jupyter.widget-view+json": {"colab": manager}}
    monkeypatch.setattr("masc_book.figures.interactive._has_reader", lambda: True)
    monkeypatch.setattr("IPython.display.display", lambda data, **how: shown.append((data, how)))
    output = Mock(**{"_widgets._installed_url": "manager.js"})
    monkeypatch.setitem(sys.modules, "google.colab.output", output)
    with_parts(parts.plane((0, 1))).show()
    data, how = shown[0]
    assert how["metadata"] == colab
    assert {FIGURE, *colab} <= data.keys()


def test_the_bundler_refuses_what_it_cannot_translate(tmp_path):
    (tmp_path / "main.js").write_text('import * as all from "./other.js";\n')
    with pytest.raises(ValueError, match=r"main\.js has 'import \* as all"):
        bundle("main.js", tmp_path)


@pytest.mark.slow
def test_nbval_fails_when_the_data_behind_a_figure_changes(tmp_path):
    # The last user is accepted for free, so changing her moves no price and no printed number.
    changes = [("", ""), ("8.5", "8.500001"), ("7.5", "7.6"), ("[0, 1, 1]", "[0, 1, 0]")]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    NotebookClient(notebook, kernel_name="python3").execute()
    assert set(notebook.cells[0].outputs[0].data) == {FIGURE, "image/png", "text/plain"}

    stored = {"outputs": notebook.cells[0].outputs, "execution_count": 1}
    notebook.cells = [nbformat.v4.new_code_cell(CELL.replace(*c), **stored) for c in changes]
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--verbose", "--tb=no", "chapter.ipynb"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "Cell 0 PASSED" in printed
    assert "3 failed, 1 passed" in printed
