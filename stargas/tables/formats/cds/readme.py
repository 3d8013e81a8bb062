"""Match a CDS ReadMe with the data files beside it."""

import re
from fnmatch import fnmatch
from pathlib import Path

from stargas.problems import refusal
from stargas.tables.table_file import TableFile
from stargas.tables.unpacking import COMPRESSED_SUFFIXES, load

DESCRIPTION = re.compile(  # the line that opens one, and the files that it describes
    r"^#?[ \t]*Byte-(?:by|per)-byte Description(?: of(?: files?)?)?:?(?P<files>.*)",
    re.IGNORECASE | re.MULTILINE,
)
_README_NAMES = ("ReadMe", "ReadMe.txt", "README", "readme", "README.txt", "readme.txt")


def describes(opening: re.Match[str], name: str) -> bool:
    return any(fnmatch(name, pattern) for pattern in opening["files"].replace(",", " ").split())


def unpacked_name(path: Path) -> str:
    return path.stem if path.suffix in COMPRESSED_SUFFIXES else path.name


def readme_beside(path: Path) -> str | None:
    """The text of a ReadMe in the same folder, if it describes this file."""
    for readme in filter(Path.is_file, (path.parent / name for name in _README_NAMES)):
        text = load(readme).decode(errors="replace").replace("\r\n", "\n")
        if any(describes(one, unpacked_name(path)) for one in DESCRIPTION.finditer(text)):
            return text
    return None


def described_files(readme: str, folder: Path) -> list[str]:
    present = sorted(map(unpacked_name, folder.iterdir()))
    names = []
    for opening in DESCRIPTION.finditer(readme):
        for pattern in opening["files"].replace(",", " ").split():
            names += [name for name in present if fnmatch(name, pattern)] or [Path(pattern).name]
    return list(dict.fromkeys(names))


def lines_beside(readme: Path, name: str) -> list[str]:
    for path in (readme.parent / f"{name}{suffix}" for suffix in ("", *COMPRESSED_SUFFIXES)):
        if path.is_file() and path != readme:
            return TableFile(path, load(path)).text.split("\n")
    raise refusal(
        "rows_elsewhere",
        "it describes columns but has no rows. Put {name}, which has them, beside it",
        name=name,
    )
