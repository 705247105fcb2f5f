"""The Sphinx extension that lets ordinary Markdown links reach anchors and cited works.

A link with no target is a warning, and so fails the build.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.nodes import make_refnode

# Written by hand as <a id="name"></a>, or by a claim's card or a caption's number.
_ANCHOR = re.compile(r'<(?:a|div class="masc-claim[^"]*") id="([^"]+)"')


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(_DeclareAnchors)
    app.add_post_transform(_LinkCitations)
    return {"parallel_read_safe": True}


class _DeclareAnchors(SphinxTransform):
    """List anchors beside the page's headings, which is where MyST looks for ``page#name``."""

    default_priority = 200

    def apply(self, **_: Any) -> None:
        slugs = getattr(self.document, "myst_slugs", None)
        if slugs is None:
            return
        for raw in self.document.findall(nodes.raw):
            for name in _ANCHOR.findall(raw.astext()):
                slugs.setdefault(name, (None, name, name))
        # page.js shows alone the figure that belongs to the anchor before this ending.
        for slug, (line, name, title) in list(slugs.items()):
            slugs.setdefault(f"{slug}-alone", (line, f"{name}-alone", title))
        self.env.metadata[self.env.docname]["myst_slugs"] = slugs


class _LinkCitations(SphinxPostTransform):
    """Point ``bibliography.md#key`` at the entry with that BibTeX key."""

    default_priority = 8  # Just before MyST would report the link as broken.

    def run(self, **_: Any) -> None:
        domain: Any = self.env.domains.get("cite")
        cited = {
            (citation.bibliography_key.docname, citation.key): citation
            for citation in (domain.citations if domain else [])
        }
        for link in list(self.document.findall(pending_xref)):
            page = link.get("reftarget")
            if citation := cited.get((page, link.get("reftargetid"))):
                title = re.sub("[{}]", "", citation.entry.fields.get("title", ""))
                here, anchor = link.get("refdoc", self.env.docname), citation.citation_id
                link.replace_self(
                    make_refnode(self.app.builder, here, page, anchor, link.children, title)
                )
