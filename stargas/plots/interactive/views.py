"""Views of a survey for a notebook: one plot, and a slider for each axis that it leaves out."""

from __future__ import annotations

from collections.abc import Callable, Collection

import holoviews as hv
import panel as pn

from stargas.disks.disk import AnyDisk
from stargas.plots.cuts import PLANE_AXES, Cut
from stargas.plots.geometry import marks
from stargas.plots.interactive.curves import collapse_plot, curve_plot
from stargas.plots.interactive.maps import map_plot
from stargas.plots.interactive.screen import Screen
from stargas.plots.interactive.sliders import Sliders
from stargas.plots.points.interactive import points_plot
from stargas.plots.points.sample import Panel, Sample, sample_points
from stargas.plots.slicers import Position, Slicer
from stargas.plots.solved import Solved
from stargas.plots.sources import Source, has_points, opened, slicer_for
from stargas.plots.style import clauses, disk_caption
from stargas.plots.swing.screen import WaveScreen
from stargas.problems import InputError, Option, refusal
from stargas.sweep.parameters import WAVE_AXES
from stargas.theory.measures import checked_measure

_HEIGHT, _WAVE_HEIGHT = 460, 760


def amplification_map(survey: Source, *, x: str | None = None, y: str | None = None) -> pn.Row:
    """Map a survey's amplification over two axes, or with one axis left, draw a curve.

    Parameters
    ----------
    survey : Dataset or path
        A survey, or a selection from one.
    x, y : str, optional
        The axes to draw along. By default, those of the stars' and the gas's Q.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas, xarray as xr
    >>> Q = [2, 3, 5]
    >>> axes = xr.Dataset(coords={"Qs": Q, "Qg": Q, "r": 0.5})
    >>> grid = stargas.lookup(Qs=axes.Qs, Qg=axes.Qg, r=axes.r)
    >>> type(stargas.plots.amplification_map(grid)).__name__
    'Row'
    """
    if has_points(survey := opened(survey)):
        sample = sample_points(survey)
        return _points_view(sample, sample.plane(x, y))
    slicer = slicer_for(survey, (x, y))
    if not (axes := slicer.choose_axes(x, y)):
        raise refusal(
            "single_cell",
            "This is a single cell, with no axis to draw along. Select less narrowly.",
        )
    return _view(slicer, axes, lambda position: slicer.cut(axes, position), cut_plot)


def wavelength_map(survey: Source, *, x: str | None = None, y: str | None = None) -> pn.Row:
    """Map a survey's most amplified wavelength over two axes.

    Parameters
    ----------
    survey : Dataset or path
        A survey, or a selection from one.
    x, y : str, optional
        The axes to draw along. By default, those of the stars' and the gas's Q.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas, xarray as xr
    >>> Q = [2, 3, 5]
    >>> axes = xr.Dataset(coords={"Qs": Q, "Qg": Q, "r": 0.5})
    >>> grid = stargas.lookup(Qs=axes.Qs, Qg=axes.Qg, r=axes.r)
    >>> type(stargas.plots.wavelength_map(grid)).__name__
    'Row'
    """
    slicer = slicer_for(survey, (x, y))
    axes = slicer.choose_axes(x, y)
    if len(axes) < 2 or not slicer.has_best_wavelength(axes):
        raise refusal(
            "no_best_wavelength",
            "A map of the best wavelength needs two axes other than wavelength, and a survey that "
            "has several wavelengths or keeps best_wavelength.",
        )
    return _view(
        slicer,
        (*axes, "wavelength"),
        lambda position: slicer.cut(axes, {**position, "wavelength": None}),
        lambda cut: map_plot(cut, "best_wavelength"),
    )


def wavelength_curve(survey: Source | AnyDisk, *, of: str | None = None) -> pn.Row:
    """Plot one disk's amplification against wavelength.

    Parameters
    ----------
    survey : Disk, MultiDisk, Ring, Dataset or path
        One stable disk, or a survey whose sliders choose one.
    of : {"stars", "gas", "total"}, optional
        A disk's measure of amplification, by default "stars". A survey has its own.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.3)
    >>> type(stargas.plots.wavelength_curve(disk, of="total")).__name__
    'Row'
    """
    return _disk_view(survey, of, ("wavelength",), Solved.curve)


def wave_plane(survey: Source | AnyDisk, *, of: str | None = None) -> pn.Row:
    """Map one disk's amplification over wavelength and the impulse's time t_i.

    Parameters
    ----------
    survey : Disk, MultiDisk, Ring, Dataset or path
        One stable disk, or a survey whose sliders choose one.
    of : {"stars", "gas", "total"}, optional
        A disk's measure of amplification, by default "stars". A survey has its own.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.3)
    >>> type(stargas.plots.wave_plane(disk, of="total")).__name__
    'Row'
    """
    return _disk_view(survey, of, WAVE_AXES, Solved.plane)


def against_Q_eff(survey: Source) -> pn.Row:
    """Plot each disk's amplification against Q_eff, its distance from instability.

    Parameters
    ----------
    survey : Dataset or path
        A survey, or a selection from one.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas, xarray as xr
    >>> Q = [2, 3, 5]
    >>> axes = xr.Dataset(coords={"Qs": Q, "Qg": Q, "r": 0.5})
    >>> grid = stargas.lookup(Qs=axes.Qs, Qg=axes.Qg, r=axes.r)
    >>> type(stargas.plots.against_Q_eff(grid)).__name__
    'Row'
    """
    if has_points(survey := opened(survey)):
        sample = sample_points(survey)
        return _points_view(sample, sample.against_Q_eff)
    slicer = slicer_for(survey)
    axes = [name for name in PLANE_AXES if name in slicer.axes]
    return _view(
        slicer, axes, lambda position: slicer.cut(axes, position), collapse_plot, keyed=False
    )


def swinging_wave(survey: Source | AnyDisk, *, of: str | None = None) -> pn.Row:
    """Show one disk's wave as sheets of stars and gas that swing, with a time slider.

    Parameters
    ----------
    survey : Disk, MultiDisk, Ring, Dataset or path
        One stable disk, or a survey whose sliders choose one.
    of : {"stars", "gas", "total"}, optional
        A disk's measure of amplification, by default "stars". A survey has its own.

    Returns
    -------
    panel.Row
        The plot, with a slider for each axis of a survey that it leaves out.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.3)
    >>> type(stargas.plots.swinging_wave(disk, of="total")).__name__
    'Row'
    """
    screen = WaveScreen(_WAVE_HEIGHT)
    if isinstance(survey, AnyDisk):
        screen.show(Solved.checked(survey, of or "stars"))
        return _row(screen.panel)
    slicer = _in_measure(slicer_for(survey), of)
    sliders = Sliders(slicer, slicer.start(()))

    def redraw() -> None:
        try:
            screen.show(Solved.at(slicer.cut((), sliders.position)))
        except InputError as error:
            screen.clear(str(error))

    sliders.on_move(redraw)
    redraw()
    return _row(screen.panel, sliders)


def cut_plot(cut: Cut) -> hv.Overlay:
    """The amplification of a cut: a map for two axes, a curve for one."""
    return map_plot(cut) if len(cut.axes) == 2 else curve_plot(cut)


def _points_view(sample: Sample, panel: Panel) -> pn.Row:
    screen = Screen(_HEIGHT)
    plot = points_plot(sample, panel).opts(title=sample.headline)
    screen.show(plot, panel, " ".join(sample.notes))
    return _row(screen.panel)


def _disk_view(
    survey: Source | AnyDisk, of: str | None, axes: tuple[str, ...], solve: Callable[[Solved], Cut]
) -> pn.Row:
    """What a survey has not stored is solved."""
    if isinstance(survey, AnyDisk):
        screen, solved = Screen(_HEIGHT), solve(Solved.checked(survey, of or "stars"))
        title = clauses(disk_caption(survey), solved.maximised)
        screen.show(cut_plot(solved).opts(title=title), axes, marks=marks(solved))
        return _row(screen.panel)
    slicer = _in_measure(slicer_for(survey), of)

    def cut(position: Position) -> Cut:
        if all(name in slicer.axes for name in axes):
            return slicer.cut(axes, position)
        return solve(Solved.at(slicer.cut((), dict.fromkeys(axes) | dict(position))))

    return _view(slicer, axes, cut, cut_plot)


def _view(
    slicer: Slicer,
    drawn: Collection[str],
    cut: Callable[[Position], Cut],
    plot: Callable[[Cut], hv.Element],
    keyed: bool = True,
) -> pn.Row:
    start = {name: value for name, value in slicer.start(drawn).items() if name not in drawn}
    screen, sliders = Screen(_HEIGHT), Sliders(slicer, start)

    def redraw() -> None:
        with screen.explaining():
            now = cut(sliders.position)
            screen.show(plot(now), now.axes, now.why_empty, marks(now) if keyed else ())

    sliders.on_move(redraw)
    redraw()
    return _row(screen.panel, sliders)


def _in_measure(slicer: Slicer, of: str | None) -> Slicer:
    if of is not None and checked_measure(of) != slicer.of:
        raise refusal(
            "other_measure",
            'This survey holds of="{held}". Leave {of} out, or give a disk.',
            held=slicer.of,
            of=Option("of"),
        )
    return slicer


def _row(plot: pn.Column, sliders: Sliders | None = None) -> pn.Row:
    beside = [pn.Column(sliders.panel, width=240)] if sliders else []
    return pn.Row(plot, *beside, sizing_mode="stretch_width", max_width=860)
