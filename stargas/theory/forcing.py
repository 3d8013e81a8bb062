"""A user's forcing function as values on the solver's nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import quad_vec

from stargas.errors import InputError

Forcing = Callable[[Any], Any]


def _sample(forcing: Forcing, t: np.ndarray) -> np.ndarray:
    """forcing(t), for a function written for arrays or for one time."""
    if not callable(forcing):
        raise InputError(f"forcing must be a function of time, not {forcing!r:.60}")
    try:
        values = np.broadcast_to(forcing(t.copy()), t.shape)
    except (TypeError, ValueError):
        values = np.array([forcing(time) for time in t.tolist()])
    if values.shape != t.shape or values.dtype.kind not in "biuf":
        raise InputError("forcing must return one real number for each time")
    bad = ~np.isfinite(values)
    if bad.any():
        raise InputError(
            f"forcing returned {values[bad][0]} at t = {t[bad][0]:g}: it must be finite"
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
