"""The Sphinx extension that makes a second build quick, and its site the same as a first one's.

Sphinx goes by file times, warns about a page only when it works on it, and deletes nothing. So we
keep a digest of each page that last built cleanly, and one of what pages show of each other.
"""

import json
import logging
from functools import cache
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.index_entries import split_index_msg

from masc_book.site.inputs import chapter_inputs, digest, files_beside, files_digest, files_in

_OF_OTHERS = "#others"  # After a page's name, it is the key of what that page shows of others.
_SPHINXS_OWN = {"index", "genindex", "search", "py-modindex"}


def setup(app: Sphinx) -> dict[str, Any]:
    record = _Record(Path(app.doctreedir) / "clean.json")
    app.connect("env-get-outdated", record.pages_to_read)
    for handler in logging.getLogger("sphinx").handlers:
        if handler.level == logging.WARNING:
            handler.addFilter(record.note_warning)
    app.connect("env-updated", record.pages_to_write)
    app.connect("html-collect-pages", _keep_index_entries)
    app.connect("build-finished", record.save)
    app.connect("build-finished", _delete_dropped_pages)
    app.connect("build-finished", _name_unlisted_notebooks, priority=950)
    return {"parallel_read_safe": True}


class _Record:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._clean: dict[str, str] = {}
        self._now: dict[str, str] = {}
        self._warned: list[str] = []

    def pages_to_read(self, app: Sphinx, *_: Any) -> list[str]:
        if self._path.exists():
            self._clean = json.loads(self._path.read_bytes())
            self._path.unlink()  # An interrupted build leaves every page in doubt.
        beside = cache(files_beside)
        for name in app.env.found_docs:
            path = Path(app.env.doc2path(name))
            inputs = chapter_inputs(path, beside(path.parent)) if path.suffix == ".ipynb" else ""
            # The front page holds the contents, whose patterns may match other pages by now.
            pages = sorted(app.env.found_docs) if name == app.config.root_doc else []
            self._now[name] = digest(files_digest([path]), inputs, pages)
        return [name for name, now in self._now.items() if now != self._clean.get(name)]

    def pages_to_write(self, app: Sphinx, env: Any) -> list[str]:
        outline, names = _outline(app), sorted(env.found_docs)
        anchors = {name: _anchors(env, name) for name in names}
        for name in names:
            source = Path(env.doc2path(name)).read_bytes()
            others = (other for other in names if Path(other).name.encode() in source)
            linked = [(o, a) for o in others for a in anchors[o] if a[0].encode() in source]
            self._now[name + _OF_OTHERS] = digest(outline, linked)
        keys = {name: name + _OF_OTHERS for name in names}
        return [name for name, key in keys.items() if self._now[key] != self._clean.get(key)]

    def note_warning(self, warning: Any) -> bool:
        self._warned.append(str(getattr(warning, "location", "")))
        return True

    def save(self, app: Sphinx, error: Exception | None) -> None:
        pages = {f"{Path(app.srcdir, name)}.": name for name in app.env.found_docs}
        blamed = [[pages[p] for p in pages if place.startswith(p)] for place in self._warned]
        if error is None and all(blamed):  # A warning about no page could come from any.
            doubted = {name for names in blamed for name in names}
            clean = {name: now for name, now in self._now.items() if name not in doubted}
            self._path.write_text(json.dumps(clean), encoding="utf-8")


def _anchors(env: Any, name: str) -> list[Any]:
    slugs = env.metadata[name].get("myst_slugs", {})
    return [(slug, *rest) for slug, (_line, *rest) in slugs.items()]


def _outline(app: Sphinx) -> str:
    """Digest the contents, titles, claims and style sheets, and the targets of roles."""
    env, book, pages = app.env, Path(app.srcdir), []
    for name in sorted(env.found_docs):
        facts = env.metadata[name]
        title = env.titles[name].astext()
        pages.append((name, title, facts.get("claims"), facts.get("redrawn")))
    targets = sorted(entry for domain in env.domains.values() for entry in domain.get_objects())
    static = [path for folder in app.config.html_static_path for path in files_in(book / folder)]
    return digest(pages, str(targets), files_digest([book / app.config.external_toc_path, *static]))


def _keep_index_entries(app: Sphinx) -> list[Any]:
    """Sphinx reloads its last search index without these, for the pages that it does not write."""
    domain: Any = app.env.get_domain("index")
    for name, entries in domain.entries.items():
        app.env._search_index_index_entries[name] = sorted(
            (words, target, main)
            for kind, value, target, main, _ in entries
            for words in split_index_msg(kind, value)
        )
    return []


def _delete_dropped_pages(app: Sphinx, error: Exception | None) -> None:
    if error is not None or app.builder.name != "html":
        return
    site, pages = Path(app.outdir), app.env.found_docs
    pictures = {name for _, name in app.env.images.values()}
    for path in files_in(site):
        top, *rest = path.relative_to(site).with_suffix("").parts
        if top == "_images":
            dropped = path.name not in pictures
        elif top == "_sources":
            dropped = "/".join(rest) not in pages
        else:
            is_page = path.suffix == ".html" and not top.startswith("_")
            dropped = is_page and "/".join([top, *rest]) not in pages | _SPHINXS_OWN
        if dropped:
            path.unlink()


def _name_unlisted_notebooks(app: Sphinx, error: Exception | None) -> None:
    for path in files_in(Path(app.srcdir) / "notebooks"):
        name = path.relative_to(app.srcdir)
        if path.suffix == ".ipynb" and name.with_suffix("").as_posix() not in app.env.found_docs:
            print(f"{name} is in no part of the book. Number it, or add it to _toc.yml.")
