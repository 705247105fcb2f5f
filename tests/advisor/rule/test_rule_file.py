import json

import pandas as pd
import pytest

from masc_advisor.rule.lines import CategoryPoints, NumberPoints
from masc_advisor.rule.rule_file import load_rule
from masc_advisor.rule.scorecard import Scorecard

BY_HAND = """{"kind": "masc rule", "format": 2, "threshold": 10, "lines": [
  {"column": "debt", "per_unit": -0.1, "valid": [0, null]},
  {"column": "grade", "levels": {"A": 30, "B": 0}}
]}"""


def test_a_scorecard_is_short_to_write_by_hand(tmp_path, applied):
    (path := tmp_path / "rule.json").write_text(BY_HAND, encoding="utf-8-sig")
    decisions, _ = applied(load_rule(path), "debt,grade\n200,A\n201,A\n-1,A\n,A\n0,C\n")
    assert decisions.accepted.tolist() == [True, False, pd.NA, pd.NA, pd.NA]


def test_all_that_training_learnt_is_saved(rule, tmp_path):
    home = CategoryPoints("home", False, {"own": 1.0}, 0.0, None, {"own": "home_own"}, "rent")
    clipped = NumberPoints("age", 40, 1, 0, clip=(18, float("inf")))
    for card in (rule, Scorecard((home, clipped), 0, missing=("-7",))):
        card.save(path := tmp_path / "rule.json", overwrite=True)
        assert load_rule(path) == card
        assert json.loads(path.read_text())["format"] == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 2', '"format": 4', "has format 4.*Upgrade"),
        ('"format": 2', '"format": "2"', "'format' must be a whole number"),
        ('"format": 2', '"format": 1', "the rule has no 'method'"),
        ('"masc rule"', '"evaluation"', "is not a saved rule"),
        ("10,", "NaN,", "'threshold' must be a finite number"),
        ("10,", "true,", "'threshold' must be a finite number"),
        ("10,", '10, "threshold": 20,', "'threshold' is given twice"),
        ("10,", '10, "cap": 20,', "the rule has the unknown key 'cap'. It may have 'threshold'"),
        ("10,", '10, "decimal": ";",', "'decimal' must be '.' or ','"),
        (
            "per_unit",
            "perunit",
            r"line 1 \('debt'\) has the unknown key 'perunit'. Is it 'per_unit'",
        ),
        ('"per_unit": -0.1,', "", r"line 1 \('debt'\) has no 'per_unit'"),
        ("[0, null]", "[9, 1]", r"'valid' must be \[lowest, highest\]"),
        ('"A": 30', '"A": "30"', r"in line 2 \('grade'\), 'levels' must be"),
        ('"valid"', '"kind": ["number"], "valid"', "'kind' must be"),
        ('"grade"', '"debt"', "two lines for 'debt'"),
        ('"grade"', '" "', "'column' must be a column's name"),
        ("]}", "", "damaged, or is not JSON"),
    ],
)
def test_a_mistake_or_a_later_format_is_refused_with_the_cause(old, new, cause, tmp_path):
    assert old in BY_HAND
    (path := tmp_path / "rule.json").write_text(BY_HAND.replace(old, new))
    with pytest.raises(ValueError, match=cause):
        load_rule(path)


def test_format_1_stays_format_1_and_a_file_is_replaced_only_on_request(tmp_path):
    line = {"kind": "number", "column": "debt", "typical": 500, "per_unit": -1, "if_missing": 0}
    about = {"method": "naive", "label": "ok", "favourable_label": "1", "missing": ["-7"]}
    record = {"kind": "masc rule", "format": 1, "threshold": 5, **about, "lines": [line]}
    (path := tmp_path / "rule.json").write_text(json.dumps(record))
    rule = load_rule(path)
    decisions = rule.apply(pd.DataFrame({"debt": [490, -7]}))
    assert (decisions.points.tolist(), decisions.accepted.tolist()) == ([10, 0], [True, False])
    with pytest.raises(FileExistsError, match="overwrite=True"):
        rule.save(path)
    rule.save(path, overwrite=True)
    assert json.loads(path.read_text()).items() >= record.items()

    path.write_text(json.dumps(record | {"decimal": ","}))
    with pytest.raises(ValueError, match=r"unknown key 'decimal'\. That needs format 3"):
        load_rule(path)
