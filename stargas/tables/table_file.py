"""A file that is being read: its bytes, its text, the table chosen in it, and notes on it."""

import codecs
import importlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType

from stargas.problems import Problem, refusal
from stargas.tables import limits
from stargas.tables.names import ExpectedHeadings, listing

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# <meta charset="latin-1"> or <?xml encoding="latin-1"?>
_DECLARED_ENCODING = re.compile(rb"<(?:meta|\?xml)[^>]*(?:charset|encoding)=[\"']?([\w-]+)", re.I)
_OPENING_BYTES = 200_000  # enough to tell a format, even behind a long preamble
_WORDS_AS_X = bytes(ord(" " if chr(byte) in " \t\r\n" else "x") for byte in range(256))


@dataclass
class TableFile:
    path: Path
    content: bytes  # unpacked
    choice: str | None = None  # what follows the # of FILE#NAME, until `choose` has used it
    expected: ExpectedHeadings = field(default_factory=ExpectedHeadings)
    member: str = ""  # the name of this file in a zip archive of several
    notes: list[str] = field(default_factory=list)  # how it was read
    warnings: list[Problem] = field(default_factory=list)  # what the user must see

    @cached_property
    def opening(self) -> str:
        """The start of the file as text, whatever it holds, by which its format is told."""
        return _unix_lines(self.content[:_OPENING_BYTES].decode(self.encoding, errors="replace"))

    @property
    def is_text(self) -> bool:
        return "\0" not in self.opening

    @cached_property
    def text(self) -> str:
        _check_cell_count(self.content)
        try:
            text = self.content.decode(self.encoding)
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            text = self.content.decode(self.encoding, errors="backslashreplace")
            self.warnings.append(
                Problem(
                    "wrong_encoding",
                    "Line {line} is not {encoding} text. Bytes that are not stand as \\xe9 or the "
                    "like, and are never read as a number. Save it as UTF-8.",
                    line=line,
                    encoding=self.encoding.upper(),
                )
            )
        if "\0" in text:
            raise refusal(
                "zero_bytes", "it begins as text, but holds zero bytes. It may be damaged"
            )
        return _unix_lines(text).rstrip("\x1a")

    @cached_property
    def encoding(self) -> str:
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if self.content.startswith(mark):
                return encoding
        if self.content[:2].count(0) == 1 and self.content[:8].count(0) >= 3:
            return "utf-16-be" if self.content[0] == 0 else "utf-16-le"
        declared = _DECLARED_ENCODING.search(self.content[:2000])
        return declared[1].decode().lower() if declared else "utf-8"

    def choose(self, names: Sequence[str]) -> int:
        """The index of the chosen table among these, of which some may have no name."""
        choice, self.choice = self.choice, None
        if not names:
            raise refusal("no_table", "it holds no table of numbers")
        index = 0 if choice is None and len(names) == 1 else _index_of(choice, names)
        labels = [f"{number} {name}".strip() for number, name in enumerate(names, start=1)]
        if index is None:
            fault = "" if choice is None else f"{choice!r} does not name one of its tables; "
            count = "one table" if len(names) == 1 else f"{len(names)} tables"
            file = "#".join(filter(None, [str(self.path), self.member]))
            examples = [f"'{file}#{way}'" for way in (names[-1], len(names)) if way]
            raise refusal(
                "table_not_chosen",
                "{fault}it holds {count}: {tables}. Choose one, as in {examples}",
                choice=choice,
                fault=fault,
                count=count,
                tables=listing(labels),
                examples=listing(examples).replace(", ", " or "),
            )
        if len(names) > 1:
            self.notes.append(f"Table {labels[index]} of the file's {len(names)}.")
        return index


def _index_of(choice: str | None, names: Sequence[str]) -> int | None:
    if not choice:
        return None
    for spell in (str, lambda name: name.strip("/").casefold()):
        found = [index for index, name in enumerate(names) if spell(name) == spell(choice)]
        if len(found) == 1:
            return found[0]
    return int(choice) - 1 if choice.isdecimal() and 1 <= int(choice) <= len(names) else None


def _unix_lines(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _check_cell_count(content: bytes) -> None:
    """Count from the bytes, as splitting the text is what would take the memory."""
    lines = max(content.count(b"\n"), content.count(b"\r"))
    limits.check_count(lines, limits.MAX_ROWS, "lines")
    delimiters = max(content.count(mark) for mark in b",;\t|&")
    limits.check_count(lines + delimiters, limits.MAX_CELLS, "cells")
    if delimiters < lines:
        words = content.translate(_WORDS_AS_X, b"\0").count(b" x")
        limits.check_count(words, limits.MAX_CELLS, "cells")


def import_extra(module: str, extra: str) -> ModuleType:
    """A reader's library, which is not installed with Stargas unless it is asked for."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise refusal(
            "missing_extra",
            "this format needs {package}, of Stargas's extra [{extra}]. Install it with: pip "
            "install {package}",
            package=package,
            extra=extra,
        ) from None
