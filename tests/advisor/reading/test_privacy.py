import numpy as np
import pytest

from masc_advisor.reading.privacy import rounded_range


@pytest.mark.parametrize("inwards", [False, True])
@pytest.mark.parametrize(
    ("unit", "origin"), [(1e-9, 0), (1, 0), (1000, -3e4), (1, 2000), (1e12, 0)]
)
def test_an_end_is_nobodys_value_and_stays_near_it(unit, origin, inwards):
    values = origin + unit * np.arange(10.0, 61.0)  # Its ends are round already.
    low, high = rounded_range(values[0], values[-1], values, inwards=inwards)
    moves = np.array([values[0] - low, high - values[-1]]) * (-1 if inwards else 1)
    assert (moves > 0).all()
    assert (moves <= np.ptp(values) / 20).all()


def test_zero_a_shared_end_and_yes_or_no_stay():
    assert rounded_range(0, 97, np.array([0, 40, *[97] * 5])) == (0, 97)
    assert rounded_range(0, 1, np.array([0, 0, 1]), inwards=True) == (0, 1)


def test_whole_numbers_get_whole_ends_that_never_meet():
    assert rounded_range(0, 6, np.array([0, 1, 6, np.nan]), inwards=True) == (0, 5)
    assert rounded_range(2, 3, np.array([2, 3]), inwards=True) == (1, 4)
