"""Save a picture of a survey."""

from __future__ import annotations

import os

import xarray as xr

from stargas.plots.sheet.plan import plan_sheet
from stargas.plots.sources import Source, has_points, opened, slicer_for
from stargas.tables.writing import Target, checked_target, replacing


def save_maps(
    survey: Source,
    path: str | os.PathLike[str],
    *,
    x: str | None = None,
    y: str | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Draw a survey's amplification maps as PNG, PDF or HTML, by the path's suffix.

    Stored wavelengths and impulse times are maximised over, and each other axis gives panels.
    A survey of points is drawn as scatter plots, and `x` and `y` may name its columns.

    Parameters
    ----------
    survey : Dataset or path
        A survey, or a selection from one.
    path : path
        The .png, .pdf or .html to write.
    x, y : str, optional
        The axes to draw along. By default, those of the stars' and the gas's Q.
    overwrite : bool
        Replace the file if it exists.

    Returns
    -------
    list of str
        Notes on what the picture lacks: values that did not fit, cells not yet computed.

    Examples
    --------
    >>> import tempfile, stargas, xarray as xr
    >>> Q = [2, 3, 4, 5]
    >>> axes = xr.Dataset(coords={"Qs": Q, "Qg": Q, "r": 0.5})
    >>> grid = stargas.lookup(Qs=axes.Qs, Qg=axes.Qg, r=axes.r)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stargas.plots.save_maps(grid, f"{folder}/map.png")
    []
    """
    target = checked_target(path, (".png", ".pdf", ".html"), overwrite=overwrite)
    if has_points(survey := opened(survey)):
        return _save_points(survey, target, x, y)
    sheet = plan_sheet(slicer_for(survey, (x, y)), x, y)
    with replacing(target) as draft:
        if draft.suffix == ".html":
            from stargas.plots.sheet.page import sheet_page

            draft.write_text(sheet_page(sheet), encoding="utf-8")
        else:
            from stargas.plots.sheet.figure import sheet_figure

            sheet_figure(sheet).savefig(draft)
    return sheet.notes


def _save_points(survey: xr.Dataset, target: Target, x: str | None, y: str | None) -> list[str]:
    from stargas.plots.points.sample import sample_points

    sample = sample_points(survey)
    panels = sample.panels(x, y)
    with replacing(target) as draft:
        if draft.suffix == ".html":
            from stargas.plots.points.interactive import points_page

            draft.write_text(points_page(sample, panels), encoding="utf-8")
        else:
            from stargas.plots.points.figure import points_figure

            points_figure(sample, panels).savefig(draft)
    return sample.notes
