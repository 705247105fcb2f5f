"""A button that brings a file from the browser into memory."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import traitlets


class Upload(anywidget.AnyWidget):
    """Holds the ``name``, ``size`` and ``content`` of the file that was chosen last.

    ``on_change`` is called when one is chosen, and again when it has arrived.
    """

    _esm = (files("masc_advisor.report") / "upload.js").read_text(encoding="utf-8")
    most_bytes = traitlets.Int(200_000_000).tag(sync=True)

    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__()
        self._on_change = on_change
        self.forget()
        self.on_msg(self.receive)

    @property
    def has_arrived(self) -> bool:
        return len(self.content) == self.size

    def forget(self) -> None:
        self.name, self.size, self.content = "", 0, bytearray()

    def receive(self, _: Any, message: dict[str, Any], pieces: list[bytes]) -> None:
        if message:
            self.name, self.size, self.content = message["name"], message["size"], bytearray()
        self.content += b"".join(pieces)
        if self.name and (message or self.has_arrived):
            self._on_change()
