"""The Sphinx extension that lets ordinary Markdown links reach anchors.

A link with no target is a warning, and so fails the build.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

# Written by hand as <a id="name"></a>, or by a claim's card or a caption's number.
_ANCHOR = re.compile(r'<(?:a|div class="masc-claim[^"]*") id="([^"]+)"')


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(_DeclareAnchors)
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
