"""Choose the tests that can run here, or that were asked for."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

from masc_book.sources import CENSUS_CHAPTERS
from masc_lib.datasets.acs import has_default_acs

REASON = "The ACS files are missing: set MASC_DATA_DIR, or call load_acs() once to download them."
ROOT = Path(__file__).parent
OF_THE_BOOK = [
    "notebooks",
    "masc_book/problems",
    "masc_book/site",
    "tests/benchmarks",
    "tests/book/pages",
    "tests/book/problems",
    "tests/book/site",
    "tests/browser",
]
TORCH_EXAMPLES = {ROOT / "masc_lib" / "learning" / name for name in ("hinge.py", "smooth.py")}


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--library", action="store_true", help="leave out the tests of the book")


def pytest_configure() -> None:
    os.environ["MASC_STRICT_CHECKS"] = "true"  # nbval's kernels inherit it.


def pytest_ignore_collect(collection_path: Path, config: pytest.Config) -> bool | None:
    if config.getoption("library") and collection_path in {ROOT / name for name in OF_THE_BOOK}:
        return True
    return None  # False would overrule pytest's own reasons to ignore it.


def pytest_runtest_setup(item: pytest.Item) -> None:
    """Skip what needs torch, or the census files. Under CI=true, missing files fail instead."""
    needs_torch = item.get_closest_marker("torch") or item.path in TORCH_EXAMPLES
    if needs_torch and not find_spec("torch"):
        pytest.skip("torch is not installed.")
    needs_census = item.get_closest_marker("census") or item.path.stem in CENSUS_CHAPTERS
    if needs_census and not has_default_acs():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(REASON)
