"""Expect a problem by its code and arguments, which stay the same however it is worded."""

import re
from contextlib import contextmanager

import pytest

from stargas import InputError
from stargas.problems import Option, Phrase, Problem, in_python


class Like:
    """Equal to a Problem that has this code, advises these Options and has these arguments.

    Text stands for any argument that prints as it, such as a column. A pattern is searched for.
    """

    def __init__(self, code, /, *advice, **arguments):
        self.code, self.advice, self.arguments = code, advice, arguments

    def __eq__(self, problem):
        if not isinstance(problem, Problem) or problem.code != self.code:
            return False
        advised = {in_python(part) for part in _parts(problem) if isinstance(part, Option)}
        return advised >= set(map(in_python, self.advice)) and all(
            name in problem.arguments and _fits(problem.arguments[name], wanted)
            for name, wanted in self.arguments.items()
        )

    def __repr__(self):
        return f"Like({self.code!r}, {self.advice}, {self.arguments})"


def containing(text):
    """For an argument that is itself a sentence, such as another library's message."""
    return re.compile(re.escape(text))


@contextmanager
def refused(code, /, *advice, **arguments):
    """The block must raise an InputError whose problem is `Like` this.

    The problem may be the cause of another, as a reader's is of "Cannot read FILE".
    """
    with pytest.raises(InputError) as caught:
        yield caught
    wanted = Like(code, *advice, **arguments)
    problems = [part for part in _parts(caught.value.problem) if isinstance(part, Problem)]
    assert wanted in problems, f"expected {wanted}, got {[(p, p.arguments) for p in problems]}"


def _fits(found, wanted):
    if isinstance(wanted, re.Pattern):
        return bool(wanted.search(str(found)))
    return wanted == (str(found) if isinstance(wanted, str) else found)


def _parts(part):
    yield part
    if isinstance(part, Phrase):
        for argument in part.arguments.values():
            yield from _parts(argument)
