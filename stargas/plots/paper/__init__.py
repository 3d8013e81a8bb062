"""The five figures of the paper by Hegade K. R. & Hamilton, from fresh computation."""

import os
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from stargas.plots.paper import curves, maps, stability, wake, waves
from stargas.plots.printed import house_style
from stargas.problems import refusal
from stargas.tables.writing import checked_target, replacing

_FIGURES = {
    "stability": stability.draw,
    "wake": wake.draw,
    "waves": waves.draw,
    "curves": curves.draw,
    "maps": maps.draw,
}
_FORMATS = (".pdf", ".png")


def paper_figure(name: str) -> Figure:
    """Compute and draw one of the figures of the paper by Hegade K. R. & Hamilton.

    Parameters
    ----------
    name : {"stability", "wake", "waves", "curves", "maps"}
        The paper's figures 1 to 5, in that order.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its `savefig` writes PNG, PDF or SVG.

    Examples
    --------
    >>> import stargas
    >>> len(stargas.plots.paper_figure("stability").axes) > 0
    True
    """
    if name not in _FIGURES:
        raise refusal(
            "unknown_name",
            "There is no figure {name!r}. Choose one of {choices}.",
            name=name,
            choices=", ".join(_FIGURES),
        )
    with house_style():
        return _FIGURES[name]()


def save_figures(folder: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Save each figure as PDF and PNG, and yield each file once it is whole."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(
            "cannot_make_folder",
            "Cannot make the folder {folder}: {cause}. Name another.",
            folder=folder,
            cause=error.strerror,
        ) from error
    targets = {
        name: [
            checked_target(Path(folder, f"{number}-{name}{suffix}"), _FORMATS, overwrite=overwrite)
            for suffix in _FORMATS
        ]
        for number, name in enumerate(_FIGURES, start=1)
    }
    for name, files in targets.items():
        figure = paper_figure(name)
        for target in files:
            with replacing(target) as draft:
                figure.savefig(draft, dpi=300)
            yield target.path
