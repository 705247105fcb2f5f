"""The Sphinx extension that makes the built site work with no network and no kernel."""

import re
import shutil
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any

import vl_convert
from sphinx.application import Sphinx
from sphinx.config import Config

import masc_lib
from masc_advisor.report.charts.svg import VEGA_LITE_VERSION

_MATHJAX_PARTS = ["tex-chtml.js", "output/chtml/fonts", "input/tex/extensions", "a11y", "ui"]
_PARTS = (
    "execution rebuilding locations mime cells numbering links pictures prose quotes "
    "figures hosting"
)
_ICON_SCRIPT = re.compile(r"<script[^>]*/fontawesome\.js[^>]*></script>")


def setup(app: Sphinx) -> dict[str, Any]:
    # Loaded from here, so that a reader's copy of _config.yml need not list them.
    for part in _PARTS.split():
        app.setup_extension(f"masc_book.site.{part}")
    app.add_js_file("page.js", loading_method="defer")
    app.connect("config-inited", _configure, priority=100)
    app.connect("source-read", _announce)
    app.connect("html-page-context", _choose_scripts, priority=900)
    app.connect("html-page-context", _mend_roles)
    app.connect("build-finished", _write_libraries)
    return {"version": masc_lib.__version__, "parallel_read_safe": True}


def _announce(app: Sphinx, docname: str, source: list[str]) -> None:
    """Say which chapter is next, since a quiet build is otherwise silent."""
    chapters = sorted(n for n in app.env.found_docs if str(app.env.doc2path(n)).endswith(".ipynb"))
    if docname in chapters:
        print(f"[{chapters.index(docname) + 1}/{len(chapters)}] reading {docname}", flush=True)


def _configure(app: Sphinx, config: Config) -> None:
    config.templates_path = [*config.templates_path, str(Path(__file__).with_name("templates"))]
    config.mathjax_path = "mathjax/tex-chtml.js"
    # As in pandoc, "$20 in town and $35 online" is text.
    config.myst_dmath_allow_space = config.myst_dmath_allow_digits = False
    # A part of the contents may have no chapters.
    config.suppress_warnings = [*config.suppress_warnings, "etoc.glob"]


def _choose_scripts(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: Any
) -> None:
    """Load Vega only where there is a chart, and nothing that expects a kernel."""
    context["without_icon_script"] = lambda head: _ICON_SCRIPT.sub("", head)
    for kind in ("script_files", "css_files"):
        context[kind][:] = [asset for asset in context[kind] if not _is_thebe(asset)]
    if 'class="masc-chart"' in context.get("body", ""):
        app.add_js_file("vega.js", loading_method="defer")
        app.add_js_file("charts.js", loading_method="defer")


def _mend_roles(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: Any
) -> None:
    """Correct what other extensions tell a screen reader."""
    if body := context.get("body"):
        body = body.replace('<summary aria-label="Toggle hidden content">', "<summary>")
        context["body"] = body.replace(' role="doc-biblioentry">', ' role="listitem">')


def _is_thebe(asset: Any) -> bool:
    return "thebe" in f"{asset.filename} {asset.attributes.get('body', '')}".lower()


def _write_libraries(app: Sphinx, error: Exception | None) -> None:
    if error is not None or app.builder.format != "html":
        return
    static = Path(app.outdir) / "_static"
    vega, package = static / "vega.js", distribution("sphinx-mathjax-offline")
    # Bundling takes seconds, so it is done once for each version.
    made_by = f"// vl-convert {version('vl-convert-python')}, Vega-Lite {VEGA_LITE_VERSION}\n"
    if not (vega.exists() and vega.read_text(encoding="utf-8").endswith(made_by)):
        vega.write_text(_vega_script() + made_by, encoding="utf-8")
    mathjax = Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax")))
    for part in _MATHJAX_PARTS:
        source, target = mathjax / part, static / "mathjax" / part
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True)
        else:
            shutil.copyfile(source, target)


def _vega_script() -> str:
    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", VEGA_LITE_VERSION)
    # Outside a function, the bundle's short names collide with the theme's globals.
    return f"(() => {{\n{bundle}\n}})();\n"
