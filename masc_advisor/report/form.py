"""A form for the live notebook: upload a table, correct its plan, and read the report.

Each thing is said in one place: the boxes have the label, the budget and how to read and train,
and the plan's table has all the other columns.
"""

import io
import os
import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any

import ipywidgets

from masc_advisor.comparison.own_model import NAMED_MODELS
from masc_advisor.plan.label import BLANK_LABELS
from masc_advisor.plan.plan import AMOUNTS, ROLES, SALES, ColumnPlan, Plan
from masc_advisor.plan.planning import CLASS_WEIGHTS, make_plan
from masc_advisor.report.evaluation import Evaluation, evaluate
from masc_advisor.report.page import report_html
from masc_advisor.report.upload import Upload

_TEXTS = {
    "label": "the column with each person's outcome",
    "favourable_label": "the value that people want, or: one; another",
    "budget": "a column, if there is one",
    "names": "a; b; c, if the table has no header",
    "missing": "a code for no value; column=code",
    "decimal": ". or ,",
    "delimiter": "one character, or tab",
    "sheet": "of a workbook",
    "encoding": "such as cp1250",
}
_CHOICES: dict[str, Any] = {
    "class_weight": CLASS_WEIGHTS,
    "negative_budgets": ("refuse", "zero"),
    "blank_labels": [("ask if many", None), *((name, name) for name in BLANK_LABELS)],
    "model": [("none", None), *((name, name) for name in NAMED_MODELS)],
    "participation": [
        ("a quarter to all", (0.25, 1)),
        ("none to all", (0, 1)),
        ("half to all", (0.5, 1)),
        ("all", 1),
    ],
    "splits": [("by the table's size", None), *((str(count), count) for count in (1, 3, 5, 10))],
}
_ON_TOP = ["label", "favourable_label", "budget"]
_TRAINING = ["model", "participation", "monotone", "keep_outliers", "splits"]
_READING = ["missing", "blank_labels", "negative_budgets", "names"]
_READING += ["decimal", "delimiter", "sheet", "encoding"]
_SECTIONS = {"Training": [*_TRAINING, "class_weight"], "Reading": _READING}
_BOXED = ("label", "budget")  # The roles that the plan's table does not give.
_IN_THE_PLAN = {
    "exclude": "the role “left out”",
    "groups": "the role “group”",
    "categories": "the role “category”",
    "numbers": "the role “number”",
    "features": "the roles",
    "not_for_sale": "“for sale”",
    "up_to": "“up to”",
    "down_to": "“down to”",
}
_CELLS = ("role", "for_sale", *AMOUNTS, "codes")
_LOOK = {"style": {"description_width": "10em"}, "layout": {"width": "34em"}}
_HOW_TO_EDIT = (
    'Correct any line, then press Evaluate. "Helpful" sells a number whichever way a rule rewards. '
    "Amounts are in the column's unit, with 5% as 0.05. Separate codes with ;"
)
_OUTDATED = "<p><b>These results and files predate your last change. Press Evaluate again.</b></p>"


class PlanTable(ipywidgets.GridBox):
    """A plan as a table, with a box for each entry. ``cells`` has them by column, then by key."""

    def __init__(self, on_edit: Callable[[Any], None]) -> None:
        widths = f"minmax(10em, max-content) 7em 6em repeat({len(_CELLS) - 2}, minmax(5.5em, 1fr))"
        super().__init__(layout={"grid_template_columns": widths})
        self._on_edit = on_edit
        self.show(Plan())

    def show(self, plan: Plan) -> None:
        self.shown = plan
        self.cells = {name: _cells(line) for name, line in plan.columns.items()}
        titles = ("column", *_CELLS) if plan.columns else ()
        children = [ipywidgets.HTML(f"<b>{title.replace('_', ' ')}</b>") for title in titles]
        for name, line in plan.columns.items():
            children += [_text(name), *self.cells[name].values()]
            children += [_text(line.reason, "2 / -1")] if line.reason else []
            for box in self.cells[name].values():
                box.observe(self._on_edit, names="value")
        self.children = children

    def edits(self) -> dict[str, ColumnPlan]:
        """Return the lines that were changed. A mistake is named with its column."""
        lines = {}
        for name, line in self.shown.columns.items():
            typed = {key: box.value.strip() for key, box in self.cells[name].items()}
            entries: dict[str, Any] = line.entries() if typed["role"] == line.role else {}
            entries |= typed | {key: _number(typed[key]) for key in AMOUNTS}
            codes = [_number(code) for code in _several(typed["codes"])]
            entries |= {"codes": codes or (line.codes and []), "missing": []}
            retired = line.role == "number" != typed["role"]  # Its sale goes with its old role.
            if retired:
                entries["codes"] = None
            if retired or typed["for_sale"] == line.for_sale == "no":
                del entries["for_sale"]  # A limit then says which way it is sold.
            if retired or typed["for_sale"] == "no" != line.for_sale:
                entries |= dict.fromkeys(AMOUNTS)
            if (edited := ColumnPlan.checked(name, entries)) != replace(line, missing=()):
                lines[name] = edited
        return lines


class UploadForm(ipywidgets.VBox):
    """Run :func:`masc_lib.evaluate` on an uploaded file, which is never written to disk.

    A file named in ``path`` takes its place. ``fields`` holds the other boxes, which are named
    after the arguments. ``plan`` is the editable plan, and ``evaluation`` the latest result.
    """

    def __init__(self) -> None:
        self.upload = Upload(self._acknowledge)
        self.path = ipywidgets.Text(description="or its path", **_LOOK)
        self.fields = {name: _field(name) for name in chain(_ON_TOP, *_SECTIONS.values())}
        folded = [ipywidgets.VBox([self.fields[n] for n in part]) for part in _SECTIONS.values()]
        options = ipywidgets.Accordion(folded, selected_index=None)
        for place, title in enumerate(_SECTIONS):  # ipywidgets 7 has no argument for titles.
            options.set_title(place, f"{title} (optional)")
        self.plan = PlanTable(self._mark_as_outdated)
        self.plan_button = ipywidgets.Button(description="Show the plan")
        self.button = ipywidgets.Button(description="Evaluate", button_style="primary")
        self.result = ipywidgets.HTML()
        self._forget_the_table()
        on_top = [self.fields[name] for name in _ON_TOP]
        buttons = ipywidgets.HBox([self.plan_button, self.button])
        super().__init__(
            [self.upload, self.path, *on_top, options, buttons, self.plan, self.result]
        )
        for box in self.fields.values():
            box.observe(self._mark_as_outdated, names="value")
        for box in (self.fields["sheet"], self.fields["names"]):  # Each makes it another table.
            box.observe(self._forget_the_table, names="value")
        self.path.observe(self._mark_as_outdated, names="value")
        self.plan_button.on_click(lambda _: self._attempt("Reading", self._show_plan))
        self.button.on_click(lambda _: self._attempt("Training six rules on", self._evaluate))

    def __repr__(self) -> str:
        return "UploadForm(): run the notebook to use it"

    def _say(self, text: str) -> None:
        self.result.value = f'<div style="line-height: 1.4">{escape(text)}</div>'

    def _mark_as_outdated(self, change: Any) -> None:
        if self.evaluation is not None and not self.result.value.startswith(_OUTDATED):
            self.result.value = _OUTDATED + self.result.value

    def _forget_the_table(self, change: Any = None) -> None:
        self.evaluation: Evaluation | None = None
        self._edits: dict[str, ColumnPlan] = {}
        self._planned_for = self.result.value = ""
        self.plan.show(Plan())

    def _acknowledge(self) -> None:
        self._forget_the_table()
        self.path.value = ""
        self._say(self._upload_trouble() or f"{self.upload.name} is ready. Name its label.")

    def _upload_trouble(self) -> str:
        upload = self.upload
        if upload.size > upload.most_bytes:
            return f"{upload.name} is over {upload.most_bytes / 1e6:g} MB. Give its path instead."
        if not upload.has_arrived:
            return f"{upload.name} is on its way..."
        return "" if upload.name else "Choose a table first."

    def _attempt(self, doing: str, task: Callable[[Callable[[], Any], str], None]) -> None:
        self.evaluation = None
        path = os.path.expanduser(self.path.value.strip().strip('"'))  # Windows adds the quotes.
        if (name := path or self.upload.name) != self._planned_for:
            self._forget_the_table()
        trouble = "" if path else self._upload_trouble()
        if path and not os.path.isfile(path):
            trouble = f"There is no file {path}. A path starts from {Path.cwd()}."
        if not (trouble or self.fields["label"].value.strip()):
            trouble = "Name the label: the column that says how each person turned out."
        self._say(trouble or f"{doing} {name}...")
        if trouble:
            return
        self._planned_for = name
        self.button.disabled = self.plan_button.disabled = True
        try:
            task(lambda: path or io.BytesIO(self.upload.content), name)
        except Exception as error:  # Raised from a callback, it would go to a hidden log.
            cause = re.sub(r" \(in Python, .*?['\]]\)", "", str(error) or type(error).__name__)
            self._say(f"{name}: {re.sub(r'(?<![^ ])--[a-z-]+', self._in_own_words, cause)}")
        finally:
            self.button.disabled = self.plan_button.disabled = False

    def _in_own_words(self, option: re.Match[str]) -> str:
        """Say where the form has what the command line has an option for."""
        name = re.sub(r"</?code>|--", "", option[0]).replace("-", "_")
        if name in _IN_THE_PLAN:
            return f"{_IN_THE_PLAN[name]} in the plan"
        return f"the box “{name.replace('_', ' ')}”" if name in self.fields else option[0]

    def _show_plan(self, source: Callable[[], Any], name: str) -> None:
        self._plan(source())
        self._say(_HOW_TO_EDIT)

    def _plan(self, source: Any) -> Plan:
        """Guess afresh under the boxes, except where she has corrected the plan, and show that."""
        options = {}
        for name in (*_ON_TOP, *_READING, "class_weight"):
            value = self.fields[name].value
            value = _several(value) if name in ("favourable_label", "missing", "names") else value
            if value := value.strip() if isinstance(value, str) else value:
                options[name] = value
        edits = self._edits | self.plan.edits()
        self.plan.layout.visibility = "hidden"  # Its boxes may be about to be replaced.
        try:
            plan = make_plan(source, plan=Plan(edits), **options)
            if str(plan) != str(replace(self.plan.shown, columns=self.plan.shown.columns | edits)):
                self.plan.show(plan)
        finally:
            self.plan.layout.visibility = None
        self.plan.shown, self._edits = plan, edits
        return plan

    def _evaluate(self, source: Callable[[], Any], name: str) -> None:
        training = {name: self.fields[name].value for name in _TRAINING}
        training["n_splits"] = training.pop("splits")
        self.evaluation = found = evaluate(source(), plan=self._plan(source()), **training)
        page = report_html(found)
        links = [_link("this report", "report.html", "text/html", page)]
        if found.saved:
            links.append(_link("the rule", "rule.json", "application/json", found.rule.to_json()))
        page = re.sub(r"<code>--[a-z-]+</code>", self._in_own_words, page)
        self.result.value = (
            f"Results for <b>{escape(name)}</b>. Save {', '.join(links)} or "
            f"{_link('the plan', 'plan.toml', 'application/toml', str(found.plan))}."
            f'<iframe sandbox title="Report" srcdoc="{escape(page)}" '
            'style="border: 0; height: 50em; width: 100%"></iframe>'
        )


def _field(name: str) -> Any:
    look = {"description": name.replace("_", " "), **_LOOK}
    if name in _TEXTS:
        return ipywidgets.Text(placeholder=_TEXTS[name], **look)
    if name in _CHOICES:
        return ipywidgets.Dropdown(options=_CHOICES[name], index=0, **look)
    return ipywidgets.Checkbox(**look)


def _cells(line: ColumnPlan) -> dict[str, Any]:
    look: Any = {"layout": {"width": "auto"}, "disabled": line.role in _BOXED}
    roles = [line.role] if line.role in _BOXED else [r for r in ROLES if r not in _BOXED]
    amounts: dict[str, Any] = {key: [getattr(line, key)] for key in AMOUNTS}
    amounts["codes"] = line.codes or []
    return {
        "role": ipywidgets.Dropdown(options=roles, value=line.role, **look),
        "for_sale": ipywidgets.Dropdown(options=SALES, value=line.for_sale, **look),
    } | {
        key: ipywidgets.Text(
            "; ".join(repr(n).removesuffix(".0") for n in numbers if n is not None),
            placeholder=key.replace("_", " "),
            **look,
        )
        for key, numbers in amounts.items()
    }


def _several(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _number(text: str) -> Any:
    """Leave what is no number as it is, for the plan to refuse by name."""
    try:
        return float(text)
    except ValueError:
        return text or None


def _text(text: str, columns: str = "1") -> Any:
    # A Label would typeset what lies between dollar signs.
    box = f'<div style="line-height: 1.3; padding: 0.4em 0">{escape(text)}</div>'
    return ipywidgets.HTML(box, layout={"grid_column": columns})


def _link(words: str, name: str, kind: str, content: str) -> str:
    address = f"data:{kind};base64,{b64encode(content.encode()).decode()}"
    return f'<a download="{name}" href="{address}"><u>{words}</u></a>'
