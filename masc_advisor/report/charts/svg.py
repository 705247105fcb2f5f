"""Draw charts with no browser and no network."""

import json
import subprocess
import sys
from typing import Any

import altair as alt

from masc_advisor.report.charts.theme import THEME

# The oldest that vl-convert has, and so the nearest to the 5.6 inside JupyterLab.
VEGA_LITE_VERSION = "5.8"
_DRAW = f"""
import json, sys, vl_convert
options = dict(vl_version="{VEGA_LITE_VERSION}", allowed_base_urls=[])
specs = json.load(sys.stdin)
json.dump([vl_convert.vegalite_to_svg(spec, **options) for spec in specs], sys.stdout)
"""


def svgs_if_possible(charts: list[Any]) -> list[str] | None:
    """Draw in another process, since the engine kills its own when memory is capped."""
    with alt.theme.enable(THEME):
        specs = json.dumps([chart.to_dict() for chart in charts])
    command = [sys.executable, "-P", "-c", _DRAW]
    drawn = subprocess.run(command, input=specs.encode(), capture_output=True, check=False)
    return None if drawn.returncode else json.loads(drawn.stdout)
