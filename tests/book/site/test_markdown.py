"""What the site makes of plain Markdown, tried on one small book."""

import re
import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from masc_book.site.numbering import page_number
from masc_book.site.prepare import prepared

SETUP = """
import altair as alt, pandas as pd
from masc_book.charts import claim, figure, quote, table
chart = alt.Chart({"values": [{"x": 1}]}).mark_point().encode(x="x:Q")
figure(chart, description="A point", caption="First.")
figure(chart, description="A point", caption="Second.", redraws="Figure 5")
table(pd.DataFrame({"a": [1]}), caption="Third.")
quote(price="$5")
"""
PROSE = r"""
> <a id="unique"></a>**Theorem 2 (Unique).** One peak.

**Proof.** It rises.

It falls. ∎

It costs <span data-quote="price">\$5</span>, by [the theorem](#unique) and
[Hardt](book/bibliography.md#hardt2016strategic).

> An ordinary quotation.

> **Definition.**
>
> $$ a =
b $$
>
> Closed.

```{admonition} Directives still build
At {glue:text}`price`.
```

> **Exercise 1.** Why?

**Solution.** Because.
"""
CHECK = "claim('key', 'About', paper='1', ours='1', holds=True, where='Theorem 2')"
FAULTS = """
# Faults

**Proof.** Endless.

[a](07_one.ipynb#no-anchor) [b](book/bibliography.md#no-work)
[c](07_one.ipynb#figure-7-3-alone)
"""


@pytest.fixture(scope="module")
def built(root, build, tmp_path_factory):
    book = tmp_path_factory.mktemp("book")
    shutil.copy(root / "_config.yml", book)
    shutil.copytree(root / "book", book / "book")
    cells = [
        new_markdown_cell('# One\n\nIt opens "so", <b>boldly</b>.'),
        new_code_cell(SETUP, metadata={"tags": ["hide-input"]}),
        new_code_cell(CHECK, metadata={"tags": ["check"]}),
        new_markdown_cell(PROSE),
        new_code_cell("answer = 42"),
        new_markdown_cell("> **Exercise 2.** How?\n\n**Solution.**\n\nThus.\n\n## After"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = prepared(new_notebook(cells=cells, metadata={"kernelspec": kernel}))
    nbformat.write(notebook, book / "07_one.ipynb")
    links = (
        "[theorem](07_one.ipynb#unique) [claim](07_one.ipynb#claim-key) "
        "[first](07_one.ipynb#figure-7-1) [alone](07_one.ipynb#figure-7-2-alone)\n\n"
        "<!-- install from the repository -->"
    )
    (book / "two.md").write_text(f"# Two\n\n{links}\n\n```{{claims}}\n```\n")
    (book / "faults.md").write_text(FAULTS)
    (book / "book" / "related.md").write_text("# The bibliography links here\n")
    names = "two", "faults", "book/bibliography", "book/related"
    pages = "".join(f"- file: {name}\n" for name in names)
    (book / "_toc.yml").write_text(f"format: jb-book\nroot: 07_one\nchapters:\n{pages}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MASC_REPOSITORY", "Owner/name")
        return book / "_build" / "html", build(book).stdout


@pytest.fixture
def select(built):
    def elements(page, selector):
        html = (built[0] / f"{page}.html").read_text(encoding="utf-8")
        return BeautifulSoup(html, "html.parser").article.select(selector)

    return elements


def words(elements):
    return [" ".join(element.text.split()) for element in elements]


def test_only_the_faults_are_reported(built):
    warnings = re.findall(r".*WARNING.*", built[1])
    assert len(warnings) == 4, built[1]
    for cause in ("proof has no end", "no-anchor", "no-work", "figure-7-3"):
        assert any(cause in warning and "faults.md" in warning for warning in warnings)


def test_theorems_and_proofs_get_boxes_and_other_text_does_not(select):
    assert words(select("07_one", ".masc-theorem")) == ["Theorem 2 (Unique). One peak."]
    assert words(select("07_one", ".masc-proof")) == ["Proof. It rises. It falls. ∎"]
    assert words(select("07_one", ".masc-definition > :not(:first-child)")) == [
        r"\[ a = b \]",
        "Closed.",
    ]
    assert words(select("07_one", "blockquote")) == ["An ordinary quotation."]
    assert words(select("07_one", "[data-quote], .admonition .pasted-text")) == ["$5", "$5"]


def test_a_solution_folds_its_cells_up_to_the_next_exercise_or_heading(select):
    folded = words(select("07_one", ".masc-solution > details"))
    assert [text.removeprefix("Solution").strip() for text in folded] == [
        "Because. # Solution. answer = 42",
        "Thus.",
    ]


def test_a_check_is_folded_under_its_result(select):
    assert words(select("07_one", ".tag_check > .cell_output + details .collapsed")) == [
        "Show the check"
    ]


def test_figures_are_numbered_by_chapter(select):
    assert words(select("07_one", ".masc-caption")) == [
        "Figure 7.1 First.",
        "Figure 7.2 Second. Redraws Figure 5 of the paper.",
    ]
    assert words(select("two", "#figure-5 a")) == ["Figure 7.2"]
    assert words(select("07_one", ".masc-table-caption")) == ["Table 7.1 Third."]
    assert words(select("07_one", "h1")) == ["7. One#"]
    assert select("two", "a[href='07_one.html#figure-7-2-alone']")


def test_a_page_takes_its_number_or_letter_from_its_file():
    names = ["notebooks/00_start", "notebooks/10_adult", "notebooks/a_purchases", "book/api"]
    assert [page_number(name) for name in names] == ["0", "10", "A", ""]


def test_with_an_address_a_chapter_gets_buttons_and_its_copy_installs_from_there(built, select):
    def page(name):
        return BeautifulSoup((built[0] / name).read_text(encoding="utf-8"), "html.parser")

    assert [button["href"] for button in page("07_one.html").select(".btn-run")] == [
        "https://colab.research.google.com/github/Owner/name/blob/colab/07_one.ipynb",
        "https://mybinder.org/v2/gh/Owner/name/HEAD?urlpath=lab/tree/07_one.ipynb",
    ]
    assert not page("two.html").select(".btn-run")
    source = "git+https://github.com/Owner/name"
    copy = nbformat.read(built[0] / "_sources" / "07_one.ipynb", as_version=4)
    assert f'source = "masc-lib[notebooks] @ {source}"' in copy.cells[0].source
    assert words(select("two", "pre")) == [f"pip install {source}"]
    assert "find_spec" not in page("07_one.html").text


@pytest.mark.parametrize("name", ["07_one", "index"])
def test_a_shared_link_has_a_preview(built, name):
    page = BeautifulSoup((built[0] / f"{name}.html").read_text(encoding="utf-8"), "html.parser")
    tags = {tag["property"]: tag["content"] for tag in page.select("meta[property]")}
    assert tags["og:title"] == "7. One"
    assert tags["og:description"].startswith("It opens “so”, boldly. It costs $5, by")
    assert tags["og:image"] == "https://owner.github.io/name/_static/preview.png"
    assert (built[0] / "_static" / "preview.png").exists()


@pytest.mark.parametrize(
    ("page", "text", "target"),
    [
        ("07_one", "the theorem", "unique"),
        ("07_one", "Hardt", "hardt2016strategic"),
        ("two", "theorem", "unique"),
        ("two", "claim", "claim-key"),
        ("two", "first", "figure-7-1"),
        ("two", "About", "claim-key"),
        ("two", "Figure 7.2", "figure-7-2"),
    ],
)
def test_a_link_reaches_its_target(select, page, text, target):
    (link,) = [link for link in select(page, "a[href]") if link.text == text]
    other, anchor = link["href"].split("#")
    (found,) = select(other.removesuffix(".html") or page, f"[id='{anchor}']")
    assert target in str(found)
