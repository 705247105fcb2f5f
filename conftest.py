"""Skip what needs the census files when they are missing; under CI=true, fail instead."""

import os

import pytest

from masc_lib.datasets.acs import has_default_acs
from masc_lib.sources import CENSUS_CHAPTERS

REASON = "The ACS files are missing: set MASC_DATA_DIR, or call load_acs() once to download them."


def pytest_runtest_setup(item: pytest.Item) -> None:
    needs_census = item.get_closest_marker("census") or item.path.stem in CENSUS_CHAPTERS
    if needs_census and not has_default_acs():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(REASON)
