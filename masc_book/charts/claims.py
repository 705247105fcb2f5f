"""A claim of the paper, with what our code found and the verdict that follows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

from masc_book.charts.paper import PLACES, check_place, place_named_in

CLAIM = "application/vnd.masc.claim+json"
VERDICTS = HOLDS, HOLDS_AS_READ, DOES_NOT_REPRODUCE = (
    "holds",
    "holds with this reading",
    "does not reproduce",
)
# The verdict on a failed check whose cause is known.
CAUSES = {
    "paper": "error in the paper",
    "code": "paper and code differ",
    "setup": "set-up differs or is unknown",
}
# A verdict's position here is its number in the style sheet.
_KINDS = (*VERDICTS, *CAUSES.values())
# A notebook has no style sheet. Under white text, these read well in a light or a dark theme.
_BADGE_COLOURS = ("#0b6e5f", "#2563a8", "#92560a", "#b3362b", "#6b4bb8", "#5c616a")
_BADGE_STYLE = "background-color: {}; color: white; border-radius: 1em; padding: 0.1em 0.7em"
_CARD_STYLE = "border-left: 3px solid {}; padding: 0.3em 0.9em; line-height: 1.6"


@dataclass(frozen=True)
class Claim:
    """The fields are the arguments of :func:`masc_book.charts.claim`."""

    key: str
    about: str
    paper: str
    ours: str
    holds: bool
    reading: str
    where: str = ""
    source: str = ""
    tolerance: str = ""
    because: str = ""
    cause: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if self.where:
            check_place(self.where, "where")
        if self.cause and self.cause not in CAUSES:
            raise ValueError(f"cause must be one of {list(CAUSES)}, not {self.cause!r}.")
        if bool(self.tolerance) != bool(self.because):
            raise ValueError("A tolerance needs its reason: give both tolerance and because.")

    @property
    def verdict(self) -> str:
        if not self.holds:
            return CAUSES.get(self.cause, DOES_NOT_REPRODUCE)
        return HOLDS_AS_READ if self.reading else HOLDS

    @property
    def place(self) -> str:
        return self.where or place_named_in(self.about)

    def text(self) -> str:
        return f"{self.about} | paper: {self.paper} | ours: {self.ours} | {self.verdict}"

    def card(self, *, styled: bool = False) -> str:
        """Return the HTML that a page shows. For a notebook it is ``styled`` by its own tags."""
        style = _style(_CARD_STYLE, self.verdict) if styled else ""
        # MathJax would otherwise read two dollar signs in the text as a formula.
        return (
            f'<div class="masc-claim tex2jax_ignore mathjax_ignore" id="claim-{escape(self.key)}"'
            f"{style}>{self._head(escape(self.about), styled)}{self._facts(self.where)}</div>"
        )

    def row(self, page: str, chapter: str = "") -> str:
        """Return an entry of the concordance, linked to the card on ``page``."""
        link = f'<a href="{escape(f"{page}#claim-{self.key}")}">{escape(self.about)}</a>'
        return (
            f'<div class="masc-claim" data-verdict="{_KINDS.index(self.verdict)}">'
            f"{self._head(link)}{self._facts(chapter=chapter)}</div>"
        )

    def _head(self, title: str, styled: bool = False) -> str:
        kind, verdict = _KINDS.index(self.verdict), self.verdict
        style = _style(_BADGE_STYLE, verdict) if styled else ""
        badge = f'<span class="masc-verdict masc-verdict-{kind}"{style}>{verdict}</span>'
        return f'<div class="masc-claim-head"><strong>{title}</strong> {badge}</div>'

    def _facts(self, where: str = "", chapter: str = "") -> str:
        facts = {
            "Where": where,
            "Paper": self.paper,
            "Source": self.source,
            "Ours": self.ours,
            "Tolerance": self.tolerance,
            "Reason": self.because,
            "Reading": self.reading,
            "Note": self.note,
            "Page": chapter,
        }
        return "".join(
            f'<div class="masc-fact"><b>{name}:</b> <span>{escape(text)}</span></div>'
            for name, text in facts.items()
            if text
        )


def place_anchor(place: str) -> str:
    return place.lower().replace(" ", "-").replace(".", "-")


def claims_table(
    chapters: Iterable[tuple[str, str, list[Claim]]],
    redrawn: Mapping[str, Sequence[tuple[str, str]]] | None = None,
) -> str:
    """Return the concordance, given the title, address and claims of each chapter.

    ``redrawn`` gives, for a figure of the paper, the name and address of each of our versions.
    """
    entries = [(claim, page, title) for title, page, claims in chapters for claim in claims]
    body = index = ""
    for place, subject in (PLACES | {"": ""}).items():
        rows = "".join(claim.row(*rest) for claim, *rest in entries if claim.place == place)
        links = ", ".join(
            f'<a href="{escape(address)}">{escape(name)}</a>'
            for name, address in (redrawn or {}).get(place, [])
        )
        if not rows and not links:
            continue
        name = place or "Elsewhere in the paper"
        anchor = place_anchor(name)
        index += f'<a href="#{anchor}">{name}</a> '
        figures = f"<p>Redrawn in our {links}.</p>" if links else ""
        body += (
            f'<div class="masc-place" id="{anchor}"><h3>{name} <span>{subject}</span></h3>'
            f"{figures}{rows}</div>"
        )
    return (
        '<div class="masc-claims tex2jax_ignore mathjax_ignore">'
        f"{_filter([claim.verdict for claim, _, _ in entries])}"
        f'<nav class="masc-places" aria-label="Places in the paper">{index}</nav>{body}</div>'
    )


def _style(rules: str, verdict: str) -> str:
    return f' style="{rules.format(_BADGE_COLOURS[_KINDS.index(verdict)])}"'


def _filter(verdicts: list[str]) -> str:
    """Return radio buttons, and the rules by which they hide entries with no script."""
    radio = '<label><input type="radio" name="verdict" value="{}"{}> {} ({})</label>'
    buttons, rules = radio.format("all", " checked", "all", len(verdicts)), ""
    for kind, verdict in enumerate(_KINDS):
        if verdict in verdicts:
            buttons += radio.format(kind, "", verdict, verdicts.count(verdict))
            match = f'[data-verdict="{kind}"]'
            rules += (
                f'.masc-claims:has([value="{kind}"]:checked) :is(.masc-claim:not({match}), '
                f".masc-place:not(:has({match})), .masc-places) {{ display: none; }}"
            )
    legend = "<legend>Show claims by verdict</legend>"
    return f'<style>{rules}</style><fieldset class="masc-filter">{legend}{buttons}</fieldset>'
