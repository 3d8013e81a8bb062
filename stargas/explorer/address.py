"""The view, kept in the page's URL. A notebook's URL is left alone."""

from collections.abc import Mapping
from urllib.parse import urlencode

import panel as pn

_LONGEST_VALUE = 60


def is_served() -> bool:
    document = pn.state.curdoc
    return bool(document and document.session_context)


def read_view() -> dict[str, str]:
    given = pn.state.session_args if is_served() else {}
    return {n: texts[-1].decode(errors="replace")[:_LONGEST_VALUE] for n, texts in given.items()}


def write_view(view: Mapping[str, str]) -> None:
    if is_served() and pn.state.location:
        pn.state.location.search = f"?{urlencode(view)}"
