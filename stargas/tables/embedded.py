"""Carry a table's recipe and units in the notes of a format that has no place for them."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from astropy.table import Table

from stargas.tables.units import label, parse_unit, split_heading, unit_of

NOTES_HEADING = "notes"
NOTES_SEPARATOR = " | "

_RECIPE, _UNITS = "stargas-recipe:", "stargas-units:"
_ALWAYS_ESCAPED = r"%(?=[0-9A-Fa-f]{2})|\A | \Z"  # what reads as an escape, or would be trimmed
_LONG_NOTE = 200  # characters; notes this long, joined as we join them, are taken for ours


def escape(text: str, unsafe: str) -> str:
    """Write as %0A what is not printable or matches the pattern `unsafe`. `unquote` undoes it."""
    text = re.sub(f"{_ALWAYS_ESCAPED}|{unsafe}", lambda odd: _percent_code(odd[0]), text)
    return "".join(char if char.isprintable() else _percent_code(char) for char in text)


def _percent_code(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode(errors="surrogateescape"))


def unescape(text: str) -> str:
    return unquote(text, errors="surrogateescape")


def recipe_lines(recipe: str) -> list[str]:
    return [escape(line, unsafe=r"\|") for line in recipe.split("\n")]


def recipe_from(lines: Iterable[str]) -> str:
    return "\n".join(map(unescape, lines))


def notes_of(table: Table) -> list[str]:
    """The table's comments, then the units that its headings do not show, then its recipe."""
    notes = list(table.meta.get("comments", []))
    units = {
        name: label(unit)
        for name in table.colnames
        if getattr(table[name], "unit", None) is not None
        and (unit := unit_of(table[name])) is not None
        and unit != split_heading(name)[1]
    }
    if units:
        notes.append(f"{_UNITS} {escape(json.dumps(units), unsafe='[|]')}")
    if recipe := table.meta.get("recipe"):
        notes += [f"{_RECIPE} {line}".rstrip() for line in recipe_lines(recipe)]
    return notes


@dataclass(frozen=True)
class EmbeddedNotes:
    """What `notes_of` wrote, as read back."""

    lines: list[str]

    def apply_to(self, table: Table) -> None:
        comments = [line for line in self.lines if not line.startswith((_RECIPE, _UNITS))]
        table.meta["comments"] = [*comments, *table.meta.get("comments", [])]
        if recipe := self._after(_RECIPE):
            table.meta["recipe"] = recipe_from(recipe)
        for units in self._after(_UNITS):
            for name, unit in json.loads(unescape(units)).items():
                if name in table.colnames:
                    table[name].unit = parse_unit(unit)

    def _after(self, mark: str) -> list[str]:
        return [line.removeprefix(mark).strip() for line in self.lines if line.startswith(mark)]


def restore_notes_column(heading: str, cells: Sequence[str]) -> EmbeddedNotes | None:
    """The notes of a CSV that we wrote, if this is their column. Sorting may have moved them."""
    filled = [cell for cell in cells if cell]
    if not heading.startswith(NOTES_HEADING) or len(filled) != 1:
        return None
    lines = filled[0].split(NOTES_SEPARATOR)
    is_marked = any(line.startswith((_RECIPE, _UNITS)) for line in lines)
    is_long = len(lines) > 1 and len(filled[0]) > _LONG_NOTE
    return EmbeddedNotes(lines) if is_marked or is_long else None
