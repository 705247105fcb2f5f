"""The bar that a slow job shows."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

SECONDS_BEFORE_PROGRESS = 2.0


def progress_bar(what: str, shown: bool, items: Iterable[Any] | None = None, **options: Any) -> Any:
    """Count ``items``, or calls of ``update``, once a few seconds have passed."""
    if not shown:  # Otherwise TQDM_DISABLE decides.
        options["disable"] = True
    return tqdm(items, desc=what, delay=SECONDS_BEFORE_PROGRESS, **options)
