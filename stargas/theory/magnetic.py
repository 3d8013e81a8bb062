"""Gas with a uniform field along the rotation, in the plane (Kim & Ostriker 2001).

The state of a wave is d = δΣ/Σ, the velocity (u, v) and the radial displacement ξ:

    d' = −k_x u − k_y v      u' = 2Ωv + k_x c²d − v_A²k²ξ      v' = 2Bu + k_y c²d      ξ' = u

These are Hamilton's equations for two displacements, where gas with no field has one. So the kernel
is a sum of two terms k(t)·[b(t)a(s) − a(t)b(s)], each from a conjugate pair of free waves d = k·a
and d = k·b.
"""

import numpy as np

from stargas.theory.compiler import compilable, compiled
from stargas.theory.wave import Wave, radial_wavenumber

PAIRS = 2
DENSITY_OF_A, DENSITY_OF_B, STATE_COLUMNS = 0, 4, 8  # a row holds (d, u, v, ξ) of a, and then of b

State = tuple[float, float, float, float]

_MOST_TERMS = 40
_NEGLIGIBLE_TERM = 1e-10  # of the state's size


@compilable
def advanced(
    wave: Wave, sound_speed: float, alfven_speed: float, t: float, h: float, state: State
) -> State:
    """The state at t + h, by its Taylor series, which is exact: k_x is linear in time."""
    k_x, k_y, growth = radial_wavenumber(wave, t), wave.k_y, 2 * wave.A * wave.k_y * h
    c2, tension = sound_speed * sound_speed, alfven_speed * alfven_speed
    two_Omega, two_B = 2 * wave.Omega, 2 * (wave.A - wave.Omega)
    k2, k2_rate, k2_bend = k_x * k_x + k_y * k_y, 2 * k_x * growth, growth * growth
    d, u, v, xi = state  # the series' latest terms, with the earlier ones below
    last_d = last_u = last_xi = older_xi = 0.0
    sum_d, sum_u, sum_v, sum_xi = state
    bar = _NEGLIGIBLE_TERM * (abs(d) + abs(u) + abs(v) + abs(xi))
    for n in range(1, _MOST_TERMS):
        step = h / n
        pressure = c2 * (k_x * d + growth * last_d)
        bending = tension * (k2 * xi + k2_rate * last_xi + k2_bend * older_xi)
        next_d = -step * (k_x * u + growth * last_u + k_y * v)
        next_u = step * (two_Omega * v + pressure - bending)
        v = step * (two_B * u + k_y * c2 * d)
        older_xi, last_xi, xi = last_xi, xi, step * u
        last_d, d, last_u, u = d, next_d, u, next_u
        sum_d, sum_u, sum_v, sum_xi = sum_d + d, sum_u + u, sum_v + v, sum_xi + xi
        if abs(d) + abs(u) + abs(v) + abs(xi) + abs(last_d) + abs(last_u) < bar:
            break
    return sum_d, sum_u, sum_v, sum_xi


@compilable
def state_in(row: np.ndarray, column: int) -> State:
    return row[column], row[column + 1], row[column + 2], row[column + 3]


@compiled
def fill_pair(
    wave: Wave, sound_speed: float, alfven_speed: float, pair: int, t: np.ndarray, rows: np.ndarray
) -> None:
    """The states of one conjugate pair at the nodes t. From t = 0, a is even in time and b odd."""
    k_x = radial_wavenumber(wave, t[0])
    if pair == 0:  # a displacement along the rotation, and a push that way
        a, b = (-wave.k_y, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0)
    else:  # a push outward, and a displacement inward
        a, b = (0.0, 1.0, 0.0, 0.0), (k_x, 0.0, 2 * (wave.Omega - wave.A), -1.0)
    for n in range(t.size):
        if n:
            a = advanced(wave, sound_speed, alfven_speed, t[n - 1], t[n] - t[n - 1], a)
            b = advanced(wave, sound_speed, alfven_speed, t[n - 1], t[n] - t[n - 1], b)
        for j in range(4):
            rows[n, DENSITY_OF_A + j], rows[n, DENSITY_OF_B + j] = a[j], b[j]
