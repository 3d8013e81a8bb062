"""The key to the marks on an interactive plot."""

from collections.abc import Collection

from stargas.plots import style

_SIGNS = {
    state: f'<span style="background: {color}; outline: 1px solid grey">&emsp;</span>'
    for state, color in style.BLANK_COLORS.items()
} | {"at_edge": f'<b style="color: {style.AT_EDGE}">×</b>', style.BOUNDARY: "<b>- - -</b>"}


def key(marks: Collection[str]) -> str:
    """A line of HTML that explains these marks."""
    entries = [
        f"{sign}&ensp;{style.STATE_LABELS.get(name, name)}"
        for name, sign in _SIGNS.items()
        if name in marks
    ]
    return f'<div style="text-align: center">{" &emsp; ".join(entries)}</div>' if entries else ""
