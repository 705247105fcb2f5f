"""Copy the landing page's first figure to where the README can show it."""

from base64 import b64decode
from pathlib import Path

import nbformat

book = Path(__file__).parent
cells = nbformat.read(book.parent / "notebooks" / "00_start.ipynb", as_version=4).cells
outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
picture = next(data["image/png"] for data in outputs if "image/png" in data)
(book / "playground.png").write_bytes(b64decode(picture))
