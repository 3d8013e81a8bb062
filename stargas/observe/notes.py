"""What an analysis has to tell the user, from the most urgent to the least."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from stargas.problems import Phrase, Problem, Voice, in_python
from stargas.tables.names import listing, printable
from stargas.terminal import say


class Notes:
    """They are worded in the `voice` of whoever asked, and printed only if `is_loud`."""

    def __init__(self, voice: Voice = in_python, is_loud: bool = False) -> None:
        self.voice, self.is_loud = voice, is_loud
        # Each under its words, so that none is there twice.
        self.warnings: dict[str, Problem] = {}  # the answers may be wrong
        self.notices: dict[str, Problem] = {}  # choices that the user did not spell out
        self.account: dict[str, None] = {}  # the source of every number
        self._ranges: dict[tuple[str, str, str], np.ndarray] = {}  # of what was read
        self._said: set[str] = set()

    def warn(self, code: str, template: str, /, **arguments: Any) -> None:
        problem = Problem(code, template, **arguments)
        self.warnings[self._words(problem)] = problem

    def notice(self, code: str, template: str, /, **arguments: Any) -> None:
        problem = Problem(code, template, **arguments)
        self.notices[self._words(problem)] = problem

    def record(self, text: str | Phrase) -> None:
        self.account[self._words(text)] = None

    def reading(self, quantity: str, source: str, values: np.ndarray, unit: str) -> None:
        """What was read for a quantity. Files that have it under one heading share a line."""
        known = values[~np.isnan(values)]
        ends = [known.min(), known.max()] if known.size else []
        line = (quantity, source, unit)
        self._ranges[line] = np.union1d(self._ranges.get(line, []), ends)

    def readings(self) -> list[str]:
        lines = []
        for (quantity, source, unit), ends in self._ranges.items():
            shown = dict.fromkeys(f"{end:.4g}" for end in (*ends[:1], *ends[-1:]))
            found = f"{' to '.join(shown)} {unit}".strip() if shown else "no number"
            lines.append(printable(f"Read {quantity} from {source}: {found}"))
        return lines

    def urgent(self) -> list[str]:
        """The lines that are shown without being asked for."""
        warnings = [f"Warning: {text}" for text in self.warnings]
        return [*warnings, *(f"Note: {text}" for text in self.notices), *self.readings()]

    def tell(self, *lines: str | Phrase) -> None:
        """Print the urgent lines that are new, and then these."""
        new = [line for line in self.urgent() if line not in self._said]
        self._said.update(new)
        for line in (*new, *lines) if self.is_loud else ():
            say(self._words(line))

    def _words(self, text: str | Phrase) -> str:
        return printable(text if isinstance(text, str) else text.worded(self.voice))


def row_numbers(rows: Iterable[int], most: int = 8) -> str:
    """Row indices as a reader counts them: `row 3`, or `rows 1-4, 9`."""
    numbers = np.fromiter(rows, dtype=int) + 1
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    spans = [f"{run[0]}-{run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs]
    return f"{'rows' if numbers.size > 1 else 'row'} {listing(spans, most)}"
