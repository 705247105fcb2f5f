"""What a chapter's first cell sets up in its kernel.

Checks guard the book's own numbers, so they raise only where our tests and builds ask for that.
A reader is meant to change numbers, and gets a note instead.
"""

import ast
import os
import re
import traceback
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output

from masc_book.charts.kinds import WIDGET

STRICT = "MASC_STRICT_CHECKS"  # Set in the environment of a kernel whose checks must raise.
FOLDED_TAGS = {"hide-input", "check", "remove-cell", "remove-input"}
# Few kernels see tags, so these comments tell them what a cell is.
CHECK = "# Check."  # From this line to the cell's end.
SOLUTION = "# Solution."  # On the first line.
_CHECK_LINE = re.compile(f"^{re.escape(CHECK)}", re.MULTILINE)
_NAME = "_masc_reader"


def start() -> None:
    """Let charts draw with no network, and let a reader run on past a check that fails."""
    if os.environ.get(STRICT):  # Whether a progress bar shows depends on the machine's speed.
        os.environ["TQDM_DISABLE"] = "1"
    from masc_book.charts import figure  # noqa: F401 (taking a name sets the book's look)

    shell: Any = get_ipython()
    if shell is None or any(isinstance(each, _ForReaders) for each in shell.ast_transformers):
        return
    if os.environ.get(STRICT):
        shell.events.register("pre_run_cell", _heed_semicolon)
    else:
        reader = _ForReaders(shell)
        shell.ast_transformers.append(reader)
        shell.events.register("pre_run_cell", reader.look_at)


def _heed_semicolon(info: Any) -> None:
    """IPython looks for a cell's closing semicolon in its history, which nbval turns off."""
    shell: Any = get_ipython()
    hook = shell.displayhook
    hook.quiet = lambda: hook.semicolon_at_end_of_expression(info.raw_cell)


class _ForReaders(ast.NodeTransformer):
    """Rewrites the folded cells of a kernel that a person uses, and no other."""

    def __init__(self, shell: Any) -> None:
        self._shell, self._cell, self._told = shell, "", False
        self._folded = self._may_differ = False

    def look_at(self, info: Any) -> None:
        self._cell, self._told = info.raw_cell.lstrip(), False
        # JupyterLab sends a cell's metadata with it. Colab does not.
        request = self._shell.get_parent() if hasattr(self._shell, "kernel") else {}
        tags = request.get("metadata", {}).get("tags", [])
        self._folded = not FOLDED_TAGS.isdisjoint(tags) or self._cell.startswith(SOLUTION)
        # Until a visible cell has run, a fault is not the reader's, and so it raises.
        self._may_differ |= not self._folded

    def visit_Module(self, module: ast.Module) -> ast.Module:
        # A magic in the cell may send code of its own through here.
        cell, self._cell = self._cell, ""
        check, solution = _CHECK_LINE.search(cell), cell.startswith(SOLUTION)
        excused = bool(cell) and self._folded and self._may_differ
        if not module.body or not (check or solution or excused):
            return module
        self._shell.push({_NAME: self}, interactive=False)
        last = module.body[-1]
        if isinstance(last, ast.Expr) and not cell.rstrip().endswith(";"):
            last.value = _call("show", last.value)
        if check:  # Statement by statement, since later cells may need what it defines.
            first = cell.count("\n", 0, check.start()) + 1
            module.body = [_within("check", [s]) if s.lineno > first else s for s in module.body]
        if solution:
            module.body = [_within("fold", module.body)]
        if excused:
            module.body = [_within("excuse", module.body)]
        return ast.fix_missing_locations(module)

    def show(self, value: Any) -> None:
        if value is not None:
            display(value)

    @contextmanager
    def check(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if not self._told:
                print("Note: this check expects the book's own numbers, and yours differ.")
            self._told = True

    @contextmanager
    def excuse(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]  # The first is this one.
            where = "".join(f", at {frame.line}" for frame in frames)
            print("Note: this folded cell stopped. It may need the book's own numbers.")
            print(f"{type(error).__name__}: {error}{where}")

    @contextmanager
    def fold(self) -> Iterator[None]:
        """JupyterLab unfolds the output of each cell that it runs, so this one folds itself."""
        try:
            with capture_output(stderr=False) as captured:
                yield
        finally:
            shown = [{"text/plain": captured.stdout}, *(each.data for each in captured.outputs)]
            if html := "".join(_as_html(forms) for forms in shown if WIDGET not in forms):
                folded = f"<details><summary>Show the result</summary>{html}</details>"
                display({"text/html": folded, "text/plain": "A solution's result."}, raw=True)
            for output in captured.outputs:
                if WIDGET in output.data:  # It cannot live inside HTML.
                    output.display()


def _as_html(forms: dict[str, Any]) -> str:
    text = escape(forms.get("text/plain", ""))
    if picture := forms.get("image/png"):
        picture = b64encode(picture).decode() if isinstance(picture, bytes) else picture
        return f'<img alt="{text}" src="data:image/png;base64,{picture}">'
    return forms.get("text/html") or (text and f"<pre>{text}</pre>")


def _call(method: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(
        ast.Attribute(ast.Name(_NAME, ast.Load()), method, ast.Load()), [*arguments], []
    )


def _within(method: str, body: list[ast.stmt]) -> ast.stmt:
    return ast.copy_location(ast.With([ast.withitem(_call(method))], body), body[0])
