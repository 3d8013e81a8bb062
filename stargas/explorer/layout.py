"""The explorer's columns: three on a laptop, two in a narrow window, and one on a phone."""

from typing import Any

import panel as pn

_PLOTS_STACK, _FORM_STACKS = "max-width: 1199px", "max-width: 699px"
_GROWS = ":host { flex: 0 0 auto !important; height: auto !important; max-height: none !important }"
_DOWNWARD = ":host { flex-direction: column !important }"
_FULL_WIDTH = ":host { width: auto !important; max-width: none !important; align-self: stretch }"
_TALL = ":host { flex: 0 0 auto !important; height: 680px !important; min-width: 0 !important }"


def _when(condition: str, *rules: str) -> str:
    return f"@media ({condition}) {{ {' '.join(rules)} }}"


def lay_out(header: Any, form: Any, cards: Any, plots: list[Any]) -> pn.Column:
    """Where the plots do not fit side by side, the page scrolls."""
    for plot in plots:
        plot.stylesheets = [_when(_PLOTS_STACK, _TALL, _FULL_WIDTH)]
    form.stylesheets = [_when(_FORM_STACKS, _GROWS, _FULL_WIDTH)]
    filling: dict[str, Any] = {"sizing_mode": "stretch_both", "styles": {"min-width": "0"}}
    grows = _when(_PLOTS_STACK, _GROWS)
    side_by_side = pn.Row(*plots, stylesheets=[grows, _when(_PLOTS_STACK, _DOWNWARD)], **filling)
    follows = _when(_PLOTS_STACK, ":host { height: auto !important }")
    answer = pn.Column(
        cards,
        side_by_side,
        stylesheets=[follows, _when(_FORM_STACKS, _GROWS, _FULL_WIDTH, ":host { margin: 0 6px }")],
        **filling,
    )
    body = pn.Row(form, answer, stylesheets=[grows, _when(_FORM_STACKS, _DOWNWARD)], **filling)
    return pn.Column(header, body, min_height=620, stylesheets=[follows], **filling)
