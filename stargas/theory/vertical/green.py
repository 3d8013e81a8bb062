"""The Volterra equation of theory/green.py, with a vector of shapes in place of each layer's δΣ.

    y(t) = y⁰(t) + ∫ R(t, s) U(s) ds        U = G·g·y/k

y is the amplitudes over g. An external potential does not depend on z, so its direct answer y⁰ is
that of the thin theory, in each layer's first shape.
"""

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import get_blas_funcs

from stargas.theory.green import kernels_of
from stargas.theory.vertical.kernels import NEGLIGIBLE, GasLayerKernel, StellarLayerKernel
from stargas.theory.vertical.layers import Layers
from stargas.theory.wave import Wave, wavenumber

_UNKNOWNS_IN_A_BLOCK = 128


def induced_response(layers: Layers, wave: Wave, t: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """What self-gravity adds to y, on (node, shape, source), at evenly spaced times.

    `direct` is y⁰ on (node, layer, source). Its precision is that of the sums.
    """
    disk, h, real = layers.disk, float(t[1] - t[0]), direct.dtype
    shapes, sources = layers.layer.size, direct.shape[2]
    kernels = [
        (StellarLayerKernel if is_stellar else GasLayerKernel)(
            wave, disk.dispersion[c], layers.w[c], layers.vibrations[c], t, real
        )
        for c, is_stellar in enumerate(disk.collisionless)
    ]
    local = np.zeros((t.size, shapes, shapes))
    for R, part in zip(kernels, layers.parts, strict=True):
        local[:, part, part] = R.local
    gravity = layers.gravity(wavenumber(wave, t))
    gravity = np.linalg.solve(np.eye(shapes) - gravity @ local, gravity)  # with the local answer

    gravity, local = gravity.astype(real), local.astype(real)
    induced = np.empty((t.size, shapes, sources), real)
    weighted_U = np.empty((shapes, t.size, sources), real)
    solve = get_blas_funcs("trsm", dtype=real)
    block = max(_UNKNOWNS_IN_A_BLOCK // shapes, 2)
    for start in range(0, t.size, block):
        now = slice(start, min(start + block, t.size))
        count, past = now.stop - start, induced[now]
        present = np.zeros((count, shapes, count, shapes), real)
        for R, part in zip(kernels, layers.parts, strict=True):
            past[:, part] = R.history(now, weighted_U[part])
            present[:, part, :, part] = h * R.block(now, now).swapaxes(2, 3)
        known = past.copy()
        known[:, layers.first] += direct[now]
        size = count * shapes
        feedback = (gravity[now] @ present.reshape(count, shapes, size)).reshape(size, size)
        drive = (gravity[now] @ known).reshape(size, sources)
        # (1 − feedback)·U = drive is triangular. BLAS takes it transposed, and so copies nothing.
        U = solve(1, -feedback.T, drive.T, side=1, diag=1, overwrite_b=True).T
        past += (present.reshape(size, size) @ U).reshape(past.shape)
        U = U.reshape(past.shape)
        past += local[now] @ U
        weighted_U[:, now] = h * U.swapaxes(0, 1)
    return induced


def direct_response(layers: Layers, wave: Wave, t: np.ndarray, impulses: slice) -> np.ndarray:
    """y⁰ on (node, layer, impulse), for impulses at these nodes. It is continued to before them."""
    return np.stack([P.block(slice(None), impulses) for P in kernels_of(layers.disk, wave, t)], 1)


def impulse_response(
    layers: Layers, wave: Wave, t: np.ndarray, impulses: slice, real: DTypeLike = float
) -> np.ndarray:
    """The Green's function y on (node, shape, impulse). Before an impulse it is y⁰, continued."""
    direct, nodes = direct_response(layers, wave, t, impulses), np.arange(t.size)[impulses]
    is_after, own = (np.arange(t.size)[:, None] > nodes)[:, None], np.arange(nodes.size)
    # y⁰ starts with the slope k. The trapezoid's error at that corner is made good at its node.
    source = (direct * is_after * (np.abs(direct) > NEGLIGIBLE)).astype(real)
    source[nodes, :, own] = ((t[1] - t[0]) * wavenumber(wave, t[nodes]) / 12)[:, None]
    response = induced_response(layers, wave, t, source)
    response[nodes, :, own] = 0
    response[:, layers.first] += direct
    return response
