"""Read TOML, check it against a pydantic model, and say plainly what is wrong with it."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from survey.errors import Refused
from survey.spelling import likeliest

if TYPE_CHECKING:
    from pydantic import BaseModel

Document = TypeVar("Document", bound="BaseModel")

_MAX_BYTES = 2**24


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise Refused(f"Cannot read {path}: {error.strerror}. Give a TOML file.") from error
    if len(data) > _MAX_BYTES:
        raise Refused(f"{path} is over {_MAX_BYTES >> 20} MiB. Give a TOML file under that size.")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise Refused(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    return parse_toml(text, str(path))


def parse_toml(text: str, what: str) -> dict[str, Any]:
    """`what` says where the text is from, as the subject of a sentence."""
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise Refused(f"{what} is not valid TOML: {error}. Correct it there.") from error


def validated(model: type[Document], fields: Mapping[str, Any], what: str) -> Document:
    from pydantic import ValidationError  # slow to import, and reading alone has no use for it

    known = list(model.model_fields)
    for key in fields:
        if key not in known:
            close = likeliest(key, known)
            guess = f" Did you mean {close[0]}?" if close else ""
            raise Refused(f"{what}: Unknown key {key!r}.{guess} Choose from {', '.join(known)}.")
    try:
        return model.model_validate(dict(fields))
    except ValidationError as error:
        first = error.errors()[0]
        key, fault = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            raise Refused(f"{what}: {key} is missing. Add it.") from error
        fault = fault.removeprefix("Input ")
        raise Refused(
            f"{what}: {key} = {first['input']!r:.60} will not do: {fault[0].lower()}{fault[1:]}."
        ) from error
