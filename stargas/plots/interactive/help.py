"""A line of help or a warning, as a page shows it."""

from html import escape

import panel as pn

MUTED = {"color": "#5b6570", "font-size": "11px", "line-height": "14px"}
WARNING = {"background": "#fff4d6", "padding": "4px 10px", "border-radius": "4px"}


class Text(pn.pane.HTML):
    """Words that are never read as markup, and that take no room when there are none."""

    def __init__(self, words: str = "", styles: dict[str, str] = MUTED, **layout: object) -> None:
        layout = {"sizing_mode": "stretch_width", "margin": 0} | layout
        super().__init__(disable_math=True, styles=styles, **layout)
        self.say(words)

    def say(self, words: str) -> None:
        self.param.update(object=escape(words), visible=bool(words))
