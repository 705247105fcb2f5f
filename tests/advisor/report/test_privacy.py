"""Nothing that is passed around says anything about one person."""

import numpy as np
import pytest

from masc_advisor.comparison.groups import pooled_deciles, pooled_groups
from masc_advisor.report.json_output import as_json
from masc_advisor.report.page import report_html


@pytest.mark.parametrize("keep_outliers", [False, True])
def test_no_output_holds_rare_text_or_an_extreme_value(run, loans, rng, tmp_path, keep_outliers):
    table = loans(
        name=[f"Zoë Müller-{row}" for row in range(400)],
        income=[13_579, 97_531, *rng.randint(20_000, 80_000, 398)],
        debt=[987_654, 24_681, *rng.randint(1000, 20_000, 398)],
        grade=["Jane Doe's own"] * 4 + [*rng.choice(["A", "B"], 396)],
        nationality=["Maltese", "Fijian", *rng.choice(["German", "Turkish"], 398)],
    )
    table.loc[2, "savings"] = 7_654_321
    table.to_csv(path := tmp_path / "people.csv", index=False, encoding="cp1252")
    found = run(path, n_splits=5, keep_outliers=keep_outliers)
    outputs = [str(found), as_json(found), report_html(found), str(found.plan)]
    text = " ".join([*outputs, found.methods["naive"].rule.to_json()])
    words = ["Zoë", "Müller", "Jane Doe", "Maltese", "Fijian"]
    numbers = [13_579, 97_531, 987_654, 24_681, 7_654_321]
    secrets = [*words, *(f"{n:,}" for n in numbers), *(f" {n}" for n in numbers)]
    assert [secret for secret in secrets if secret in text] == []
    assert "grade (other)" in found.rules.index
    audit = found.by_group["nationality"].loc["naive"]
    assert (len(audit), audit.users.sum()) == (2, 400)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ({"a": 30, "b": 10}, {"a": 30, "b": 10}),
        ({"a": 30, "b": 20, "c": 9}, {"a": 30, "b and others": 29}),
        ({"a": 30, "b": 6, "c": 4}, {"a": 30, "(other)": 10}),
        ({"a": 30, "(other)": 12, "c": 1}, {"a": 30, "(other)": 13}),
        ({"a": 4, "b": 3}, {"(other)": 7}),
    ],
)
def test_groups_under_ten_people_are_pooled_however_often_they_are_tested(sizes, expected):
    groups = np.repeat(list(sizes), list(sizes.values()))
    pooled = pooled_groups(groups, np.tile(np.arange(len(groups)), 3))
    names, counts = np.unique(pooled, return_counts=True)
    assert dict(zip(names, counts // 3, strict=True)) == expected


@pytest.mark.parametrize(("people", "groups"), [(8, 1), (65, 5), (100, 10)])
def test_so_are_the_deciles_of_a_small_market(people, groups):
    deciles = pooled_deciles(np.arange(people) + 1.0, np.arange(people))
    sizes = np.unique(deciles, return_counts=True)[1]
    assert (len(sizes), sizes.min() >= min(people, 10)) == (groups, True)
