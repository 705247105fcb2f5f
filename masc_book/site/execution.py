"""The Sphinx extension that runs stale chapters side by side, before Sphinx reads them.

myst-nb would run them one after another, and only when their own code changes. It now finds each in
its cache, and only renders it.
"""

import os
from pathlib import Path
from threading import Lock
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import SphinxError

import masc_advisor
import masc_book
import masc_lib
from masc_book.charts.kinds import FOR_THE_SITE
from masc_book.site.inputs import chapter_inputs, files_beside, files_digest, files_in
from masc_book.site.kernel import STRICT
from masc_book.site.pairs import ChapterError
from masc_book.site.running import run, side_by_side
from masc_book.sources import CENSUS_CHAPTERS
from masc_lib.datasets.acs import has_default_acs


class _FailedError(SphinxError):
    category = "A chapter failed"


def setup(app: Sphinx) -> dict[str, Any]:
    # For the whole process, since myst-nb starts the kernels of pages that are not notebooks.
    os.environ.update({FOR_THE_SITE: "true", STRICT: "true"})
    app.connect("config-inited", _configure, priority=100)
    app.connect("env-before-read-docs", _fill_cache)
    return {"parallel_read_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    # A change to a package gets a new cache, and Sphinx then reads every page again.
    packages = (Path(package.__path__[0]) for package in (masc_lib, masc_advisor, masc_book))
    fingerprint = files_digest(path for folder in packages for path in files_in(folder))
    config.nb_execution_cache_path = str(Path(app.outdir).parent / ".jupyter_cache" / fingerprint)
    if not has_default_acs():
        config.nb_execution_excludepatterns = [f"{name}.ipynb" for name in CENSUS_CHAPTERS]
        print(f"No census files, so these show their stored outputs: {', '.join(CENSUS_CHAPTERS)}")


def _fill_cache(app: Sphinx, env: Any, docnames: list[str]) -> None:
    config = env.mystnb_config
    if config.execution_mode != "cache" or config.execution_in_temp:
        return
    cache, writing = get_cache(config.execution_cache_path), Lock()

    def refresh(path: Path) -> None:
        notebook = nbformat.read(path, as_version=4)
        own = notebook.metadata.get(config.metadata_key, {})
        timeout = own.get("execution_timeout", config.execution_timeout)
        allow_errors = own.get("execution_allow_errors", config.execution_allow_errors)
        run(notebook, path, timeout=timeout, allow_errors=allow_errors)
        # After the run, or a chapter that writes a file would always be stale.
        bundle = CacheBundleIn(notebook, str(path), data={"inputs": _inputs(path)})
        with writing:
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    paths = (Path(env.doc2path(name)) for name in docnames)
    if stale := [path for path in paths if _is_stale(path, cache, config)]:
        try:
            side_by_side(refresh, stale)
        except ChapterError as error:
            raise _FailedError(str(error)) from None


def _inputs(chapter: Path) -> str:
    return chapter_inputs(chapter, files_beside(chapter.parent))


def _is_stale(path: Path, cache: Any, config: Any) -> bool:
    if path.suffix != ".ipynb" or any(map(path.match, config.execution_excludepatterns)):
        return False
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        return False  # Sphinx reports it, with its name.
    if notebook.metadata.get(config.metadata_key, {}).get("execution_mode", "cache") != "cache":
        return False
    try:
        return (cache.match_cache_notebook(notebook).data or {}).get("inputs") != _inputs(path)
    except KeyError:
        return True
