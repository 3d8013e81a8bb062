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
from stargas.theory.wave import Wave, clock_for, node_times, position, spacing

Forcing = Callable[[Any], Any]

_FIRST_STEP = 0.5


def converged_trace(
    disk: Mixture, wave: Wave, start: float, stop: float, forcing: Forcing | None, tolerance: float
) -> Callable[[np.ndarray], np.ndarray]:
    """δΣ_c/g_c as a function of time. The step is halved until two in a row agree."""
    # Halving cuts the error by 16, or by as little as 4 next to a jump in the forcing.
    allowed = tolerance * (8 if forcing is None else 2)
    speed, step, coarse = float(disk.dispersion.max()), _FIRST_STEP, None
    while True:
        clock = clock_for(wave, step, speed)
        origin = position(clock, start)
        count = max(math.ceil(position(clock, stop) - origin), 6) + 1
        if count * (2 if coarse is None else 1) > MAX_NODES:
            raise refusal(
                "unresolved",
                "t from {start:g} to {stop:g} cannot be resolved to {tolerance:g} in {most:,} "
                "steps: ask for a shorter span, a longer wavelength, a looser tolerance or a "
                "smoother forcing",
                start=start,
                stop=stop,
                tolerance=tolerance,
                most=MAX_NODES,
            )
        t = node_times(clock, origin, count)
        h = spacing(clock, t)
        with np.errstate(over="ignore", invalid="ignore"):
            if forcing is not None:
                fine = forced_response(disk, wave, t, h, forcing_at_nodes(forcing, t, h, stop))
            else:
                fine = impulse_response(disk, wave, t, h, np.array([0]))[..., 0]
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
