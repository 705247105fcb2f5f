"""The table of released names, which keeps them working in imports and pickles once code moves."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from masc_advisor.plan.plan import Plan as Plan
    from masc_advisor.plan.planning import make_plan as make_plan
    from masc_advisor.plan.table import TableData as TableData
    from masc_advisor.plan.table import read_table as read_table
    from masc_advisor.report.evaluation import Evaluation as Evaluation
    from masc_advisor.report.evaluation import evaluate as evaluate
    from masc_advisor.report.page import write_report as write_report
    from masc_advisor.rule.rule_file import load_rule as load_rule
    from masc_advisor.rule.scorecard import Scorecard as Scorecard
    from masc_book.experiments.results import Results as Results
    from masc_book.experiments.results import read_results as read_results
    from masc_book.sources import book_results as book_results
    from masc_book.sources import book_study as book_study

# The names that masc_lib offers for the packages above it.
LENT = {
    "masc_advisor.plan.plan": ["Plan"],
    "masc_advisor.plan.planning": ["make_plan"],
    "masc_advisor.report.evaluation": ["Evaluation", "evaluate"],
    "masc_advisor.plan.table": ["TableData", "read_table"],
    "masc_advisor.report.page": ["write_report"],
    "masc_advisor.rule.rule_file": ["load_rule"],
    "masc_advisor.rule.scorecard": ["Scorecard"],
    "masc_book.experiments.results": ["Results", "read_results"],
    "masc_book.sources": ["book_results", "book_study"],
}

# An old module became one new module, or its names went to a tuple of them.
# A package that became one new package took its modules with it.
MOVED: dict[str, str | tuple[str, ...]] = {
    "masc_lib.commands": (),
    "masc_lib.commands.apply": "masc_advisor.commands.apply",
    "masc_lib.commands.book": "masc_book.commands.book",
    "masc_lib.commands.evaluate": "masc_advisor.commands.evaluate",
    "masc_lib.commands.options": "masc_advisor.commands.options",
    "masc_lib.commands.reproduce": "masc_book.commands.reproduce",
    "masc_lib.commands.table_options": "masc_advisor.commands.table_options",
    "masc_lib.tables": (),
    "masc_lib.tables.reader": "masc_advisor.plan.table",
    "masc_lib.datasets.tables": (),
    "masc_lib.datasets.tables.reader": "masc_advisor.plan.table",
    "masc_lib.datasets.tables.categories": (
        "masc_advisor.reading.categories",
        "masc_advisor.plan.label",
    ),
    "masc_lib.datasets.tables.cells": (
        "masc_advisor.reading.cells",
        "masc_advisor.reading.headers",
        "masc_advisor.reading.messages",
    ),
    "masc_lib.datasets.tables.numbers": "masc_advisor.reading.numbers",
    "masc_lib.datasets.tables.delimited": "masc_advisor.reading.formats.delimited",
    "masc_lib.datasets.tables.encodings": "masc_advisor.reading.formats.charsets",
    "masc_lib.datasets.tables.parquet": "masc_advisor.reading.formats.parquet",
    "masc_lib.datasets.tables.workbook": "masc_advisor.reading.formats.workbook",
    "masc_lib.display": ("masc_book.charts",),
    "masc_lib.display.annotations": "masc_book.charts.annotations",
    "masc_lib.display.audit": "masc_advisor.report.charts.panels",
    "masc_lib.display.charts": "masc_advisor.report.charts.shorthand",
    "masc_lib.display.claims": "masc_book.charts.claims",
    "masc_lib.display.claims_page": "masc_book.site.claims_page",
    "masc_lib.display.density": "masc_book.figures.density",
    "masc_lib.display.experiment": "masc_book.charts.experiment",
    "masc_lib.display.explorer": "masc_book.charts.explorer",
    "masc_lib.display.gallery": "masc_book.charts.gallery",
    "masc_lib.display.interactive": "masc_book.figures.interactive",
    "masc_lib.display.live": "masc_book.charts.live",
    "masc_lib.display.mime": "masc_book.site.mime",
    "masc_lib.display.output": ("masc_book.charts.output", "masc_advisor.report.charts.svg"),
    "masc_lib.display.paper": "masc_book.charts.paper",
    "masc_lib.display.parts": "masc_book.figures.parts",
    "masc_lib.display.plane": "masc_book.charts.plane",
    "masc_lib.display.ready_made": "masc_book.figures.ready_made",
    "masc_lib.display.report": "masc_advisor.report.page",
    "masc_lib.display.scene": "masc_book.figures.scene",
    "masc_lib.display.scripts": "masc_book.figures.scripts",
    "masc_lib.display.site": "masc_book.site.extension",
    "masc_lib.display.still": "masc_book.figures.still",
    "masc_lib.display.theme": "masc_advisor.report.charts.theme",
    "masc_lib.display.upload": "masc_advisor.report.form",
    "masc_lib.display.widget": "masc_book.figures.widget",
    "masc_lib.evaluation": (),
    "masc_lib.evaluation.comparison": "masc_advisor.report.evaluation",
    "masc_lib.evaluation.deployed": "masc_advisor.comparison.deployment",
    "masc_lib.evaluation.encoding": "masc_advisor.comparison.encoding",
    "masc_lib.evaluation.examples": "masc_advisor.comparison.examples",
    "masc_lib.evaluation.export": "masc_advisor.rule.export",
    "masc_lib.evaluation.form": "masc_advisor.report.form",
    "masc_lib.evaluation.intervals": "masc_advisor.comparison.splits",
    "masc_lib.evaluation.method": "masc_advisor.comparison.results",
    "masc_lib.evaluation.offer": "masc_advisor.comparison.encoding",
    "masc_lib.evaluation.plan": "masc_advisor.plan.plan",
    "masc_lib.evaluation.report": "masc_advisor.report.page",
    "masc_lib.evaluation.result": (
        "masc_advisor.report.evaluation",
        "masc_advisor.comparison.results",
    ),
    "masc_lib.evaluation.rule_file": "masc_advisor.rule.rule_file",
    "masc_lib.evaluation.scenarios": "masc_advisor.comparison.other_sellers",
    "masc_lib.evaluation.scorecard": "masc_advisor.rule.scorecard",
    "masc_lib.evaluation.settings": "masc_advisor.comparison.results",
    "masc_lib.evaluation.summaries": "masc_advisor.report.tables",
    "masc_lib.experiments": "masc_book.experiments",
    "masc_lib.experiments.evaluation": "masc_advisor.report.evaluation",
    "masc_lib.experiments.findings": (
        "masc_advisor.report.terminal",
        "masc_advisor.report.json_output",
        "masc_advisor.report.verdict",
        "masc_advisor.report.tables",
        "masc_advisor.report.assumptions",
        "masc_advisor.report.cautions",
    ),
    "masc_lib.learning.descent": "masc_lib.learning.kernels.descent",
    "masc_lib.learning.gradients": "masc_lib.learning.kernels.gradients",
    "masc_lib.learning.ordering": "masc_lib.learning.kernels.ordering",
    "masc_lib.learning.resampled": "masc_lib.learning.kernels.resampled",
    "masc_lib.learning.softsort": "masc_lib.learning.kernels.softsort",
    "masc_lib.site": "masc_book.site",
    "masc_lib.sources": "masc_book.sources",
}


def _home(name: str) -> str | tuple[str, ...] | None:
    if name in MOVED:
        return MOVED[name]
    package, _, module = name.rpartition(".")
    if package and isinstance(above := _home(package), str) and find_spec(f"{above}.{module}"):
        return f"{above}.{module}"
    return None


class _Scattered(ModuleType):
    """Stand in for a module or a package whose contents now have several homes."""

    def __getattr__(self, name: str) -> Any:
        if f"{self.__name__}.{name}" in MOVED:
            return import_module(f"{self.__name__}.{name}")
        for home in map(import_module, MOVED[self.__name__]):
            if name == "__all__" and not hasattr(home, name):
                homes = map(import_module, MOVED[self.__name__])
                return [public for each in homes for public in vars(each) if public[0] != "_"]
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _Forwarder(MetaPathFinder, Loader):
    """Answer an import of an old name with the very module that has the new one."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if not name.startswith("masc_lib.") or (home := _home(name)) is None:
            return None
        return ModuleSpec(name, self, is_package=isinstance(home, tuple))

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return None if spec.submodule_search_locations is None else _Scattered(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if isinstance(home := _home(module.__name__), str):
            sys.modules[module.__name__] = import_module(home)

    def get_code(self, name: str) -> CodeType:
        """Let ``python -m`` run a module by its old name."""
        program = f"import runpy; runpy.run_module({_home(name)!r}, run_name='__main__')"
        return compile(program, name, "exec")


def forward_old_names() -> None:
    # First in line, or a moved package's modules would be found on disk and run a second time.
    sys.meta_path.insert(0, _Forwarder())
