"""The passive kernels: δΣ_c(t) = g_c ∫ P_c(t, s) E(s) ds, for a forcing density E.

Every kernel leaves the diagonal as k(t)·(t − s).
"""

import math

import numpy as np

from stargas.theory.compiler import compilable, compiled
from stargas.theory.magnetic import DENSITY_OF_A, DENSITY_OF_B, PAIRS, STATE_COLUMNS, fill_pair
from stargas.theory.wave import Times, Wave, radial_wavenumber, wavenumber

# exp(−d²/2) is 2e-8 at this distance, and the stellar kernel is dropped beyond it.
STELLAR_RANGE = 6.0


@compilable
def spiral(wave: Wave, t: Times) -> tuple[Times, Times]:
    """Real and imaginary parts of z(t) = (k_x + 2iΩk_y)·exp(it).

    The paper's stellar kernel is geometry on this curve: r_2 = |z(t) − z(s)|²/2, and
    4·k_y·r_1 = Im[z(s)*·z(t)].
    """
    k_x, beta = radial_wavenumber(wave, t), 2 * wave.Omega * wave.k_y
    cos, sin = np.cos(t), np.sin(t)
    return k_x * cos - beta * sin, k_x * sin + beta * cos


@compilable
def spring_constant(wave: Wave, sound_speed: float, t: float) -> float:
    """ω²(t): the paper's S² without its self-gravity term."""
    k_x, A = radial_wavenumber(wave, t), wave.A
    k2 = k_x * k_x + wave.k_y * wave.k_y
    radial = wave.k_y * wave.k_y / k2
    return 1 + sound_speed * sound_speed * k2 + A * radial * (12 * A * radial - 8 * wave.Omega)


@compilable
def propagator(
    wave: Wave, sound_speed: float, t: float, h: float
) -> tuple[float, float, float, float]:
    """The 2×2 matrix, by rows, that takes (y, y') of y'' + ω²y = 0 from t to t + h.

    A fourth-order Magnus step: it keeps the Wronskian exactly, and is exact for constant ω.
    """
    early = spring_constant(wave, sound_speed, t + h * (0.5 - math.sqrt(3) / 6))
    late = spring_constant(wave, sound_speed, t + h * (0.5 + math.sqrt(3) / 6))
    mean, skew = (early + late) / 2, math.sqrt(3) / 12 * h * h * (late - early)
    # cos θ and sin θ/θ as series in θ², which is small and may be negative
    theta2 = h * h * mean - skew * skew
    cos = sinc = 1.0
    for n in (12, 10, 8, 6, 4, 2):
        cos = 1 - cos * theta2 * (1 / (n * (n - 1)))
        sinc = 1 - sinc * theta2 * (1 / (n * (n + 1)))
    return cos + sinc * skew, sinc * h, -sinc * h * mean, cos - sinc * skew


@compiled
def fill_free_waves(wave: Wave, sound_speed: float, t: np.ndarray, waves: np.ndarray) -> None:
    """Columns a, a', b, b' at the nodes t: solutions of y'' + ω²y = 0 with ab' − a'b = 1."""
    a, da, b, db = 1.0, 0.0, 0.0, 1.0
    for n in range(t.size):
        if n:
            h = (t[n] - t[n - 1]) / 2
            for half in range(2):
                p, q, u, v = propagator(wave, sound_speed, t[n - 1] + half * h, h)
                a, da, b, db = p * a + q * da, u * a + v * da, p * b + q * db, u * b + v * db
        waves[n, 0], waves[n, 1], waves[n, 2], waves[n, 3] = a, da, b, db


class StellarKernel:
    """P(t, s) = 4·k_y·r_1·exp(−σ²r_2)/k(s) on the nodes t (Julian & Toomre 1966)."""

    def __init__(self, wave: Wave, dispersion: float, t: np.ndarray) -> None:
        self.x, self.y = spiral(wave, t)
        self.k = wavenumber(wave, t)
        self.dispersion = dispersion

    def factors(self, rows: slice, columns: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """4·k_y·r_1 and exp(−σ²r_2), for these nodes t and s."""
        xt, yt, xs, ys = self.x[rows, None], self.y[rows, None], self.x[columns], self.y[columns]
        r_2 = ((xt - xs) ** 2 + (yt - ys) ** 2) / 2
        decay = np.exp(-np.minimum(self.dispersion**2 * r_2, 50))  # underflow is slow
        return xs * yt - ys * xt, decay

    def block(self, rows: slice, columns: slice | np.ndarray) -> np.ndarray:
        """P for these nodes t and s, continued smoothly to s > t."""
        lever, decay = self.factors(rows, columns)
        return lever * decay / self.k[columns]

    def within_range(self, rows: slice) -> np.ndarray:
        """The nodes before `rows` that may act on any of them."""
        x, y = self.x[rows], self.y[rows]
        reach = np.hypot(np.ptp(x), np.ptp(y)) + STELLAR_RANGE / self.dispersion
        distance2 = (self.x[: rows.start] - x[0]) ** 2 + (self.y[: rows.start] - y[0]) ** 2
        return np.flatnonzero(distance2 < reach**2)

    def history(self, rows: slice, past: np.ndarray) -> np.ndarray:
        """Σ P(t, s)·past(s) over all the nodes before `rows`."""
        near = self.within_range(rows)
        return self.block(rows, near) @ past[near]


class GasKernel:
    """P(t, s) = k(t)·[b(t)a(s) − a(t)b(s)] on the nodes t."""

    def __init__(self, wave: Wave, sound_speed: float, t: np.ndarray) -> None:
        waves = np.empty((t.size, 4))
        fill_free_waves(wave, sound_speed, t, waves)
        a, _, b, _ = waves.T
        self.late = wavenumber(wave, t)[:, None] * np.stack([b, -a], axis=1)
        self.early = np.stack([a, b])

    def block(self, rows: slice, columns: slice | np.ndarray) -> np.ndarray:
        """P for these nodes t and s, continued smoothly to s > t."""
        return self.late[rows] @ self.early[:, columns]

    def history(self, rows: slice, past: np.ndarray) -> np.ndarray:
        """Σ P(t, s)·past(s) over all the nodes before `rows`."""
        return self.late[rows] @ (self.early[:, : rows.start] @ past)


class MagnetisedKernel(GasKernel):
    """The same, summed over the two pairs of free waves that a field gives the gas."""

    def __init__(self, wave: Wave, sound_speed: float, alfven_speed: float, t: np.ndarray) -> None:
        states = np.empty((PAIRS, t.size, STATE_COLUMNS))
        for pair, rows in enumerate(states):
            fill_pair(wave, sound_speed, alfven_speed, pair, t, rows)
        a, b = states[..., DENSITY_OF_A], states[..., DENSITY_OF_B]
        self.late = np.concatenate([b, -a]).T
        self.early = np.concatenate([a, b]) / wavenumber(wave, t)
