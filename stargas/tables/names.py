"""Headings and other names: how they are compared, and how a message lists them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from stargas.problems import refusal
from survey.spelling import likeliest

_SPACING = re.compile(r"[\s_]|(?<=[^\W_])-(?=\w)")  # a hyphen within a word, but not a sign
_OPERATORS = re.compile(r"[-+*/(),^]")
_PLACE = re.compile(r"@\d+$")  # of a heading that occurs twice: Qs@2


@dataclass(frozen=True)
class ExpectedHeadings:
    """What the caller knows of a table before it is read. Headings are spelled as by `key`."""

    familiar: Collection[str] = ()  # a line that holds these is likelier to be the header
    text: Collection[str] = ()  # columns of names, in which 007 is not 7
    named: Collection[str] = ()  # the user's names, numbers and formulas of columns

    def may_be_used(self, number: int, heading: str) -> bool:
        """Whether the heading is a familiar or a named one, or holds one, as e_Qs does."""
        parts = {key(heading), *map(key, _SPACING.split(heading))} - {""}
        named = {key(word) for text in self.named for word in (text, *_OPERATORS.split(text))}
        return bool(parts & {*self.familiar, *named} or named & {str(number), f"col{number}"})


def key(heading: str) -> str:
    """A heading without its case, spaces, underscores and hyphens."""
    return _SPACING.sub("", heading).casefold().replace("σ", "sigma")


def distinct(headings: Sequence[str]) -> list[str]:
    """A repeated heading gets each column's number, so that neither passes for it alone."""
    counts = Counter(headings)
    return [f"{h}@{n}" if h and counts[h] > 1 else h for n, h in enumerate(headings, start=1)]


def without_place(heading: str) -> str:
    return _PLACE.sub("", heading)


def check_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            close = likeliest(name, known, most=2)
            guess = f" Did you mean {' or '.join(close)}?" if close else ""
            raise refusal(
                "unknown_name",
                "There is no {what} {name!r}.{guess} The choices: {choices}.",
                what=what,
                name=name,
                close=close,
                guess=guess,
                choices=listing(known),
            )


def printable(text: str) -> str:
    """One line, with nothing that a terminal would obey."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def listing(names: Iterable[str], most: int = 30) -> str:
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return printable(", ".join(names[:most])) + rest


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, or `name_stargas` where a column of the user's has it already."""
    while name in taken:
        name += "_stargas"
    return name
