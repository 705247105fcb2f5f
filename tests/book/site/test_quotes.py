import pytest

from masc_book.site.quotes import refreshed


def mark(text, name="n"):
    return f'<span data-quote="{name}">{text}</span>'


def test_a_value_stays_text_and_refreshing_again_changes_nothing():
    quotes = {"n": "$5 <b>*</span>"}
    once = refreshed(mark("?"), quotes)
    assert once == mark(r"\$5 \<b\>\*\</span\>")
    assert refreshed(once, quotes) == once


def test_a_mark_can_wrap_inside_a_quoted_comment():
    text = '# > <span\n# > data-quote="n">1 to\n# > 2</span>'
    assert refreshed(text, {"n": "1 to 2"}) == text
    assert refreshed(text, {"n": "3"}).endswith('"n">3</span>')


@pytest.mark.parametrize(
    ("text", "message"),
    [(mark("1", "other"), "no cell ran quote"), ("<span data-quote='n'>1</span>", "Write <span")],
)
def test_a_mark_that_cannot_be_checked_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        refreshed(text, {"n": "1"})
