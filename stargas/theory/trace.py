"""One wave's density against time, to a tolerance: after an impulse, or under any forcing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import quad_vec
from scipy.interpolate import make_interp_spline

from stargas.problems import refusal
from stargas.theory.green import MAX_NODES, forced_response, impulse_response
from stargas.theory.mixture import Mixture
from stargas.theory.wave import Clock, Wave, clock_for, node_times, position, spacing, wavenumber

Forcing = Callable[[Any], Any]

_FIRST_STEP = 0.5
_FEWEST_NODES = 7  # for a spline of the fifth degree


class Trace:
    """Curves on (2 × component, node): each δΣ_c/g_c, and then the same for its potential.

    The second is the δΣ_c/g_c of a razor-thin sheet that has the layer's midplane potential.
    """

    most_nodes = MAX_NODES

    def __init__(self, disk: Mixture, wave: Wave) -> None:
        self.disk, self.wave = disk, wave

    def node_count(self, clock: Clock, start: float, stop: float) -> int:
        return math.ceil(position(clock, stop) - position(clock, start)) + 1

    def nodes(
        self, clock: Clock, start: float, stop: float, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The times, and their local steps."""
        t = node_times(clock, position(clock, start), count)
        return t, spacing(clock, t)

    def curves(self, t: np.ndarray, h: np.ndarray, external: np.ndarray | None) -> np.ndarray:
        """Under this forcing, or after an impulse at the first node."""
        if external is None:
            density = impulse_response(self.disk, self.wave, t, h, np.array([0]))[..., 0]
        else:
            density = forced_response(self.disk, self.wave, t, h, external)
        dilution = 1 + self.disk.height[:, None] * wavenumber(self.wave, t)
        return np.concatenate([density, density / dilution])


def converged_trace(
    trace: Trace, start: float, stop: float, forcing: Forcing | None, tolerance: float
) -> Callable[[np.ndarray], np.ndarray]:
    """The trace's curves as a function of time. The step is halved until two in a row agree."""
    # Halving cuts the error by 16, or by as little as 4 next to a jump in the forcing.
    allowed = tolerance * (8 if forcing is None else 2)
    speed, step, coarse = float(trace.disk.fast_speed.max()), _FIRST_STEP, None
    while True:
        clock = clock_for(trace.wave, step, speed)
        count = max(trace.node_count(clock, start, stop), _FEWEST_NODES)
        if count * (2 if coarse is None else 1) > trace.most_nodes:
            raise refusal(
                "unresolved",
                "t from {start:g} to {stop:g} cannot be resolved to {tolerance:g} in {most:,} "
                "steps: ask for a shorter span, a longer wavelength, a looser tolerance or a "
                "smoother forcing",
                start=start,
                stop=stop,
                tolerance=tolerance,
                most=trace.most_nodes,
            )
        t, h = trace.nodes(clock, start, stop, count)
        external = None if forcing is None else forcing_at_nodes(forcing, t, h, stop)
        with np.errstate(over="ignore", invalid="ignore"):
            fine = trace.curves(t, h, external)
        if not np.isfinite(fine).all():
            raise refusal(
                "overflow",
                "the wave grows past 1e308 before t = {stop:g}: ask for earlier times",
                stop=stop,
            )
        if coarse is not None:
            within = t <= max(stop, t[2])
            change = np.abs(coarse(t[within]) - fine[:, within]).max(axis=1)
            if (change <= allowed * np.abs(fine[:, within]).max(axis=1)).all():
                return make_interp_spline(t, fine, k=5, axis=1)
        step, coarse = step / 2, make_interp_spline(t, fine, k=5, axis=1)


def _sample(forcing: Forcing, t: np.ndarray) -> np.ndarray:
    """forcing(t), for a function written for arrays or for one time."""
    try:
        values = np.broadcast_to(forcing(t.copy()), t.shape)
    except (TypeError, ValueError):
        values = np.array([forcing(time) for time in t.tolist()])
    if values.shape != t.shape or values.dtype.kind not in "biuf":
        raise refusal("bad_forcing", "forcing must return one real number for each time")
    bad = ~np.isfinite(values)
    if bad.any():
        raise refusal(
            "bad_forcing",
            "forcing returned {value} at t = {t:g}: it must be finite",
            value=values[bad][0],
            t=t[bad][0],
        )
    return values.astype(float)


def forcing_at_nodes(forcing: Forcing, t: np.ndarray, h: np.ndarray, stop: float) -> np.ndarray:
    """Values whose trapezoid sum against any smooth kernel is the integral with `forcing`.

    Sampling at the nodes would miss a short pulse and misplace a jump. So each step's forcing is
    integrated adaptively and shared among four nodes, keeping its moments up to the third.
    """
    first = np.clip(np.arange(t.size - 1) - 1, 0, t.size - 4)
    stencil = first[:, None] + np.arange(4)
    width = np.clip(stop - t[:-1], 0, np.diff(t))  # the function need not exist beyond `stop`

    def moments(u: float) -> np.ndarray:
        values = _sample(forcing, np.minimum(t[:-1] + u * width, stop))
        return (values * width)[:, None] * u ** np.arange(4)

    integrals, _ = quad_vec(
        moments, 0, 1, epsrel=1e-8, norm="max", limit=400, points=[0.25, 0.5, 0.75]
    )
    places = (t[stencil] - t[:-1, None]) / np.where(width > 0, width, 1)[:, None]
    shares = np.linalg.solve(places[:, None, :] ** np.arange(4)[:, None], integrals[..., None])
    return np.bincount(stencil.ravel(), shares.ravel(), t.size) / h
