"""Run a grid of jobs in parallel, saving each as it finishes, so that a stopped run resumes."""

import os
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from threading import Thread
from typing import Any, Protocol

import psutil
from filelock import FileLock, Timeout
from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from masc_book.experiments.cluster import RESUME, on_cluster
from masc_lib.cli import _sparing_the_collector


class Table(Protocol):
    """The finished cells of a grid, and the form that they take in a file."""

    def __contains__(self, cell: Any) -> bool: ...

    def add(self, cell: Any, result: Any) -> None: ...

    def load(self, path: Path) -> None:
        """Take in a file's cells, or refuse a file that some other run made."""

    def write(self, path: Path) -> None: ...


def run_grid(
    grid: Sequence[Any],
    run: Callable[[Any], Any],
    table: Table,
    path: Path | None,
    *,
    n_jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = True,
) -> None:
    """Add ``run(cell)`` to the table and to its file, for each cell that the file lacks.

    While another program keeps ``path`` from being replaced, the table is saved beside it. If that
    lasts to the end, a ``PermissionError`` says so, and the next run takes those cells in.
    """
    job = partial(_run_cell, run)

    def fill(name: str, save: Callable[[], None]) -> None:
        to_do = [cell for cell in grid if cell not in table]
        finished = on_cluster(job, to_do, scheduler) if scheduler else _here(job, to_do, n_jobs)
        done = len(grid) - len(to_do)
        shown: dict[str, Any] = {} if progress else {"disable": True}  # Else TQDM_DISABLE decides.
        with (
            closing(finished),
            tqdm(None, name, len(grid), initial=done, unit="fit", **shown) as bar,
        ):
            for cell, result in finished:
                table.add(cell, result)
                save()
                bar.update()

    if path is None:
        return fill("Fits", lambda: None)
    spare = Path(f"{path}.waiting")

    def save() -> None:
        table.write(path)
        spare.unlink(missing_ok=True)

    def save_somewhere() -> None:
        try:
            save()
        except PermissionError:
            table.write(spare)

    with _sole_use_of(path):
        for source in filter(Path.exists, (path, spare)):
            table.load(source)
        fill(path.stem, save_somewhere)
        if spare.exists():
            try:
                save()
            except PermissionError as error:
                raise PermissionError(
                    f"{error} Then run the same command: every fit is safe in {spare}, "
                    "and none will be made again."
                ) from error


@contextmanager
def reproducibly() -> Iterator[None]:
    """Use one thread, so that sums are taken in one order however many workers there are."""
    from sklearn.exceptions import ConvergenceWarning

    with (
        _thread_pools().limit(limits=1),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    """Find the numerical libraries, once scikit-learn has loaded all of its own."""
    import sklearn.linear_model  # noqa: F401

    return ThreadpoolController()


def _run_cell(run: Callable[[Any], Any], cell: Any) -> tuple[Any, Any]:
    with reproducibly():
        return cell, run(cell)


def _here(job: Callable[[Any], Any], cells: list[Any], n_jobs: int) -> Generator[Any]:
    """Yield results from this machine's workers. Closing it cancels the rest."""
    finished = Parallel(
        n_jobs,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes="20K",  # Larger arrays go to the workers once, as files.
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )(map(delayed(job), cells))
    try:
        for result in finished:  # noqa: UP028, since yield from would close it aloud.
            yield result
    except BrokenExecutor as error:
        raise ChildProcessError(
            f"A worker died, perhaps for lack of memory, which fewer --jobs would spare. {RESUME}"
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            finished.close()


def _start_worker(parent: int) -> None:
    def die_with_parent() -> None:  # If it is killed, it cannot stop its workers.
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    Thread(target=die_with_parent, daemon=True).start()
    with _sparing_the_collector():
        import masc_lib.learning.masc  # noqa: F401


@contextmanager
def _sole_use_of(path: Path) -> Iterator[None]:
    """Two runs on one file would overwrite each other's fits. The lock dies with its process."""
    if path.is_dir():
        raise OSError(f"{path} is a folder. Name the CSV file to write.")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
    except Timeout:
        raise OSError(f"Another sweep is writing {path}. Wait, or choose another file.") from None
    with lock:
        yield
