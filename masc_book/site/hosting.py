"""The Sphinx extension for what needs the repository's address: buttons, installing and previews.

Colab opens a notebook's file from GitHub, and tells the notebook nothing about where it came from.
So the site's copy of each notebook names the repository in its first cell, and the workflow that
publishes the site also pushes those copies to the branch that the Colab buttons open.
"""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from html import escape
from pathlib import Path
from textwrap import shorten
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from masc_book.site.pairs import RECORD
from masc_book.site.prepare import first_cell, is_removed_prose

COLAB_BRANCH = "colab"
_ON_GITHUB = re.compile(
    r"(?:(?:(?:https|ssh)://)?(?:[^@/]+@)?github\.com[:/])?([\w-]+)/([\w.-]+?)(?:\.git)?/?"
)
_INSTALL_MARK = "<!-- install from the repository -->"
_PICTURE = "book/playground.png"
_INDEX = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
{preview}<link rel="canonical" href="{address}">
<script>location.replace("{address}" + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={address}"></noscript></head>
<body><p>Go on to <a href="{address}">{title}</a>.</p></body></html>
"""


@dataclass(frozen=True)
class Repository:
    """A repository on GitHub and, if it is known to be there, the commit that is being built."""

    owner: str
    name: str
    commit: str = ""

    @property
    def site(self) -> str:
        host = f"{self.owner.lower()}.github.io"
        return f"https://{host}/" + ("" if self.name.lower() == host else f"{self.name}/")

    @property
    def source(self) -> str:
        return f"git+https://github.com/{self.owner}/{self.name}"

    def requirement(self) -> str:
        return f"masc-lib[notebooks] @ {self.source}" + (f"@{self.commit}" if self.commit else "")

    def launchers(self, notebook: str) -> dict[str, str]:
        """Return the address at which each service opens a notebook, given its path in the book."""
        slug, commit = f"{self.owner}/{self.name}", self.commit or "HEAD"
        colab = f"https://colab.research.google.com/github/{slug}/blob/{COLAB_BRANCH}"
        return {
            "Colab": f"{colab}/{notebook}",
            "Binder": f"https://mybinder.org/v2/gh/{slug}/{commit}?urlpath=lab/tree/{notebook}",
        }


def find_repository(book: Path) -> Repository | None:
    """Try MASC_REPOSITORY, then what GitHub Actions sets, then the remote of the book's folder."""
    for variable in ("MASC_REPOSITORY", "GITHUB_REPOSITORY"):
        if value := os.environ.get(variable):
            if not (found := _ON_GITHUB.fullmatch(value)):
                raise ConfigError(f"Set {variable} to a GitHub repository, as owner/name.")
            commit = os.environ.get("GITHUB_SHA", "") if variable == "GITHUB_REPOSITORY" else ""
            return Repository(found[1], found[2], commit)
    # A copy of the book inside someone's own repository is not published by that repository.
    if not (book / ".git").exists() or not shutil.which("git"):
        return None
    command = ["git", "-C", str(book), "remote", "get-url", "origin"]
    remote = subprocess.run(command, capture_output=True, text=True).stdout.strip()
    found = _ON_GITHUB.fullmatch(remote) if "github.com" in remote else None
    return Repository(found[1], found[2]) if found else None


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("masc_repository", None, "env")
    app.connect("config-inited", _configure)
    app.connect("source-read", _say_how_to_install)
    app.connect("html-page-context", _add_buttons, priority=502)  # After the theme's own.
    app.connect("html-page-context", _add_preview)
    app.connect("html-page-context", _write_notebook, priority=900)
    app.connect("build-finished", _write_picture)
    app.connect("build-finished", _write_index, priority=900)  # After the plain one.
    return {"parallel_read_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    config.masc_repository = find_repository(Path(app.srcdir))


def _say_how_to_install(app: Sphinx, docname: str, source: list[str]) -> None:
    if repository := app.config.masc_repository:
        text = f"With no copy of the repository:\n\n```sh\npip install {repository.source}\n```"
        source[0] = re.sub(f"(?m)^{_INSTALL_MARK}$", text, source[0])


def _add_buttons(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: Any
) -> None:
    if (repository := app.config.masc_repository) and context.get("page_source_suffix") == ".ipynb":
        context["header_buttons"][:0] = [
            {"type": "link", "url": url, "text": name, "tooltip": f"Run in {name}", "label": "run"}
            for name, url in repository.launchers(f"{pagename}.ipynb").items()
        ]


def _add_preview(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: Any
) -> None:
    context["link_preview"] = "" if doctree is None else _link_preview(app, pagename, doctree)


def _link_preview(app: Sphinx, docname: str, doctree: Any) -> str:
    """Return the tags from which a chat or a search engine makes a page's card."""
    paragraphs = (
        p for p in doctree.findall(nodes.paragraph) if isinstance(p.parent, nodes.section)
    )
    opening = " ".join(_plain_text(paragraph) for paragraph in list(paragraphs)[:2])
    summary = escape(shorten(opening, 200, placeholder="…"))
    tags = {
        "title": escape(app.env.titles[docname].astext()),
        "description": summary,
        "site_name": escape(app.config.html_title),
        "type": "article",
    }
    html = f'<meta name="description" content="{summary}">\n'
    repository = app.config.masc_repository
    if site := (app.config.html_baseurl or (repository and repository.site) or "").rstrip("/"):
        tags["url"] = escape(f"{site}/{app.builder.get_target_uri(docname)}")
        if (Path(app.srcdir) / _PICTURE).exists():
            tags["image"] = escape(f"{site}/_static/preview.png")
            html += '<meta name="twitter:card" content="summary_large_image">\n'
    return html + "".join(f'<meta property="og:{k}" content="{v}">\n' for k, v in tags.items())


def _plain_text(paragraph: Any) -> str:
    texts = paragraph.findall(nodes.Text)
    return "".join(text.astext() for text in texts if not isinstance(text.parent, nodes.raw))


def _write_index(app: Sphinx, error: Exception | None) -> None:
    """The address that people share leads to the front page, and has that page's preview."""
    if error is None and app.builder.name == "html" and "index" not in app.env.all_docs:
        front = app.config.root_doc
        page = _INDEX.format(
            address=app.builder.get_target_uri(front),
            title=escape(app.env.titles[front].astext()),
            preview=_link_preview(app, front, app.env.get_doctree(front)),
        )
        (Path(app.outdir) / "index.html").write_text(page, encoding="utf-8")


def _write_picture(app: Sphinx, error: Exception | None) -> None:
    picture = Path(app.srcdir) / _PICTURE
    if error is None and app.builder.format == "html" and picture.exists():
        shutil.copyfile(picture, Path(app.outdir) / "_static" / "preview.png")


def _write_notebook(
    app: Sphinx, pagename: str, templatename: str, context: dict[str, Any], doctree: Any
) -> None:
    """Write the notebook that readers download, in place of Sphinx's exact copy."""
    if context.get("page_source_suffix") != ".ipynb" or not context.get("sourcename"):
        return
    notebook = nbformat.read(app.env.doc2path(pagename), as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not is_removed_prose(cell)]
    notebook.metadata.pop(RECORD, None)
    repository = app.config.masc_repository
    for cell in notebook.cells:
        if repository and "install" in cell.metadata.get("tags", []):
            cell.source = first_cell(repository.requirement())
    copy = Path(app.outdir) / "_sources" / context["sourcename"]
    copy.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, copy)
    context["sourcename"] = ""  # The theme has made its button by now.
