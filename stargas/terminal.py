"""Text as a terminal shows it: within its width, and in its encoding."""

import re
import shutil
import sys
import textwrap
from typing import TextIO

from stargas.tables.names import printable

_AFTER_FLAG = re.compile(r"(--[a-z]+) ")  # a flag, and the space after it
_IN_ASCII = {
    **{"σ": "sigma", "Σ": "Sigma", "κ": "kappa", "λ": "lambda", "π": "pi", "Ω": "Omega"},
    **{"−": "-", "²": "^2", "×": "x", "√": "sqrt", "±": "+-", "°": " deg"},
}


def width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def encodable(text: str, stream: TextIO) -> str:
    """The text, with each character that this stream cannot take spelled out."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lacking = (char for char in _IN_ASCII if not char.encode(encoding, "ignore"))
    text = text.translate({ord(char): _IN_ASCII[char] for char in lacking})
    return text.encode(encoding, "backslashreplace").decode(encoding)


def wrapped(line: str, stream: TextIO) -> str:
    # `printable` leaves no NUL, so one can tie each flag to its value while the line is broken.
    text = _AFTER_FLAG.sub("\\1\0", encodable(printable(line), stream))
    text = textwrap.fill(text, width(), subsequent_indent="  ", break_on_hyphens=False)
    return text.replace("\0", " ")


def say(line: str) -> None:
    print(wrapped(line, sys.stderr), file=sys.stderr, flush=True)
