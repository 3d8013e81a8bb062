"""The small files that say what became of a tile."""

import json
from dataclasses import dataclass, field
from typing import Any, TypeVar

from survey.store.files import STATE_FOLDER


@dataclass(frozen=True)
class Record:
    """Written after a tile's data is durable. Without it the tile is not done."""

    counts: dict[str, int]  # cells by outcome
    checksums: dict[str, int]  # CRC-32 of each variable's file
    seconds: float  # of work
    finished: float  # Unix time
    run: str
    sizes: dict[str, int] = field(default_factory=dict)  # of each file; release 0.1 kept none


@dataclass(frozen=True)
class Failure:
    parameters: dict[str, str]  # the range of each axis in the tile
    error: str
    traceback: str
    # Cells that fail by themselves, each with its `parameters` and `error`. There may be more.
    bad_cells: list[dict[str, Any]] = field(default_factory=list)
    # If the tile's other cells were saved: its cells by outcome, and the size of each file.
    counts: dict[str, int] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)


Entry = TypeVar("Entry", Record, Failure)
FOLDERS = {Record: f"{STATE_FOLDER}/done", Failure: f"{STATE_FOLDER}/failed"}


def entry_key(kind: type[Entry], tile: int) -> str:
    return f"{FOLDERS[kind]}/{tile}"


def parse_entry(kind: type[Entry], text: bytes | None) -> Entry | None:
    """An entry that is damaged counts as missing, so its tile is computed again."""
    try:
        fields = json.loads(text or b"")
        return kind(**{name: fields[name] for name in kind.__dataclass_fields__ if name in fields})
    except (ValueError, TypeError, KeyError):
        return None
