"""Expect a reader's warning by its code."""


def assert_warned(table, code, **arguments):
    """The table's first warning has this code, and these among its arguments."""
    problem = table.meta["warnings"][0]
    assert problem.code == code, problem
    assert {name: problem.arguments[name] for name in arguments} == arguments, problem
