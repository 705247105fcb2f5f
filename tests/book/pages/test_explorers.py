"""nbval does not move widgets, so these tests run each chapter's source and move them."""

import re
import runpy

import pytest

# Sliders to move, the pattern of a number in the picture, and whether it should then rise.
MOVES = {
    "03_price_setter": ({"shape": 8}, r"(\d+)% cross", True),
}


@pytest.mark.parametrize("chapter", MOVES)
def test_an_explorer_responds(root, chapter):
    explorer = runpy.run_path(f"{root}/notebooks/{chapter}.py")["explorer"]
    moves, pattern, rises = MOVES[chapter]

    for name, slider in explorer.sliders.items():
        start, pictures = slider.value, set()
        for end in (slider.min, slider.max):
            slider.value = end
            assert explorer.picture.value.startswith("<svg"), explorer.picture.value
            pictures.add(str(explorer.chart.to_dict()))
        assert len(pictures) == 2, name
        slider.value = start

    before = float(re.search(pattern, explorer.picture.value)[1])
    for name, value in moves.items():
        explorer.sliders[name].value = value
    after = float(re.search(pattern, explorer.picture.value)[1])
    assert after > before if rises else after < before
