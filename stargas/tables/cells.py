"""What the text of a cell means: a number, a number with errors, a limit, a gap or a name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from astropy.table import MaskedColumn

from stargas.tables.limits import check_text_width

UPPER_LIMIT, LOWER_LIMIT = 1, -1

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"  # 12, 12.5 or .5
_EXPONENT = r"(?:[eEdD][+-]?\d{1,4})"  # e-3, or Fortran's D-3
_SIZE = rf"{_DIGITS}{_EXPONENT}?"  # a number without a sign
_NUMBER = re.compile(rf"[+-]?(?:{_SIZE}|inf|infinity)", re.IGNORECASE)
_INTEGER = re.compile(r"-?\d+")
_IDENTIFIER = re.compile(r"\+?0\d+|[+-]?\d{19,}")  # 007, or more digits than a number would keep

_TIMES_TEN = re.compile(  # × 10^{3}
    r"\s*[×x*·]\s*10(?:\^|\*\*)(?:\{([+-]?\d{1,3})\}|([+-]?\d{1,3}))(?![\d.])"
)
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_ON_THE_LINE = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_PRINTED_BY_A_PROGRAM = re.compile(r"[1-9](?:\.\d+)?e-0\d")  # 2.5e-05
_SHARED_POWER = re.compile(rf"\((.+)\)({_EXPONENT})|(.+[)}}])({_EXPONENT})")  # (1.8 ± 0.2)e3
_VALUE = rf"(?P<value>[+-]?{_SIZE})\s*(?:\{{\}})?"  # 1.8, or LaTeX's 1.8{}
_BELOW, _ABOVE = rf"(?P<below>{_SIZE})", rf"(?P<above>{_SIZE})"
_WITH_ERRORS = [
    re.compile(_VALUE + errors)
    for errors in (
        rf"(?:±|\+/?-|\\pm)\s*{_BELOW}\s*(?P<percent>%)?",  # 1.8 ± 0.2, 1.8 +/- 10%
        rf"[\^(]?\{{?\+{_ABOVE}\}}?[\s,/_]*\{{?-{_BELOW}[}})]?",  # 1.8^{+0.2}_{-0.1}, 1.8 +0.2 -0.1
        rf"[_(]?\{{?-{_BELOW}\}}?[\s,/^]*\{{?\+{_ABOVE}[}})]?",  # 1.8_{-0.1}^{+0.2}
        rf"\^\{{{_ABOVE}\}}_\{{-?{_BELOW}\}}",  # 1.8^{0.2}_{0.1}
        r"\((?:±\s*|(?=\d*\.))" + _BELOW + r"\)",  # 1.8 (0.2), 18 (± 2)
    )
]
# 1.8(2). With a space before the bracket, the 2 may as well be a reference.
_LAST_DIGITS = re.compile(rf"(?P<value>[+-]?{_DIGITS})\((?P<error>\d+)\)")
_LIMIT_SIGN = re.compile(r"[<>≤≥≲≳⩽⩾][=~]?\s*")  # <, <= or ≲

_GAPS = {"", "-", "--", "---", "–", "—", "...", "…", "nan", "na", "n/a", "#n/a", "null", "none"}
_LIMITS = dict.fromkeys("<≤≲⩽", UPPER_LIMIT) | dict.fromkeys(">≥≳⩾", LOWER_LIMIT)
_LONGEST_NUMBER = 200  # characters, with its errors; longer text is not searched for one


@dataclass(frozen=True)
class Cells:
    """What each cell of a column says."""

    values: np.ndarray  # NaN where there is no number
    below: np.ndarray  # the sizes of the errors written in the cell itself, NaN where none
    above: np.ndarray
    limit: np.ndarray  # UPPER_LIMIT, LOWER_LIMIT or 0; `values` holds the limit's number
    is_blank: np.ndarray

    @property
    def is_unreadable(self) -> np.ndarray:
        """Which cells hold something that is no number."""
        return np.isnan(self.values) & ~self.is_blank


class _Cell(NamedTuple):
    value: float = math.nan
    below: float = math.nan
    above: float = math.nan
    limit: int = 0
    is_blank: bool = False


def read_cells(column: Any) -> Cells:
    """The numbers, errors and limits in a column, which is not changed."""
    if np.asarray(column).dtype.kind in "iuf":
        values = np.where(np.ma.getmaskarray(column), np.nan, np.asarray(column, dtype=float))
        below, above = np.full((2, *values.shape), np.nan)
        return Cells(values, below, above, np.zeros(values.shape, dtype=int), np.isnan(values))
    cells = [_read_cell(text) for text in as_text(column).tolist()]
    values, below, above, limit, is_blank = np.array(cells, float).reshape(-1, 5).T
    return Cells(values, below, above, limit.astype(int), is_blank.astype(bool))


def _read_cell(text: str) -> _Cell:
    if is_gap(text):
        return _Cell(is_blank=True)
    if is_number(text):
        return _Cell(_number(text))
    if len(text) > _LONGEST_NUMBER:
        return _Cell()
    plain = with_e_notation(text.strip("$ "))
    limit = _LIMITS.get(plain[:1], 0)
    if sign := _LIMIT_SIGN.match(plain):
        plain = plain[sign.end() :]
    if numbers := _value_and_errors(plain):
        return _Cell(*numbers, limit=limit)
    return _Cell()


def _value_and_errors(text: str) -> tuple[float, float, float] | None:
    if is_number(text):
        return _number(text), math.nan, math.nan
    if shared := _SHARED_POWER.fullmatch(text):
        scale = _number("1" + (shared[2] or shared[4]))
        numbers = _value_and_errors((shared[1] or shared[3]).strip())
        return numbers and (numbers[0] * scale, numbers[1] * scale, numbers[2] * scale)
    if short := _LAST_DIGITS.fullmatch(text):
        error = float(Decimal(short["error"]).scaleb(-_decimals(short["value"])))
        return _number(short["value"]), error, error
    parts = next((m.groupdict() for form in _WITH_ERRORS if (m := form.fullmatch(text))), None)
    if parts is None:
        return None
    value, below, above = parts["value"], parts["below"], parts.get("above", parts["below"])
    if _power_may_be_shared(value, below) or _power_may_be_shared(value, above):
        return None
    scale = abs(_number(value)) / 100 if parts.get("percent") else 1
    return _number(value), _number(below) * scale, _number(above) * scale


def _power_may_be_shared(value: str, error: str) -> bool:
    """In `1.8 ± 0.2e20`, the power of ten may be that of both numbers or of the error alone."""
    digits, *power = re.split("[eEdD]", error)
    is_its_own = _PRINTED_BY_A_PROGRAM.fullmatch(error) and _decimals(digits) != _decimals(value)
    return bool(power) and not re.search(_EXPONENT, value) and not is_its_own


def _decimals(digits: str) -> int:
    return len(digits.partition(".")[2])


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace("−", "-")))


def holds_number(cell: str) -> bool:
    """Whether this is a number, be it a limit or one with errors."""
    return not math.isnan(_read_cell(cell).value)


def with_e_notation(cell: str) -> str:
    """`1.2e3` for `1.2×10^{3}`."""
    return _TIMES_TEN.sub(r"e\1\2", with_carets(cell).replace("−", "-"))


def with_carets(text: str) -> str:
    """`s^-1` for `s⁻¹`."""
    return _SUPERSCRIPT.sub(lambda power: "^" + power[0].translate(_ON_THE_LINE), text)


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def limit_in(cell: str) -> int:
    """UPPER_LIMIT for `<0.5` or `<`, likewise below, and otherwise 0."""
    return _LIMITS.get(cell.strip()[:1], 0)


def _number(cell: str) -> float:
    return float(cell.replace("−", "-").lower().replace("d", "e"))


def as_column(cells: Sequence[str], *, as_text: bool = False) -> MaskedColumn:
    """Numbers if nothing is lost by it, else the text as it stands."""
    gaps = [is_gap(cell) for cell in cells]
    filled = ["0" if gap else cell for cell, gap in zip(cells, gaps, strict=True)]
    if as_text or not all(is_number(cell) and not _IDENTIFIER.fullmatch(cell) for cell in filled):
        check_text_width(len(cells), max(map(len, cells), default=0))
        return MaskedColumn(cells, dtype=str, mask=[not cell for cell in cells])
    whole = all(map(_INTEGER.fullmatch, filled))
    return MaskedColumn([int(cell) if whole else _number(cell) for cell in filled], mask=gaps)


def mask_null(column: Any, null: Any) -> Any:
    """The column, blank wherever it holds the value that its file declares to mean "none"."""
    null = str(null).strip()
    kind = np.asarray(column).dtype.kind
    if kind in "SU":
        is_null = as_text(column) == null
    elif kind in "iuf" and is_number(null):
        is_null = np.asarray(column) == (int(null) if _INTEGER.fullmatch(null) else _number(null))
    else:
        return column
    return MaskedColumn(column, mask=np.ma.getmaskarray(column) | is_null)


def as_text(column: Any) -> np.ndarray:
    cells = np.asarray(column)
    if cells.dtype.kind == "O":  # which may be lists or arrays
        cells = np.frompyfunc(str, 1, 1)(cells)
    return np.char.strip(np.where(np.ma.getmaskarray(column), "", cells.astype(str)))


def plain_numbers(column: Any) -> np.ndarray:
    """A column's values, with NaN for a blank, a limit, a number with errors, or other text."""
    cells = read_cells(column)
    return np.where(np.isnan(cells.below) & (cells.limit == 0), cells.values, np.nan)
