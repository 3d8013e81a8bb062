"""Arithmetic on columns, such as `0.5*L36` or `10**logM`. It is parsed, and never run as code."""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from stargas.observe.columns.column import Column, find_column, matching
from stargas.problems import InputError, Option, refusal

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"sqrt": np.sqrt, "abs": np.abs, "exp": np.exp},
    **{"sin": np.sin, "cos": np.cos, "asin": np.arcsin, "acos": np.arccos},
}
CONSTANTS = {"pi": np.pi * u.one, "deg": 1 * u.deg, "rad": 1 * u.rad}

MAX_LENGTH = 300  # characters
_SIGN = re.compile(r"\s+|\*\*|[-+*/()^]")  # a space, an operator or a bracket
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?![\w.])")  # 2, .5 or 1e-3
_QUOTED = re.compile(r"""(["'`])(.+?)\1""")  # any heading, between quotes of one kind
_WORD = re.compile(r"[^\s+*/()^-]+")  # all up to the next sign
_END_OF_OPERAND = re.compile(r"\s*(?:[-+*/)^]|\Z)")  # what may follow a column


@dataclass(frozen=True)
class Formula:
    text: str
    columns: Sequence[Column]
    tree: ast.expr | None = None  # None for a column, or for a plain sum of columns

    @property
    def is_sum(self) -> bool:
        return self.tree is None

    @property
    def summands(self) -> list[Column]:
        """The columns that are added to others, each with any factor: both of `1.36*HI+H2`."""
        if self.tree is None:
            return list(self.columns) if len(self.columns) > 1 else []
        sums = [node for node in ast.walk(self.tree) if _is_addition(node)]
        sides = [side for node in sums for side in ast.iter_child_nodes(node)]
        found = {_scaled_column(side) for side in sides} - {None}
        exponents = [
            n.right for n in ast.walk(self.tree) if isinstance(n, ast.BinOp) and _is_power(n)
        ]
        found -= {ast.unparse(node) for exponent in exponents for node in ast.walk(exponent)}
        columns = [column for n, column in enumerate(self.columns) if f"_{n}" in found]
        return columns if len(columns) > 1 else []

    def evaluate(self, quantities: Sequence[u.Quantity]) -> u.Quantity:
        """The formula of one quantity for each column. Logarithms are already undone."""
        assert self.tree is not None
        try:
            with np.errstate(all="ignore"):
                return self._value(self.tree, quantities, in_exponent=False)
        except InputError:
            raise
        except (u.UnitsError, TypeError, ValueError) as error:
            raise refusal(
                "units_do_not_fit",
                "The units in {text!r} do not fit together ({error}). State the unit of the result "
                "with {units}; write an angle that has no unit as X*deg.",
                text=self.text,
                error=error,
                units=Option("units"),
            ) from None

    def is_doubled(self, column: Column) -> bool:
        """Whether the formula holds `2*column`."""
        name = f"_{self.columns.index(column)}"
        products = {f"2.0 * {name}", f"{name} * 2.0"}
        return any(ast.unparse(node) in products for node in ast.walk(self.tree or ast.Pass()))

    def _value(self, node: ast.expr, quantities: Sequence[u.Quantity], in_exponent: bool) -> Any:
        def value(child: ast.expr) -> Any:
            return self._value(child, quantities, in_exponent)

        match node:
            case ast.Constant(value=float(number)):
                return number * u.one
            case ast.Name(id=name) if name in CONSTANTS:
                return CONSTANTS[name]
            case ast.Name(id=name) if name.startswith("_"):
                quantity, base = quantities[int(name[1:])], self.columns[int(name[1:])].log_base
                if not in_exponent:
                    return quantity
                return (np.log(quantity.value) / np.log(base) if base else quantity.value) * u.one
            case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
                power = value(base) ** self._value(exponent, quantities, in_exponent=True)
                return power * _unit_of_power(exponent, quantities)
            case ast.Call(func=ast.Name(id="exp"), args=[exponent]) if self._has_log(exponent):
                power = np.exp(self._value(exponent, quantities, in_exponent=True))
                return power * _unit_of_power(exponent, quantities)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                if isinstance(sign, ast.Add | ast.Sub) and not in_exponent:
                    self._refuse_sum_of_logarithms(node)
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in FUNCTIONS:
                return FUNCTIONS[name](value(argument))
        raise _unreadable(self.text)

    def _has_log(self, node: ast.AST) -> bool:
        return any(map(self._is_log, ast.walk(node)))

    def _is_log(self, node: ast.AST) -> bool:
        is_column = isinstance(node, ast.Name) and node.id.startswith("_")
        return is_column and self.columns[int(ast.unparse(node)[1:])].log_base is not None

    def _refuse_sum_of_logarithms(self, node: Any) -> None:
        """`logM+0.3` and `logM-logA` are meant in the logarithm, unlike `logHI+logH2`."""
        sides = (node.left, node.right)
        has_number = any(isinstance(side, ast.Constant) for side in sides)
        if any(map(self._is_log, sides)) and (has_number or isinstance(node.op, ast.Sub)):
            raise refusal(
                "sum_of_logarithms",
                "{text!r} adds to or subtracts from a logarithm. If the result is a logarithm too, "
                "write 10**({text}); if not, put 10** before that column.",
                text=self.text,
            )


def _is_addition(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)


def _is_power(node: ast.BinOp) -> bool:
    return isinstance(node.op, ast.Pow)


def _scaled_column(node: ast.AST) -> str | None:
    """The name of X, if the node is X or a number times X."""
    match node:
        case (
            ast.Name(id=name)
            | ast.BinOp(left=ast.Constant(), op=ast.Mult(), right=ast.Name(id=name))
            | ast.BinOp(left=ast.Name(id=name), op=ast.Mult() | ast.Div(), right=ast.Constant())
        ):
            return name
    return None


def _unit_of_power(exponent: ast.expr, quantities: Sequence[u.Quantity]) -> Any:
    """The unit of 10**exponent: that of `logM - logA` is M's over A's."""
    match exponent:
        case ast.Name(id=name) if name.startswith("_"):
            return quantities[int(name[1:])].unit
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as sign, right=right):
            first, second = _unit_of_power(left, quantities), _unit_of_power(right, quantities)
            return first * second if isinstance(sign, ast.Add) else first / second
    return u.one


def _unreadable(text: str) -> InputError:
    return refusal(
        "bad_formula",
        "Cannot read the formula {text!r}. It may hold columns, numbers, + - * / **, brackets and "
        "{listed}.",
        text=text,
        listed=", ".join([*FUNCTIONS, *CONSTANTS]),
    )


def parse_formula(given: Any, columns: Sequence[Column]) -> Formula:
    """A column's name or number, a list of columns to add, or arithmetic on columns."""
    names = [str(name).strip() for name in np.ravel(given)]
    text = "+".join(names)
    if len(names) > 1 or text.isdecimal() or matching(text, columns):
        return Formula(text, [find_column(name, columns) for name in names])
    terms = [term.strip() for term in text.split("+")]
    if all(matching(term, columns) for term in terms):
        return Formula(text, [find_column(term, columns) for term in terms])
    if len(text) > MAX_LENGTH:
        raise refusal(
            "formula_too_long",
            "A formula may have {max_length} characters, and one has {count:,}.",
            max_length=MAX_LENGTH,
            count=len(text),
        )
    code, used = _with_numbered_columns(text, columns)
    try:
        tree = ast.parse(code.strip(), mode="eval").body
    except SyntaxError:
        raise _unreadable(text) from None
    if not used:
        raise refusal(
            "formula_without_column",
            "{text!r} names no column. Give one value for all rows with {constants}.",
            text=text,
            constants=Option("constants"),
        )
    is_sum = code.replace(" ", "") == "+".join(f"_{n}" for n in range(len(used)))
    return Formula(text, used, None if is_sum else tree)


def _with_numbered_columns(text: str, columns: Sequence[Column]) -> tuple[str, list[Column]]:
    """`0.5*Sigma*` as `0.5 * _0`: only numbers, signs and our own names are left to parse."""
    spellings = sorted({s for c in columns for s in c.spellings if s}, key=len, reverse=True)
    tokens: list[str] = []
    used: list[Column] = []
    while text:
        heading = next((s for s in spellings if _starts_with_operand(text, s)), "")
        number, sign = _NUMBER.match(text), _SIGN.match(text)
        if number and len(number[0]) >= len(heading):
            token, length = repr(float(number[0])), number.end()
        elif sign and not heading:
            token, length = sign[0].replace("^", "**").strip(), sign.end()
        else:
            word: Any = _QUOTED.match(text) or _WORD.match(text)
            length = len(heading) or word.end()
            token = name = heading or word[word.lastindex or 0]
            if heading or name not in (*FUNCTIONS, *CONSTANTS):
                column = find_column(name, columns)
                if column not in used:
                    used.append(column)
                token = f"_{used.index(column)}"
        tokens.append(token)
        text = text[length:]
    return " ".join(tokens), used


def _starts_with_operand(text: str, heading: str) -> bool:
    return text.startswith(heading) and bool(_END_OF_OPERAND.match(text, len(heading)))
