"""The README's numbers are those of the stored results."""

import re

import pytest

from masc_book.experiments.stored import headline
from masc_lib import book_results

ROWS = {
    "naive, before its market": "naive, before",
    "naive, after it": "naive",
    "strat, while the old price holds": "strat, short term",
    "MASC": "MASC",
}


@pytest.mark.parametrize("name", ROWS)
def test_our_column_is_the_stored_sweep(root, name):
    ours = 100 * book_results("adult").summary()["mean"][ROWS[name], 1024]
    readme = (root / "README.md").read_text(encoding="utf-8")
    assert re.search(rf"^\| {name} \| [\d.]+ \| {ours:.1f} \|$", readme, re.MULTILINE)


def test_the_picture_shows_the_stored_benchmark(root):
    shown = re.findall(r">(\d\d\.\d)<", (root / "book" / "markets.svg").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(f"{100 * value:.1f}" for value in headline().stack())
