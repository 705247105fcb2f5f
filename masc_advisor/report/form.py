"""A form for the live notebook: upload a table, correct its plan, and read the report."""

import io
import os
import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets

from masc_advisor.comparison.own_model import NAMED_MODELS
from masc_advisor.plan.label import BLANK_LABELS
from masc_advisor.plan.options import parse_limits
from masc_advisor.plan.plan import ROLES, SALES, ColumnPlan, Plan
from masc_advisor.plan.planning import CLASS_WEIGHTS, make_plan
from masc_advisor.report.evaluation import Evaluation, evaluate
from masc_advisor.report.page import report_html

_EACH = "one on each line"
_NEEDED = {"label": "column name", "budget": "column name, if there is one"}
_TEXTS = {
    **_NEEDED,
    "favourable_label": "the value that people want",
    "decimal": ". or ,",
    "delimiter": "one character, or tab",
    "sheet": "of a workbook",
    "encoding": "such as cp1250",
}
_LISTS = {
    **dict.fromkeys(["features", "exclude", "groups", "categories", "numbers"], _EACH),
    **dict.fromkeys(["up_to", "down_to"], f"column, or column=limit; {_EACH}"),
    "not_for_sale": _EACH,
    "missing": f"code, or column=code; {_EACH}",
    "names": f"if the table has no header; {_EACH}",
}
_CHOICES: dict[str, Any] = {
    "class_weight": CLASS_WEIGHTS,
    "negative_budgets": ("refuse", "zero"),
    "blank_labels": (None, *BLANK_LABELS),
    "model": [("none", None), *((name, name) for name in NAMED_MODELS)],
    "participation": [
        ("a quarter to all", None),
        ("none to all", (0, 1)),
        ("half to all", (0.5, 1)),
        ("all", 1),
    ],
    "splits": [("by the table's size", None), *((str(count), count) for count in (1, 3, 5, 10))],
}
_SWITCHES = ["paper_market", "monotone", "keep_outliers"]
_TRAINING = ["model", "participation", "monotone", "keep_outliers", "splits"]
_SECTIONS = {
    "Columns": ["favourable_label", "features", "exclude", "groups", "categories", "numbers"],
    "The market": ["up_to", "down_to", "not_for_sale", "paper_market"],
    "Training": [*_TRAINING, "class_weight"],
    "Reading": [
        "missing",
        "negative_budgets",
        "blank_labels",
        "names",
        "decimal",
        "delimiter",
        "sheet",
        "encoding",
    ],
}
_LOOK = {"style": {"description_width": "10em"}, "layout": {"width": "32em"}}
# Jupyter's server discards a larger message, and tells neither the kernel nor the user.
_LIMIT = "Up to 10 MB. A larger file never arrives: give its path instead."
_HOW_TO_EDIT = (
    'Correct any line, then press Evaluate. "Helpful" sells a number whichever way a rule rewards. '
    "Limits and steps are in the column's unit, with 5% as 0.05. "
    "Separate codes for missing with ;"
)
_OUTDATED = "<p><b>These results and files predate your last change. Press Evaluate again.</b></p>"
_CELLS = ("role", "for_sale", "up_to", "down_to", "step", "unit", "missing")


class PlanTable(ipywidgets.GridBox):
    """A plan as a table, with a box for each entry. ``cells`` has them by column, then by key."""

    def __init__(self, on_edit: Callable[[Any], None]) -> None:
        widths = "minmax(8em, 2fr) 7em 6em repeat(5, 5.5em) minmax(14em, 3fr)"
        super().__init__(layout={"grid_template_columns": widths})
        self._on_edit = on_edit
        self.show(None)

    def show(self, plan: Plan | None) -> None:
        self.shown = plan
        self.cells = {name: _cells(line) for name, line in (plan.columns if plan else {}).items()}
        titles = ("column", *_CELLS, "why") if plan else ()
        children = [ipywidgets.HTML(f"<b>{title.replace('_', ' ')}</b>") for title in titles]
        for name, line in (plan.columns if plan else {}).items():
            children += [_text(name), *self.cells[name].values(), _text(line.reason)]
            for box in self.cells[name].values():
                box.observe(self._on_edit, names="value")
        self.children = children

    def edited(self) -> Plan | None:
        """Return the plan as the boxes have it. A mistake is named with its column."""
        if self.shown is None:
            return None
        lines = {}
        for name, line in self.shown.columns.items():
            typed = {key: box.value.strip() for key, box in self.cells[name].items()}
            entries: dict[str, Any] = line.entries() if typed["role"] == line.role else {}
            entries |= typed | {key: _number(typed[key]) for key in ("up_to", "down_to", "step")}
            entries["missing"] = [
                code.strip() for code in typed["missing"].split(";") if code.strip()
            ]
            retired = line.role == "number" != typed["role"]  # Its sale goes with its old role.
            if retired or typed["for_sale"] == line.for_sale == "no":
                del entries["for_sale"]  # A limit then says which way it is sold.
            if retired or typed["for_sale"] == "no" != line.for_sale:
                entries |= dict.fromkeys(["up_to", "down_to", "step"])
            lines[name] = ColumnPlan.checked(name, entries)
        return replace(self.shown, columns=lines)


class UploadForm(ipywidgets.VBox):
    """Run :func:`masc_lib.evaluate` on an uploaded file, which is never written to disk.

    A file named in ``path`` is read instead. ``fields`` holds the other boxes, which are named
    after the options of ``masc evaluate``. ``plan`` is the editable plan, and ``evaluation`` the
    latest result.
    """

    def __init__(self) -> None:
        self.upload = ipywidgets.FileUpload(description="Choose a table", layout={"width": "14em"})
        self.path = ipywidgets.Text(
            description="or its path", placeholder="for a large file", **_LOOK
        )
        names = [*_NEEDED, *(name for section in _SECTIONS.values() for name in section)]
        self.fields = {name: _field(name) for name in names}
        folded = [ipywidgets.VBox([self.fields[n] for n in part]) for part in _SECTIONS.values()]
        options = ipywidgets.Accordion(folded, selected_index=None)
        for place, title in enumerate(_SECTIONS):  # ipywidgets 7 has no argument for titles.
            options.set_title(place, f"{title} (optional)")
        self.plan = PlanTable(self._mark_as_outdated)
        self.plan_button = ipywidgets.Button(description="Show the plan")
        self.button = ipywidgets.Button(description="Evaluate", button_style="primary")
        self.result = ipywidgets.HTML()
        self.evaluation: Evaluation | None = None
        self._planned_with: dict[str, Any] = {}
        self._planned_for = ""
        self._edits: dict[str, ColumnPlan] = {}
        chooser = ipywidgets.HBox([self.upload, ipywidgets.Label(_LIMIT)])
        needed = [self.fields[name] for name in _NEEDED]
        buttons = ipywidgets.HBox([self.plan_button, self.button])
        super().__init__([chooser, self.path, *needed, options, buttons, self.plan, self.result])
        self.upload.observe(self._acknowledge, names="value")
        for box in (self.path, *self.fields.values()):
            box.observe(self._mark_as_outdated, names="value")
        self.plan_button.on_click(lambda _: self._attempt("Reading", self._show_plan))
        self.button.on_click(lambda _: self._attempt("Training six rules on", self._evaluate))

    def __repr__(self) -> str:
        return "UploadForm(): run the notebook to use it"

    def _say(self, text: str) -> None:
        self.result.value = f'<pre style="white-space: pre-wrap">{escape(text)}</pre>'

    def _mark_as_outdated(self, change: Any) -> None:
        if self.evaluation is not None and not self.result.value.startswith(_OUTDATED):
            self.result.value = _OUTDATED + self.result.value

    def _forget_the_table(self) -> None:
        self.evaluation, self._edits = None, {}
        self.plan.show(None)

    def _acknowledge(self, change: Any) -> None:
        self._forget_the_table()
        if self.upload.value:
            self.path.value = ""
            self._say(f"{uploaded(self.upload.value)[0]} is ready. Name its label.")

    def _attempt(self, doing: str, task: Callable[[Any, str], None]) -> None:
        self.evaluation = None
        source: str | io.BytesIO
        if path := self.path.value.strip().strip('"'):  # Windows copies a path with quotes.
            source = file_name = os.path.expanduser(path)
        elif self.upload.value:
            file_name, content = uploaded(self.upload.value)
            source = io.BytesIO(content)
        else:
            self._say("Choose a table first.")
            return
        if file_name != self._planned_for:
            self._forget_the_table()
        self._planned_for = file_name
        self._say(f"{doing} {file_name}...")
        self.button.disabled = self.plan_button.disabled = True
        try:
            task(source, file_name)
        except Exception as error:  # Raised from a callback, it would go to a hidden log.
            cause = str(error) or type(error).__name__
            hint = " Each option has a box above." if re.search(r" --[a-z]", f" {cause}") else ""
            if folded := [
                name.replace("_", " ") for name in self._options() if name not in _NEEDED
            ]:
                hint += f" These optional boxes are filled in: {', '.join(folded)}."
            self._say(f"{file_name}: {cause}{hint}")
        finally:
            self.button.disabled = self.plan_button.disabled = False

    def _show_plan(self, source: Any, file_name: str) -> None:
        self._keep(make_plan(source, **self._planning()))
        self._say(_HOW_TO_EDIT)

    def _evaluate(self, source: Any, file_name: str) -> None:
        training = {name: self.fields[name].value for name in _TRAINING}
        training["n_splits"] = training.pop("splits")
        if training["participation"] is None:
            training["participation"] = 1 if self.fields["paper_market"].value else (0.25, 1)
        self.evaluation = found = evaluate(source, **self._planning(), **training)
        self._keep(found.plan)
        page = report_html(found)
        rule = found.saved and _link(
            "the rule", "rule.json", "application/json", found.rule.to_json()
        )
        self.result.value = (
            f"Results for <b>{escape(file_name)}</b>. Save "
            f"{_link('this report', 'report.html', 'text/html', page)}"
            f"{f', {rule}' if rule else ''} or "
            f"{_link('the plan', 'plan.toml', 'application/toml', str(found.plan))}. "
            "Where the report names an option, edit the plan or the box of that name above."
            f'<iframe sandbox title="Report" srcdoc="{escape(page)}" '
            'style="border: 0; height: 50em; width: 100%"></iframe>'
        )

    def _keep(self, plan: Plan) -> None:
        self.plan.show(plan)
        for role in _NEEDED:
            self.fields[role].value = "".join(plan.having(role))
        self._planned_with = self._options()

    def _planning(self) -> dict[str, Any]:
        """Return the plan, and the boxes that changed since it was shown, which override it."""
        options = self._options()
        if (plan := self.plan.edited()) is None:
            return {"label": ""} | options
        shown = self.plan.shown.columns if self.plan.shown else {}
        self._edits |= {name: line for name, line in plan.columns.items() if line != shown[name]}
        if self._planned_with.keys() - options.keys():
            # A box was emptied, so guess afresh, except where she has spoken.
            hers = {name: line for name, line in self._edits.items() if line.role not in _NEEDED}
            return {"label": "", "plan": Plan(hers)} | options
        changed = {k: v for k, v in options.items() if v != self._planned_with.get(k)}
        if changed.keys() & {"up_to", "down_to"}:  # Together they list all that is for sale.
            changed |= {side: options.get(side) for side in ("up_to", "down_to")}
        return {"plan": plan} | changed

    def _options(self) -> dict[str, Any]:
        """Return the boxes about the table that are filled in."""
        options: dict[str, Any] = {}
        for name, box in self.fields.items():
            if name in _TEXTS or name in _LISTS:
                lines = [line.strip() for line in box.value.splitlines() if line.strip()]
                value: Any = lines if name in _LISTS else "".join(lines)
                value = parse_limits(lines) if name in ("up_to", "down_to") else value
            else:
                value = None if name in _TRAINING or box.value in ("auto", "refuse") else box.value
            if value:
                options[name] = value
        return options


def uploaded(value: Any) -> tuple[str, bytes]:
    """Return an upload's name and content. ipywidgets 7, which Colab has, keys files by name."""
    if isinstance(value, dict):
        name, file = list(value.items())[-1]
        return name, file["content"]
    return value[0]["name"], value[0]["content"]


def _field(name: str) -> Any:
    look = {"description": name.replace("_", " "), **_LOOK}
    if name in _TEXTS:
        return ipywidgets.Text(placeholder=_TEXTS[name], **look)
    if name in _LISTS:
        return ipywidgets.Textarea(placeholder=_LISTS[name], **look)
    if name in _SWITCHES:
        return ipywidgets.Checkbox(**look)
    return ipywidgets.Dropdown(options=_CHOICES[name], index=0, **look)


def _cells(line: ColumnPlan) -> dict[str, Any]:
    look: Any = {"layout": {"width": "auto"}}
    amounts = {key: getattr(line, key) for key in ("up_to", "down_to", "step")}
    texts = {key: "" if n is None else repr(n).removesuffix(".0") for key, n in amounts.items()}
    texts |= {"unit": line.unit, "missing": "; ".join(line.missing)}
    return {
        "role": ipywidgets.Dropdown(options=ROLES, value=line.role, **look),
        "for_sale": ipywidgets.Dropdown(options=SALES, value=line.for_sale, **look),
    } | {
        key: ipywidgets.Text(text, placeholder=key.replace("_", " "), **look)
        for key, text in texts.items()
    }


def _number(text: str) -> Any:
    """Leave what is no number as it is, for the plan to refuse by name."""
    try:
        return float(text)
    except ValueError:
        return text or None


def _text(text: str) -> Any:
    # A Label would typeset what lies between dollar signs.
    style = "line-height: 1.3; overflow-wrap: anywhere"
    return ipywidgets.HTML(f'<div style="{style}">{escape(text)}</div>')


def _link(words: str, name: str, kind: str, content: str) -> str:
    address = f"data:{kind};base64,{b64encode(content.encode()).decode()}"
    return f'<a download="{name}" href="{address}"><u>{words}</u></a>'
