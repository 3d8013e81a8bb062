"""Which rows have which problems. A row is one disk: of a list, a table or an image."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from stargas.problems import Problem, Voice


class ProblemKind(NamedTuple):
    """A problem, whatever its figures."""

    key: Hashable
    first: Problem  # as it is in the first of its rows
    rows: np.ndarray
    varies: bool  # whether other rows have other figures


class RowProblems:
    """Problems, each with a mask of the rows that have it. `|` joins two sets of them.

    An argument that is an array holds a value for each row.
    """

    def __init__(self, found: Iterable[tuple[Problem, np.ndarray]] = ()) -> None:
        self.found = [(problem, rows) for problem, rows in found if rows.any()]

    @classmethod
    def where(
        cls, rows: np.ndarray, code: str, template: str, /, **arguments: Any
    ) -> "RowProblems":
        """One problem, in these rows."""
        return cls([(Problem(code, template, **arguments), rows)])

    @classmethod
    def union(cls, parts: Iterable["RowProblems"]) -> "RowProblems":
        return cls(each for part in parts for each in part.found)

    def __or__(self, other: "RowProblems") -> "RowProblems":
        return self.union((self, other)) if self.found and other.found else self or other

    def __bool__(self) -> bool:
        return bool(self.found)

    def rows(self, *codes: str) -> Any:
        """Which rows have one of these problems or, given none, any. A lone False if none has."""
        rows: Any = np.False_
        for problem, has_it in self.found:
            if not codes or problem.code in codes:
                rows = rows | has_it
        return rows

    def only(self, rows: Any) -> "RowProblems":
        """Those of the rows in this mask."""
        return RowProblems((problem, has_it & rows) for problem, has_it in self.found)

    def unless(self, code: str, rows: Any) -> "RowProblems":
        """The same, but that these rows are rid of one problem."""
        return RowProblems(
            (problem, has_it & ~rows if problem.code == code else has_it)
            for problem, has_it in self.found
        )

    def take(self, rows: Any) -> "RowProblems":
        """The problems of a table that is made of these rows."""
        return RowProblems((_at(problem, rows), has_it[rows]) for problem, has_it in self.found)

    def placed(self, rows: np.ndarray, size: int) -> "RowProblems":
        """The same problems in a longer table, of which theirs is these rows."""
        origin = np.full(size, -1)
        origin[rows] = np.arange(rows.size)
        return self.take(origin).only(origin >= 0)

    def of_row(self, row: int) -> list[Problem]:
        return [_at(problem, row) for problem, has_it in self.found if has_it[row]]

    def kinds(self) -> Iterator[ProblemKind]:
        alike: dict[Hashable, list[tuple[Problem, np.ndarray]]] = defaultdict(list)
        for problem, rows in self.found:
            shared = [str(x) for x in problem.arguments.values() if not isinstance(x, np.ndarray)]
            alike[problem.code, *shared].append((problem, rows))
        for key, found in alike.items():
            problem, rows = min(found, key=lambda each: each[1].argmax())
            varies = any((x[rows] != x[rows][0]).any() for x in _figures(problem))
            yield ProblemKind(key, _at(problem, rows.argmax()), RowProblems(found).rows(), varies)

    def worded(self, voice: Voice, size: int) -> np.ndarray:
        """For each row, its problems in words, each once, with semicolons between."""
        texts: dict[int, dict[str, None]] = defaultdict(dict)
        for problem, rows in self.found:
            same = None if _figures(problem) else problem.worded(voice)
            for row in np.flatnonzero(rows).tolist():
                texts[row][same or _at(problem, row).worded(voice)] = None
        return np.array(["; ".join(texts.get(row, ())) for row in range(size)], dtype=str)


NO_PROBLEMS = RowProblems()


def _figures(problem: Problem) -> list[np.ndarray]:
    return [x for x in problem.arguments.values() if isinstance(x, np.ndarray)]


def _at(problem: Problem, rows: Any) -> Problem:
    arguments = {
        n: x[rows] if isinstance(x, np.ndarray) else x for n, x in problem.arguments.items()
    }
    return Problem(problem.code, problem.template, **arguments)
