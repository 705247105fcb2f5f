"""Run chapters side by side, each in a kernel of its own."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from traitlets.config import Config

from masc_book.site.kernel import STRICT
from masc_book.site.pairs import ChapterError

_MOST_KERNELS = 6  # Each can take most of a gigabyte.


class _Client(NotebookClient):
    """Leaves in its cell what an ``Output`` widget would capture, as nbval does."""

    def output(self, outs: Any, msg: Any, display_id: str | None, cell_index: int) -> Any:
        captured = self.output_hook_stack.pop(msg["parent_header"].get("msg_id"), [])
        try:
            return super().output(outs, msg, display_id, cell_index)
        finally:
            self.output_hook_stack[msg["parent_header"].get("msg_id")] = captured


def run(notebook: Any, path: Path, **options: Any) -> None:
    """Give a notebook new outputs, made in the folder of ``path``. ``options`` are nbclient's."""
    client = _Client(
        notebook,
        kernel_name="python3",
        # An unencrypted kernel prints a warning.
        config=Config(KernelManager={"transport_encryption": "auto"}),
        record_timing=False,
        coalesce_streams=True,
        **options,
    )
    # Or every kernel would want every core.
    environment = {"OMP_NUM_THREADS": "1", **os.environ, STRICT: "true"}
    try:
        client.execute(cwd=str(path.parent), env=environment)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise ChapterError(f"{path}: {error}") from error
    notebook.metadata.pop("widgets", None)


def side_by_side(work: Callable[[Path], None], chapters: Sequence[Path]) -> None:
    """Do some work on every chapter, and then report all that failed."""
    from joblib import cpu_count  # It is slow to import, and most builds run nothing.

    def attempt(number: int, path: Path) -> ChapterError | None:
        # With its own newline, so that two threads cannot end up on one line.
        print(f"[{number + 1}/{len(chapters)}] running {path.stem}\n", end="", flush=True)
        try:
            work(path)
        except ChapterError as error:
            return error
        return None

    # Later chapters take longer, and starting with them leaves no core idle at the end.
    order = sorted(chapters, reverse=True)
    pool = ThreadPoolExecutor(min(cpu_count(), _MOST_KERNELS))  # The threads only wait.
    try:
        errors = list(pool.map(attempt, range(len(order)), order))
    finally:
        pool.shutdown(cancel_futures=True)
    for number, error in enumerate(errors):
        # Perhaps for want of memory, so it gets a second try alone.
        if error and isinstance(error.__cause__, DeadKernelError) and len(order) > 1:
            errors[number] = attempt(number, order[number])
    if any(errors):
        raise ChapterError("\n".join(str(error) for error in errors if error))
