"""Keep the warnings of a format's library from the user, and leave the user's own alone."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# Astropy saves and restores the filters, which two threads at once would leave changed.
_ONE_AT_A_TIME = threading.RLock()


class _InThread:
    """Stands for the pattern of a filter. It matches all that is said in one thread, for a time."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return self.thread == threading.get_ident()


@contextmanager
def quietly() -> Iterator[None]:
    """Unlike `warnings.catch_warnings`, this silences no other thread, and replaces no filter."""
    pattern = _InThread()
    entry = ("ignore", pattern, Warning, None, 0)
    with _ONE_AT_A_TIME:
        filters: Any = warnings.filters
        filters.insert(0, entry)
        try:
            yield
        finally:
            pattern.thread = None
            with suppress(ValueError):
                filters.remove(entry)
