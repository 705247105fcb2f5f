import nbformat
import pytest

from masc_book.site.inputs import chapter_inputs, files_beside, files_in


@pytest.mark.parametrize(
    ("code", "changed", "follows"),
    [
        ("read('prices.csv')", "prices.csv", True),
        ("read(f'week{n}.csv')", "week1.csv", True),
        ("Path('data').iterdir()", "data/a.bin", True),
        ("import helper", "helper.py", True),
        ("import helper", "fees.json", True),
        ("read('prices.csv')", "photo.png", False),
        ("import helper", "__pycache__/helper.pyc", False),
    ],
)
def test_a_chapter_follows_the_files_that_it_may_read(tmp_path, code, changed, follows):
    chapter, file = tmp_path / "01_one.ipynb", tmp_path / changed
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), chapter)
    (tmp_path / "helper.py").write_text("fees = load('fees.json')")
    file.parent.mkdir(exist_ok=True)
    digests = set()
    for content in ("1", "2"):
        file.write_text(content)
        digests.add(chapter_inputs(chapter, files_beside(tmp_path)))
    assert (len(digests) == 2) == follows
    assert not any("__pycache__" in path.parts for path in files_in(tmp_path))
