"""A problem is a code and its arguments, and is worded for whoever asked."""

import ast
import pickle
import re
import string
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import stargas
from stargas.disks.row_problems import RowProblems
from stargas.explorer.wording import in_browser
from stargas.problems import InputError, Option, in_python, in_shell, refusal

SOURCES = sorted(Path(stargas.__file__).parent.rglob("*.py"))
TEMPLATE_AT = {"refusal": 1, "Problem": 1, "warn": 1, "notice": 1, "where": 2, "Phrase": 0}


@cache
def every_node():
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}
    return [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]


def nodes(kind):
    return [(path, node) for path, node in every_node() if isinstance(node, kind)]


def called(call):
    return getattr(call.func, "attr", getattr(call.func, "id", ""))


@pytest.mark.parametrize(
    ("option", "python", "shell", "browser"),
    [
        (Option("columns"), "columns=", "--column", "columns"),
        (Option("of", "total"), 'of="total"', "--of total", "the Total button"),
        (Option("exact", True), "exact=True", "--exact", "exact = true"),
        (
            Option("columns", {"Qs": 'a "b"; rm'}),
            r'columns={"Qs": "a \"b\"; rm"}',
            """--column 'Qs=a "b"; rm'""",
            r'[columns] Qs = "a \"b\"; rm"',
        ),
    ],
)
def test_each_voice_spells_an_option_in_its_own_way(option, python, shell, browser):
    assert (in_python(option), in_shell(option), in_browser(option)) == (python, shell, browser)


def test_a_users_braces_stay_text():
    assert str(refusal("blank", "{column} is blank", column="{x.y}")) == "{x.y} is blank"


def test_a_refusal_keeps_its_code_between_processes():
    error = pickle.loads(pickle.dumps(refusal("blank", "{what} is blank", what=lambda: 0)))
    assert error.problem.code == "blank"
    assert str(InputError("{plain} text")) == "{plain} text"


def test_every_template_has_its_arguments():
    checked = 0
    for path, call in nodes(ast.Call):
        place = TEMPLATE_AT.get(called(call), len(call.args))
        if place >= len(call.args) or ast.unparse(call.func) in ("np.where", "warnings.warn"):
            continue
        template, names = call.args[place], {keyword.arg for keyword in call.keywords}
        if isinstance(template, ast.Constant) and isinstance(template.value, str):
            parts = string.Formatter().parse(template.value)
            fields = {field.partition(".")[0] for _, field, _, _ in parts if field}
            assert None in names or fields <= names, f"{path.name}:{call.lineno}"
            checked += 1
    assert checked > 250


def test_every_refusal_has_a_code():
    for path, call in nodes(ast.Call):
        if called(call) == "InputError":
            assert not isinstance(call.args[0], ast.Constant | ast.JoinedStr), path.name


def test_only_a_command_names_a_flag():
    """A whole command, which anyone can run, may stand anywhere. A CSS variable is no flag."""
    for path, node in nodes(ast.Constant):
        if isinstance(node.value, str) and path.parent.name != "cli" and path.name != "problems.py":
            text = re.sub(r"stargas [^`]*|`--sel`|var\(--", "", node.value)
            assert not re.search(r"(?<![\w-])--[a-z]{2}", text), f"{path.name}:{node.lineno}"


def test_rows_keep_their_own_figures():
    values = np.array([0.5, 7.0, 9.0])
    large = RowProblems.where(values > 5, "large", "h is {value:g}", value=values)
    problems = large | large | RowProblems.where(values > 8, "blank", "r is blank")
    assert problems.worded(in_python, 3).tolist() == ["", "h is 7", "h is 9; r is blank"]
    moved = problems.take(np.array([2, 0])).placed(np.array([3, 1]), 4)
    assert moved.worded(in_python, 4).tolist() == ["", "", "", "h is 9; r is blank"]
    assert [(kind.first.code, kind.rows.sum(), kind.varies) for kind in problems.kinds()] == [
        ("large", 2, True),
        ("blank", 1, False),
    ]
