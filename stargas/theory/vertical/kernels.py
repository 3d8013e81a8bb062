"""How a layer's shapes answer a potential: d_a(t) = ∫ R_ab(t, s) U_b(s) ds, on even steps h.

R_00 is k(s) times the kernel P of the thin theory, and R_0b is zero. Each kernel also has a `local`
part, which multiplies U at the same node. It holds the trapezoid rule's error at s = t, and the
whole answer of the vibrations that are too fast for the step, which follow a force at once.
"""

import math

import numpy as np

from stargas.theory.kernels import StellarKernel
from stargas.theory.vertical.vibrations import Vibrations
from stargas.theory.wave import Wave, radial_wavenumber, wavenumber

_TOO_FAST = 2.6  # radians in a step: just short of the π at which a vibration is aliased
NEGLIGIBLE = 1e-12  # a part of a kernel below this is dropped, since underflow is slow
_GAUSS_POINTS = 0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6


def _sine_defect(x: np.ndarray) -> np.ndarray:
    """The integral of sin(xj)/x over j > 0, less its trapezoid sum. It is 1/12 for a slow sine."""
    x = np.maximum(x, 1e-2)
    return (1 - x / (2 * np.tan(x / 2))) / x**2


def _cosine_defect(x: np.ndarray) -> np.ndarray:
    """The same for j·cos(xj)."""
    x = np.maximum(x, 1e-2)
    return 1 / (2 * np.sin(x / 2)) ** 2 - 1 / x**2


class StellarLayerKernel:
    """R = Σ U_a·U_b·[k(s)·P(t, s)·cos nΩ_zτ + C(t, s)·(nΩ_z/w²)·sin nΩ_zτ], over the orbits.

    Here τ = t − s, and C = exp(−σ²|z(t) − z(s)|²/2) is the Gaussian in P.
    """

    def __init__(
        self, wave: Wave, sigma: float, w: float, orbits: Vibrations, t: np.ndarray, real: np.dtype
    ) -> None:
        self.plane, h = StellarKernel(wave, sigma, t), t[1] - t[0]
        orbits = orbits.slower_than(_TOO_FAST / h)
        omega = orbits.frequency
        x, turns = omega * h, np.ones((t.size, omega.size), complex)
        turns[1:] = np.exp(1j * x)
        turns = turns.cumprod(axis=0)  # exp(inΩ_zτ), at each whole number of steps
        self.cosines = orbits.summed(turns.real).astype(real)
        self.sines = orbits.summed(turns.imag * (omega / w**2)).astype(real)
        self.cosines, self.sines = (x.transpose(1, 2, 0).copy() for x in (self.cosines, self.sines))
        self.cosines[..., 0] = 0  # the local part stands for τ = 0, and nothing answers before it
        in_plane = (h * self.plane.k[:, None, None]) ** 2 * orbits.summed(_cosine_defect(x))
        across = orbits.summed(x**2 * _sine_defect(x)) + orbits.remainder()
        self.local = in_plane + across / w**2

    def block(self, rows: slice, columns: slice | np.ndarray) -> np.ndarray:
        """R on (t, a, b, s)."""
        nodes = np.arange(rows.stop)
        steps = np.maximum(nodes[rows, None] - nodes[columns], 0)
        lever, gaussian = (x.astype(self.sines.dtype) for x in self.plane.factors(rows, columns))
        R = self.cosines.take(steps, axis=2) * lever
        R += self.sines.take(steps, axis=2)
        R *= gaussian * (gaussian > NEGLIGIBLE)
        return R.transpose(2, 0, 1, 3)

    def history(self, rows: slice, past: np.ndarray) -> np.ndarray:
        """Σ R(t, s)·past(s) over the nodes before `rows`, for a past on (b, s, source)."""
        near = self.plane.within_range(rows)
        R = self.block(rows, near)
        count, (shapes, _, sources) = len(R), past.shape
        sums = R.reshape(count * shapes, -1) @ past.take(near, axis=1).reshape(-1, sources)
        return sums.reshape(count, shapes, sources)


class GasLayerKernel:
    """Each sound mode has a density d, speeds u and v, and a vertical speed ∇ψ:

    d' = −k_x u − k_y v + k_z²ψ        u' = 2Ωv + k_x(c²d − U)
    ψ' = U − w²d                       v' = 2(A − Ω)u + k_y(c²d − U)

    With Y(t) the free solutions, its kernel is the row d of Y(t)·Y(s)⁻¹, times the column of U.
    R is the sum of those over the modes, times U_a·U_b.
    """

    def __init__(
        self, wave: Wave, c: float, w: float, modes: Vibrations, t: np.ndarray, real: np.dtype
    ) -> None:
        h, k = t[1] - t[0], wavenumber(wave, t)[:, None]
        modes = modes.slower_than(_TOO_FAST / h)
        k_z = modes.frequency / w
        early, late = (_rates(wave, c, w, k_z, t[:-1] + h * point) for point in _GAUSS_POINTS)
        magnus = h / 2 * (early + late) + math.sqrt(3) / 12 * h**2 * (late @ early - early @ late)
        free = _running_product(_exponential(magnus))
        k_x = radial_wavenumber(wave, t)[:, None]
        push = np.stack(np.broadcast_arrays(0.0, -k_x, -wave.k_y, k_z), axis=-1)
        late, early = free[..., 0, :], np.linalg.solve(free, push[..., None])[..., 0]
        # R = late(t)·early(s), on (node, shape, mode × free solution).
        mixes = modes.amplitude.T[..., None]
        self.late, self.early = (
            (each[:, None] * mixes).reshape(t.size, len(mixes), -1).astype(real)
            for each in (late, early)
        )
        x = h * np.sqrt(1 + (c * k) ** 2 + modes.frequency**2)
        defect = h**2 * (k**2 + k_z**2) * _sine_defect(x)
        self.local = modes.summed(defect) + modes.remainder() / w**2
        self._summed_to, self._sums = 0, np.zeros((self.late.shape[2], 1), real)

    def block(self, rows: slice, columns: slice) -> np.ndarray:
        """R on (t, a, b, s), among the same nodes."""
        count, shapes, rank = self.late[rows].shape
        R = (
            self.late[rows].reshape(-1, rank)
            @ self.early[columns].swapaxes(0, 1).reshape(-1, rank).T
        )
        is_later = np.tri(count, k=-1, dtype=R.dtype)[:, None, None]
        return R.reshape(count, shapes, shapes, count) * is_later

    def history(self, rows: slice, past: np.ndarray) -> np.ndarray:
        """As for stars. The rows must come in order, since the sums go on from the last call's."""
        new, self._summed_to = slice(self._summed_to, rows.start), rows.start
        count, shapes, rank = self.late[rows].shape
        early = self.early[new].swapaxes(0, 1).reshape(-1, rank)
        self._sums = self._sums + early.T @ past[:, new].reshape(-1, past.shape[2])
        return (self.late[rows].reshape(-1, rank) @ self._sums).reshape(count, shapes, -1)


def _rates(wave: Wave, c: float, w: float, k_z: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The free equations of (d, u, v, k_z·ψ), as a matrix on (t, mode)."""
    k_x, rates = radial_wavenumber(wave, t)[:, None], np.zeros((t.size, k_z.size, 4, 4))
    rates[..., 0, 1], rates[..., 0, 2], rates[..., 0, 3] = -k_x, -wave.k_y, k_z
    rates[..., 1, 0], rates[..., 1, 2] = c**2 * k_x, 2 * wave.Omega
    rates[..., 2, 0], rates[..., 2, 1] = c**2 * wave.k_y, 2 * (wave.A - wave.Omega)
    rates[..., 3, 0] = -(w**2) * k_z
    return rates


def _exponential(matrices: np.ndarray) -> np.ndarray:
    """Padé's approximant of order 3, which keeps a vibration's amplitude. SciPy's is far slower."""
    square = matrices @ matrices
    even, odd = np.eye(4) + square / 10, matrices @ (np.eye(4) / 2 + square / 120)
    return np.linalg.solve(even - odd, even + odd)


def _running_product(steps: np.ndarray) -> np.ndarray:
    """1, M_0, M_1·M_0, and so on, by doubling."""
    product = np.concatenate([np.broadcast_to(np.eye(4), steps[:1].shape), steps])
    span = 1
    while span < len(product):
        product[span:] = product[span:] @ product[:-span]
        span *= 2
    return product
