"""A claim of the paper, with what our code found and the verdict that follows."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

CLAIM = "application/vnd.masc.claim+json"
VERDICTS = HOLDS, HOLDS_AS_READ, DOES_NOT_REPRODUCE = (
    "holds",
    "holds with this reading",
    "does not reproduce",
)


@dataclass(frozen=True)
class Claim:
    """``key`` names the claim's anchor, and ``reading`` is how we had to read the paper."""

    key: str
    about: str
    paper: str
    ours: str
    holds: bool
    reading: str

    @property
    def verdict(self) -> str:
        if not self.holds:
            return DOES_NOT_REPRODUCE
        return HOLDS_AS_READ if self.reading else HOLDS

    def text(self) -> str:
        return f"{self.about} | paper: {self.paper} | ours: {self.ours} | {self.verdict}"

    def card(self) -> str:
        """Return the HTML that a chapter shows."""
        facts = {"Paper": self.paper, "Ours": self.ours, "Reading": self.reading}
        lines = "".join(f"<div><b>{k}:</b> {escape(v)}</div>" for k, v in facts.items() if v)
        return (
            f'<div class="masc-claim" id="claim-{escape(self.key)}">'
            f"<div><strong>{escape(self.about)}</strong> {self._badge()}</div>{lines}</div>"
        )

    def row(self, page: str) -> str:
        """Return a row of the table of claims, linked to the card on ``page``."""
        link = f'<a href="{escape(f"{page}#claim-{self.key}")}">{escape(self.about)}</a>'
        reading = f"<div>{escape(self.reading)}</div>" if self.reading else ""
        return (
            f'<tr><th scope="row">{link}</th><td data-label="Paper">{escape(self.paper)}</td>'
            f'<td data-label="Ours">{escape(self.ours)}</td><td>{self._badge()}{reading}</td></tr>'
        )

    def _badge(self) -> str:
        kind = VERDICTS.index(self.verdict)
        return f'<span class="masc-verdict masc-verdict-{kind}">{self.verdict}</span>'


def claims_table(chapters: Iterable[tuple[str, str, list[Claim]]]) -> str:
    """Tally and tabulate claims, given the title, address and claims of each chapter."""
    body, verdicts = "", []
    for title, page, claims in chapters:
        heading = f'<tr><th class="masc-chapter" colspan="4">{escape(title)}</th></tr>'
        body += f"<tbody>{heading}{''.join(claim.row(page) for claim in claims)}</tbody>"
        verdicts += [claim.verdict for claim in claims]
    plain, as_read, failed = map(verdicts.count, VERDICTS)
    head = "".join(f"<th>{name}</th>" for name in ("Claim", "Paper", "Ours", "Verdict"))
    return (
        f"<p>Of {len(verdicts)} claims, {plain} hold, {as_read} hold with a reading, "
        f"and {failed} do not reproduce here.</p>"
        f'<table class="masc-claims"><thead><tr>{head}</tr></thead>{body}</table>'
    )
