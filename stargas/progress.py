"""Progress of a long call that is not a run."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from survey.progress import Meter

_PATIENCE_SECONDS = 2.0  # a count that is over sooner shows nothing


@contextmanager
def counting(total: int, what: str, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each further number of things done."""
    done, shown_from = 0, time.monotonic() + _PATIENCE_SECONDS
    first: tuple[float, int] | None = None  # the rate counts from here, to leave start-up out

    def advance(count: int) -> None:
        nonlocal done, first
        done, now = done + count, time.monotonic()
        first = first or (now, done)
        if shown and now >= shown_from and 0 < done < total:
            line = f"{done:,} of {total:,} {what}"
            if done > first[1]:
                left = (now - first[0]) * (total - done) / (done - first[1])
                line += f", about {left:,.0f} s to go"
            meter.show(done, total, line)

    with closing(Meter(what, lasting=False)) as meter:
        yield advance
