"""What the last release's manual shows keeps working, and what any release stored still opens."""

import io
import json
import pickle
import pkgutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import record
from sklearn.base import clone
from sklearn.pipeline import Pipeline

import masc_lib

HERE = Path(__file__).parent
MANUAL = json.loads((HERE / "manual.json").read_text(encoding="utf-8"))
# What has gone since that manual. The changelog gives the step for each.
WITHDRAWN = {"book_results": {"*scale_free="}}

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def each(pattern):
    found = sorted(HERE.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("stored", found, ids=lambda p: f"{p.parent.name}/{p.stem}")


def accepts_the_same_calls(old, new):
    old_places, new_places = ([a.rstrip("=") for a in x if a[0] != "*"] for x in (old, new))
    required = [{a.lstrip("*") for a in x if a[-1] != "="} for x in (old, new)]
    return (
        new_places[: len(old_places)] == old_places
        and {a.strip("*=") for a in old} <= {a.strip("*=") for a in new}
        and required[1] <= required[0]
    )


def test_every_name_is_still_offered_and_takes_the_same_arguments():
    broken = {}
    for name, old in MANUAL["names"].items():
        owner, _, member = name.partition(".")
        if member and old is None:  # Some attributes exist only on an instance.
            cls = getattr(masc_lib, owner)
            if member not in [*dir(cls), *record.attributes(cls)]:
                broken[name] = "gone"
            continue
        value = pkgutil.resolve_name(f"masc_lib:{name}")
        if old is not None:
            old = [argument for argument in old if argument not in WITHDRAWN.get(name, ())]
            if not accepts_the_same_calls(old, new := record.arguments(value)):
                broken[name] = old, new
    assert not broken


def test_every_flag_is_still_offered():
    for command, flags in MANUAL["flags"].items():
        assert set(flags) <= set(record.flags(command))


@pytest.mark.usefixtures("quick_learners")
def test_the_json_keeps_every_key():
    assert not set(MANUAL["json_keys"]) - set(record.json_keys())


@each("*.pickle")
def test_pickled_estimators_predict_as_before(stored):
    before = json.loads(stored.with_suffix(".json").read_text(encoding="utf-8"))
    models = pickle.loads(stored.read_bytes())
    assert list(models) == list(before)
    for name, model in models.items():
        predictions, *scores = record.answers(model)
        if isinstance(model, masc_lib.Scorecard):  # A doubtful row may be undecided, or <NA>.
            assert predictions.count("<") <= 0.02 * len(predictions)
            pairs = zip(predictions, before[name][0], strict=True)
            predictions = "".join(old if new == "<" else new for new, old in pairs)
        assert (predictions, scores) == (before[name][0], pytest.approx(before[name][1:])), name


@each("*.pickle")
def test_pickled_learners_still_meet_their_markets(stored):
    """Scores move with the model of the market, so they need only beat rejecting everyone."""
    _, y, budgets = record.people()
    for name, model in pickle.loads(stored.read_bytes()).items():
        last = model[-1] if isinstance(model, Pipeline) else model
        if hasattr(last, "market"):
            assert repr(last)
            labels = np.where(y, "approved", "denied") if name == "words" else y
            market = last.market[0] if isinstance(last.market, list) else None
            X = record.rows_for(model)
            outcome = masc_lib.simulate_market(model, X, budgets, labels, market=market)
            assert outcome.accuracy_before == np.mean(model.predict(X) == labels), name
            if model is last:
                assert model.score(X, labels, budgets) > np.mean(y == 0), name


@each("estimators.pickle")
def test_pickled_learners_can_be_cloned_and_refitted(stored):
    for name, model in pickle.loads(stored.read_bytes()).items():
        if ", " not in name.removesuffix(", limits") and name not in (
            "words",
            "search",
            "pipeline",
        ):
            fresh = clone(model).fit(*record.people())
            assert (fresh.coef_ == model.fit(*record.people()).coef_).all(), name


@each("rule.json")
def test_a_saved_rule_decides_as_before(stored):
    before = pd.read_csv(stored.with_name("decisions.csv"))
    now = pd.read_csv(io.StringIO(record.decisions(stored.parent)))
    assert list(now)[: before.shape[1]] == list(before)
    kept = ["row", "ref", "points", "accepted"]
    pd.testing.assert_frame_equal(now[kept], before[kept], rtol=1e-12)


@each("plan.toml")
@pytest.mark.usefixtures("quick_learners")
def test_a_plan_opens_whole_and_is_followed(stored):
    found = masc_lib.evaluate(record.table(), plan=stored, favourable_label="1", n_splits=1)
    written, followed = (tomllib.loads(t) for t in (stored.read_text("utf-8"), str(found.plan)))
    for column, line in written["columns"].items():
        assert line.items() <= followed["columns"][column].items()
    assert (found.market.up_to["a"], found.market.down_to) == (0.9, {"debt": 0})


@each("results.csv")
def test_a_results_table_opens_whole(stored):
    written = stored.read_text(encoding="utf-8").split("\n", 1)[1]
    assert masc_lib.read_results(stored).table.to_csv(index=False, lineterminator="\n") == written
