import pytest

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def labelled(read_all, people):
    def read_named(name, cells, **options):
        return read_all(people(ok=cells).rename(columns={"ok": name}), label=name, **options)

    return read_named


@pytest.mark.parametrize(
    "name",
    [
        *("defaulted", "default payment next month", "BAD", "bad_loan", "isFraud", "Charge-Off"),
        *("delinquent", "not.paid", "loandefault", "n_defaults", "unpaid", "Attrition", "违约"),
    ],
)
@pytest.mark.parametrize("cells", [("0", "1"), ("No", "Yes"), ("-1", "1")])
def test_a_label_named_after_a_bad_outcome_favours_its_absence(labelled, name, cells):
    data = labelled(name, [cells[0], cells[0], cells[1]])
    assert (data.favourable_label, data.y[:3].tolist()) == (cells[0], [1, 1, 0])
    assert f"--favourable-label {cells[1]}" in data.notes[0]


@pytest.mark.parametrize(
    "name", ["no_default", "not_bad", "NonDefault", "never late", "loan_repaid", "repaid", "ok"]
)
def test_a_label_named_after_a_good_outcome_favours_it_however_rare(labelled, name):
    assert labelled(name, [1, 0, 0, 0]).favourable_label == "1"


@pytest.mark.parametrize(
    "name",
    [
        *("TARGET", "flag", "badge", "good_bad", "unable_to_repay", "failed_to_pass", "nondefault"),
        *("fraudfree", "claim_paid", "paid late", "default_no", "cannot_be_approved", "未违约"),
    ],
)
@pytest.mark.parametrize("cells", [[1, 1, 1, 0], [1, 0, 0, 0]])
def test_neither_a_share_nor_a_fragment_of_a_name_settles_the_wish(labelled, name, cells):
    with pytest.raises(ValueError, match=r"--favourable-label: no words settle"):
        labelled(name, cells)
    data = labelled(name, cells, favourable_label=0)
    assert (data.y[:4].tolist(), data.notes) == ([1 - cell for cell in cells], [])


@pytest.mark.parametrize(
    "cells", [("late", "never came back"), ("rejected", "not yet approved"), ("paid", "unable")]
)
def test_nor_does_one_known_value_beside_a_strange_one(labelled, cells):
    with pytest.raises(ValueError, match="no words settle"):
        labelled("status", cells)


@pytest.mark.parametrize(
    "cells",
    [
        ("Fully Paid", "Charged Off"),
        ("good", "bad"),
        ("no default", "default"),
        ("1.00", ".00"),
        ("1,0", ",0"),
        ("1.000000e+00", "0.000000e+00"),
        ("1", "-0.0"),
    ],
)
def test_the_favourable_class_is_told_from_its_spelling(labelled, cells):
    assert labelled("repaid", cells).y[:2].tolist() == [1, 0]


def test_named_values_stand_against_the_rest_but_a_slip_is_no_class(labelled):
    cells = ["Admit", "Waitlist", "Deny", "Deny"]
    with pytest.raises(ValueError, match=r"third label.*give --favourable-label for each"):
        labelled("result", cells)
    one = labelled("result", cells, favourable_label="admit")
    two = labelled("result", cells, favourable_label=["Admit", "Waitlist"])
    assert (one.y[:4].tolist(), two.y[:4].tolist()) == ([1, 0, 0, 0], [1, 1, 0, 0])
    assert one.notes == ["People want 'Admit', and not 'Deny', 'Waitlist'."]
    with pytest.raises(ValueError, match="'Admti' is a third label"):
        labelled("result", [*cells * 14, "Admti"], favourable_label="Admit")
    with pytest.raises(ValueError, match="only favourable values"):
        labelled("result", cells, favourable_label=cells)


def test_many_blank_labels_are_a_question_and_may_be_a_class(labelled):
    cells, wish = ["Admit", None, None, "Waitlist"], {"favourable_label": "Admit"}
    with pytest.raises(ValueError, match=r"blank in 50% of the rows.*--blank-labels unfavourable"):
        labelled("result", cells, **wish)
    data = labelled("result", cells, blank_labels="unfavourable", **wish)
    assert (len(data), data.y[:4].tolist()) == (60, [1, 0, 0, 0])
    with pytest.warns(UserWarning, match="30 of 60 rows"):
        assert len(labelled("result", cells, blank_labels="drop", **wish)) == 30
    assert labelled("result", ["x", None], blank_labels="favourable").y[:2].tolist() == [0, 1]
    assert labelled("result", ["x", None], blank_labels="unfavourable").y[:2].tolist() == [1, 0]


def test_a_third_label_can_be_declared_missing(labelled):
    cells = ["Fully Paid", "Fully Paid", "Charged Off", "Charged Off", "Current"]
    with pytest.raises(ValueError, match=r"third label.*--missing status=Current"):
        labelled("status", cells)
    with pytest.warns(UserWarning, match=r"12 of 60 rows \(20%\) were dropped"):
        assert len(labelled("status", cells, missing=["status=Current"])) == 48
