"""The plain solver: the paper's master equations as one Volterra equation.

Each component answers the effective density E = Σ_ext + Σ_c f_c·δΣ_c through its own kernel:

    δΣ_c(t) = g_c ∫ P_c(t, s) E(s) ds

P_c vanishes at s = t with slope k(t). So the trapezoid rule is explicit, and its leading error is
known: adding c_n·E_n, with c_n = h²k/12, makes it fourth order.
"""

import numpy as np
from scipy.linalg import solve_triangular

from stargas.theory.kernels import GasKernel, MagnetisedKernel, StellarKernel
from stargas.theory.mixture import Mixture
from stargas.theory.wave import Wave, wavenumber

MAX_NODES = 100_000
_BLOCK = 64  # nodes solved together; memory grows only as their number


def kernels_of(disk: Mixture, wave: Wave, t: np.ndarray) -> list[StellarKernel | GasKernel]:
    """Each component's P_c on the nodes t."""
    parts = zip(disk.collisionless, disk.dispersion, disk.alfven_speed, strict=True)
    return [
        MagnetisedKernel(wave, dispersion, alfven_speed, t)
        if alfven_speed
        else (StellarKernel if collisionless else GasKernel)(wave, dispersion, t)
        for collisionless, dispersion, alfven_speed in parts
    ]


def forced_response(
    disk: Mixture, wave: Wave, t: np.ndarray, h: np.ndarray, external: np.ndarray
) -> np.ndarray:
    """δΣ_c/g_c on (component, node), for Σ_ext given at the nodes t of local step h.

    Leaving g_c out keeps the response of a massless tracer finite. Further axes of `external`
    are separate forcings, and are kept.
    """
    kernels = kernels_of(disk, wave, t)
    k = wavenumber(wave, t)
    gravity, correction = disk.gravity(k), h**2 * k / 12
    forcing = external.reshape(t.size, -1)
    weighted_E = np.empty_like(forcing)
    response = np.empty((len(kernels), *forcing.shape))

    for start in range(0, t.size, _BLOCK):
        now = slice(start, start + _BLOCK)
        past = np.array([P.history(now, weighted_E[:start]) for P in kernels])
        present = np.array(
            [np.tril(P.block(now, now), -1) * h[now] + np.diag(correction[now]) for P in kernels]
        )
        fg = gravity[:, now, None]
        E = solve_triangular(
            np.eye(len(t[now])) - (fg * present).sum(axis=0),
            forcing[now] + (fg * past).sum(axis=0),
            lower=True,
            check_finite=False,
        )
        response[:, now] = past + present @ E
        weighted_E[now] = h[now, None] * E
    return response.reshape(len(kernels), *external.shape)


def impulse_response(
    disk: Mixture, wave: Wave, t: np.ndarray, h: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """The Green's function δΣ_c/g_c on (component, node, impulse), for impulses at `nodes`."""
    k = wavenumber(wave, t[nodes])
    coupling = disk.gravity(k).sum(axis=0)
    correction = h[nodes] ** 2 * k / 12
    # The trapezoid's error at the impulse's end of the integral scales it by 1 + c·Σfg. Its own
    # node adds that factor to E, and a term c·E to δΣ, which is truly zero there.
    impulse = np.arange(nodes.size)
    external = np.zeros((t.size, nodes.size))
    external[nodes, impulse] = (1 - (correction * coupling) ** 2) / h[nodes]
    response = forced_response(disk, wave, t, h, external)
    response[:, nodes, impulse] = 0
    return response
