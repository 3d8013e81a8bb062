"""What can go wrong: a code and its arguments, put into words only for whoever asked.

Code and tests tell problems apart by their codes. A cure names an `Option`, which each `Voice`
spells in its own way: `columns=` in Python, `--column` in a shell.
"""

import shlex
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from survey.errors import Refused

# Each takes a value for one quantity or image at a time, so its flag is in the singular.
_PLURALS = ("columns", "constants", "units", "errors", "maps", "error_maps", "factors", "beams")
SINGULAR = {name: name.removesuffix("s") for name in _PLURALS} | {"frequencies": "frequency"}


@dataclass(frozen=True)
class Option:
    """Something that a user can set, by its name and its value in Python. None names it alone."""

    name: str
    value: Any = None

    @property
    def flag(self) -> str:
        return f"--{SINGULAR.get(self.name, self.name).replace('_', '-')}"


Voice = Callable[[Option], str]


def in_python(option: Option) -> str:
    """`columns={"Qs": "Q1"}`"""
    return f"{option.name}={'' if option.value is None else _literal(option.value)}"


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, int | float):
        return repr(value)
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def in_shell(option: Option) -> str:
    """`--column Qs=Q1`, quoted so that it can be pasted."""
    value = option.value
    if value is None or value is True:
        return option.flag
    words = [str(value)]
    if isinstance(value, Mapping):
        lists = {name: x if isinstance(x, list) else [x] for name, x in value.items()}
        words = [f"{name}={each}" for name, values in lists.items() for each in values]
    return " ".join(f"{option.flag} {shlex.quote(word)}" for word in words)


class Phrase:
    """A template for `str.format`, and its arguments. These may be Options, or other Phrases.

    A user's text goes in an argument, and never in the template.
    """

    def __init__(self, template: str, /, **arguments: Any) -> None:
        self.template, self.arguments = template, arguments

    def worded(self, voice: Voice) -> str:
        return self.template.format_map({n: _worded(x, voice) for n, x in self.arguments.items()})

    def __str__(self) -> str:
        return self.worded(in_python)


def _worded(argument: Any, voice: Voice) -> Any:
    if isinstance(argument, Option):
        return voice(argument)
    return argument.worded(voice) if isinstance(argument, Phrase) else argument


def joined(separator: str, parts: Iterable[Phrase | Option | str]) -> Phrase:
    """Like `str.join`, for parts that are not yet in words."""
    numbered = {f"part_{number}": part for number, part in enumerate(parts)}
    return Phrase(separator.join(f"{{{name}}}" for name in numbered), **numbered)


class Problem(Phrase):
    """A reason for a refusal, a warning, or a row without an answer."""

    def __init__(self, code: str, template: str, /, **arguments: Any) -> None:
        super().__init__(template, **arguments)
        self.code = code

    def __repr__(self) -> str:
        return f"Problem({self.code!r}: {self})"


class InputError(ValueError):
    """A request that cannot be answered. The message names the cause and the cure.

    Examples
    --------
    >>> import stargas
    >>> try:
    ...     stargas.Disk(Qs=2, shear=3)
    ... except stargas.InputError as error:
    ...     print(error)
    shear = 3 is not supported: give a value from 0.1 to 1.9
    """

    def __init__(self, *args: object) -> None:
        if args and isinstance(args[0], Problem):
            self.problem, args = args[0], (str(args[0]),)
        else:
            self.problem = Problem("other", "{text}", text=str(ValueError(*args)))
        super().__init__(*args)

    def __reduce__(self) -> tuple[type, tuple[Problem]]:
        # The arguments may be whole tables, which need not travel from a worker.
        return type(self), (Problem(self.problem.code, "{text}", text=str(self)),)


def refusal(code: str, template: str, /, **arguments: Any) -> InputError:
    """The exception to raise for a new Problem."""
    return InputError(Problem(code, template, **arguments))


def warn(problem: Phrase | str) -> None:
    """A Python warning, at the line that called Stargas."""
    level, package = 1, __name__.partition(".")[0]
    while sys._getframe(level - 1).f_globals.get("__name__", "").startswith(f"{package}."):
        level += 1
    warnings.warn(str(problem), stacklevel=level)


@contextmanager
def as_input_error() -> Iterator[None]:
    """Raise the refusals of `survey` as this package's one exception for bad input."""
    try:
        yield
    except Refused as error:
        raise refusal("survey_refused", "{reason}", reason=str(error)) from error
