"""Whose each row is: by a column of names, by the user's word, or by the name of its file.

Names match across catalogues that write NGC0628 and NGC 628.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from stargas.observe.columns.column import Column, InputTable
from stargas.observe.columns.headings import Headings
from stargas.observe.notes import Notes, row_numbers
from stargas.problems import InputError, Option, refusal
from stargas.tables.cells import as_text
from stargas.tables.names import key, listing

# A space, an underscore, or the hyphen of NGC-628; but that of J1200-0100 is a sign.
_SPACING = re.compile(r"[\s_]|(?<=[a-zA-Z])-(?=\d)")
# Punctuation in a file's name, or the place where `rotmod` starts in `NGC628rotmod`.
_BETWEEN_WORDS = re.compile(r"[\s_.,#/\\-]|(?<=\d)(?=[a-zA-Z]{3})")
_PADDING = re.compile(r"(?<=[a-z])0+(?=\d)")  # the zeros between a catalogue and its number

# The words of a file's name that say what it holds, and not whose it is.
_COMMON_WORDS = re.compile(
    r"""rot(?:ation|mod|cur)?|curves?|v(?:rot|circ|c)|tilted|rings?|profiles?|tables?|data?|rc
      | co|hi|h2|txt|[ect]*sv|fits|gz|tbl|xlsx|[\W_]|(?<![a-z\d])\d+""",
    re.IGNORECASE | re.VERBOSE,
)
_LIKE_A_NAME = re.compile(r"[A-Z\d]")  # a capital or a digit, in what is left without those


class KnownGalaxies:
    """Some galaxies, to be found again in other spellings."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = [name for name in dict.fromkeys(names) if name]
        self._spellings = {_plain(name): name for name in self._names}

    def spelled(self, names: Iterable[str]) -> np.ndarray:
        """Each name as it is spelled among these galaxies, or None if it is not one of them."""
        return np.array([self._spellings.get(_plain(name)) for name in names], dtype=object)

    def in_file_name(self, file_name: str) -> str | None:
        """The galaxy that it holds as whole words: NGC 628 for `NGC0628_rotmod.dat`."""
        words = [word for word in _BETWEEN_WORDS.split(file_name) if word]
        runs = ["".join(words[i:j]) for i, j in combinations(range(len(words) + 1), 2)]
        found = [run for run in map(_plain, runs) if run in self._as_words]
        # NGC 628 in NGC628_2.dat, and not a galaxy called 2.
        return self._as_words[max(found, key=len)] if found else None

    def column_in(self, source: InputTable) -> Column | None:
        """A column of text that holds some of these names, whatever its heading."""
        for column in source.columns:
            may_hold_names = column.is_text or (key(column.bare) == "id" and _repeats(column))
            if may_hold_names and any(self.spelled(np.unique(as_text(column.data)))):
                return column
        return None

    @cached_property
    def _as_words(self) -> dict[str, str]:
        return {_plain(_BETWEEN_WORDS.sub("", name)): name for name in self._names}


def rows_of_each(labels: np.ndarray) -> dict[Any, np.ndarray]:
    """The rows of each galaxy, found in one pass. A row labelled None is of none."""
    if labels.size and (labels == labels[0]).all() and labels[0] is not None:
        return {labels[:1].item(): np.arange(labels.size)}  # at once, for the pixels of a map
    rows = defaultdict(list)
    for row, label in enumerate(labels.tolist()):
        rows[label].append(row)
    return {label: np.array(own) for label, own in rows.items() if label is not None}


def one_spelling(names: np.ndarray) -> np.ndarray:
    """The names, with each galaxy spelled as in its first row."""
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(_plain(name), name) for name in dict.fromkeys(names)}
    return np.array([spelling[name] for name in names])


def selected_rows(galaxies: Sequence[str], names: np.ndarray) -> np.ndarray:
    for galaxy, found in zip(galaxies, KnownGalaxies(names).spelled(galaxies), strict=True):
        if found is None:
            raise refusal(
                "unknown_galaxy",
                "No row is of the galaxy {galaxy!r}. The table has {known}.",
                galaxy=galaxy,
                known=listing(dict.fromkeys(names)),
            )
    return KnownGalaxies(galaxies).spelled(names).astype(bool)


@lru_cache(maxsize=100_000)
def _plain(name: str) -> str:
    name = _SPACING.sub("", unicodedata.normalize("NFKC", name)).casefold().rstrip(".")
    return _PADDING.sub("", name)


def stated_names(headings: Headings, quantity: str, size: int) -> np.ndarray | None:
    """The name in each row, if a constant or a column is known to give it."""
    if quantity in headings.constants:
        return np.full(size, str(headings.constants[quantity]))
    if quantity not in headings:
        return None
    formula = headings.formula(quantity)
    if not formula.is_sum or len(formula.columns) > 1:
        raise refusal(
            "bad_name_column",
            "{quantity} is a name, so it takes one column, and not {text!r}.",
            quantity=quantity,
            text=formula.text,
        )
    names = _names_in(formula.columns[0])
    return names if any(names) else None


def warn_of_blank_names(
    source: InputTable, names: np.ndarray | None, fate: str, notes: Notes
) -> None:
    """Journals often print a galaxy's name only in the first of its rows."""
    if names is not None and (blank := np.flatnonzero(names == "")).size:
        notes.warn(
            "blank_names",
            "{file} names no galaxy in {rows}. Such rows {fate}. If they are of the galaxy above "
            "them, fill its name in.",
            file=source.name,
            rows=row_numbers(blank),
            fate=fate,
        )


def names_in_main_table(
    headings: Headings, wanted: Sequence[str], others: Sequence[InputTable], notes: Notes
) -> np.ndarray | None:
    """The name in each row. A column is known by its heading, or by names that others use."""
    source = headings.source
    if (names := stated_names(headings, "galaxy", len(source.table))) is not None:
        return names
    for column in source.columns:
        if not column.is_text and key(column.bare) != "id":
            continue
        own = KnownGalaxies(as_text(column.data).tolist())
        is_shared = any(
            own.column_in(other) or (column.is_text and own.in_file_name(other.name))
            for other in others
            if other.name != source.name or not other.is_file
        )
        if is_shared or any(own.spelled(wanted)):
            notes.record(f"galaxy = column {column}, which holds names that are in use.")
            return _names_in(column)
    return None


def owners(
    sides: Sequence[Headings],
    quantity: str,
    galaxies: Sequence[str],
    left_out: Sequence[str],
    notes: Notes,
) -> list[np.ndarray]:
    """For files of one kind, the galaxy of the main table that each row is of, or None."""
    sources = [side.source for side in sides]
    kept, every = KnownGalaxies(galaxies), KnownGalaxies([*galaxies, *left_out])
    names = [_own_names(side, quantity, every) for side in sides]
    for source, own in zip(sources, names, strict=True):
        warn_of_blank_names(source, own, "are not used", notes)
    if list(galaxies) == [""]:
        return _of_the_one_galaxy(sources, names, quantity)
    found = [
        np.full(len(source.table), None) if own is None else kept.spelled(own)
        for source, own in zip(sources, names, strict=True)
    ]
    if any(any(rows) for rows in found):
        return found
    if any(own is not None for own in names):
        raise _of_other_galaxies(names, galaxies, quantity)
    files = listing([source.name for source in sources], 4)
    if len(galaxies) > 1:
        raise refusal(
            "whose_file",
            "The table has {count} galaxies ({listed}), and {files} does not say whose it is. "
            "Choose with {cure}, or give {other_cure}. If all rows are of one galaxy, say so with "
            "{third_cure}.",
            count=len(galaxies),
            listed=listing(galaxies, 4),
            files=files,
            cure=Option("galaxy", "NAME"),
            other_cure=Option("columns", {quantity: "COLUMN"}),
            third_cure=Option("constants", {"galaxy": "NAME"}),
        )
    _check_one_curve(sources, quantity)
    words = _COMMON_WORDS.sub("", sources[0].name)
    if quantity == "curve_galaxy" and sources[0].is_file and words:
        tell = notes.warn if _LIKE_A_NAME.search(words) else notes.notice
        tell(
            "curve_unnamed",
            "{files} does not name {galaxies}, and is taken to be its curve.",
            files=files,
            galaxies=galaxies[0],
        )
    return [np.full(len(source.table), galaxies[0], dtype=object) for source in sources]


def _own_names(side: Headings, quantity: str, galaxies: KnownGalaxies) -> np.ndarray | None:
    source = side.source
    if (names := stated_names(side, quantity, len(source.table))) is not None:
        return names
    if column := galaxies.column_in(source) or _column_of_ids(source):
        return _names_in(column)
    galaxy = galaxies.in_file_name(source.name) if source.is_file else None
    return np.full(len(source.table), galaxy) if galaxy else None


def _column_of_ids(source: InputTable) -> Column | None:
    """A column ID whose text recurs names galaxies. One that does not may number the rows."""
    ids = (c for c in source.columns if key(c.bare) == "id" and c.is_text and _repeats(c))
    return next(ids, None)


def _of_the_one_galaxy(
    sources: Sequence[InputTable], names: Sequence[np.ndarray | None], quantity: str
) -> list[np.ndarray]:
    if len({name for own in names if own is not None for name in own}) > 1:
        raise _of_other_galaxies(names, [], quantity)
    _check_one_curve(sources, quantity)
    return [np.full(len(source.table), "", dtype=object) for source in sources]


def _check_one_curve(sources: Sequence[InputTable], quantity: str) -> None:
    if quantity == "curve_galaxy" and len(sources) > 1:
        raise refusal(
            "whose_file",
            "None of the rotation curves ({listed}) bears the name of a galaxy of the table. Give "
            "only its own, or name it with {cure}.",
            listed=listing([s.name for s in sources], 4),
            cure=Option("galaxy", "NAME"),
        )


def _of_other_galaxies(
    names: Sequence[np.ndarray | None], galaxies: Sequence[str], quantity: str
) -> InputError:
    theirs = dict.fromkeys(name for own in names if own is not None for name in own)
    cure = Option("constants", {"galaxy": "NAME"}) if galaxies else Option("galaxy", "NAME")
    ours = listing(galaxies, 8) or "no galaxy"
    what = "The rotation curves are" if quantity == "curve_galaxy" else "The joined table is"
    return refusal(
        "other_galaxies",
        "{what} of {listed}; the other data name {ours}. Give a file that has its galaxy, or name "
        "that with {cure}.",
        what=what,
        listed=listing(theirs, 8),
        ours=ours,
        cure=cure,
    )


def _names_in(column: Column) -> np.ndarray:
    return one_spelling(as_text(column.data))


def _repeats(column: Column) -> bool:
    return column.data.ndim == 1 and np.unique(as_text(column.data)).size < len(column.data)
