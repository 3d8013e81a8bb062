"""A smooth fit to ln(amplification), which leaves little for the cube to interpolate.

Where stars and gas are both near their own instability, amplification has a ridge up to 30 times
high and 0.03 wide in gas share, which moves with r, hs and hg. No grid of a few megabytes follows
it. As a function of the stability criterion F(k) it is simple, and a small neural network fits it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stargas.cube.axes import CubePoints
from stargas.theory.mixture import GAS_CONSTANT, STELLAR_CONSTANT
from stargas.theory.stability import susceptibility

_K = np.geomspace(0.12, 14, 32, dtype=np.float32)[:, None]
_STELLAR_CHI = susceptibility(np.array([True]), np.ones(1), _K[:, 0]).T.astype(np.float32)
_POWERS_OVER_CHI = np.vander(_K[:, 0], 2, increasing=True).astype(np.float32) / _STELLAR_CHI
_POWERS_OVER_K = np.vander(_K[:, 0], 4, increasing=True).astype(np.float32) / _K

_STRIP = 64  # points in one product: BLAS multiplies matrices this small without copying them
# So that the features, and the layers, stay in the processor's cache.
_POINTS_AT_A_TIME, _STRIPS_AT_A_TIME = 2048, 8


def features(points: CubePoints) -> np.ndarray:
    """What the fit sees, on (feature, point): ln(1 − F) at fixed k, and the parameters."""
    shear, r, hs, hg, inv_Q_eff, share, inv_Qs, inv_Qg = np.array(points, np.float32)
    # The denominators, (1 + hs·k)/χ and (1 + r²k²)(1 + hg·rk)/k, multiplied out in powers of k.
    one, height = np.ones_like(r), hg * r
    stars = STELLAR_CONSTANT * inv_Qs / (_POWERS_OVER_CHI @ [one, hs])
    gas = GAS_CONSTANT * inv_Qg * r / (_POWERS_OVER_K @ [one, height, r * r, height * r * r])
    logarithms = np.log([1 - inv_Q_eff, shear, r, 1 + 2 * hs, 1 + 2 * hg, 1.02 - share])
    return np.vstack([np.log(1 - stars - gas), logarithms, inv_Q_eff, share])


def activate(x: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """A rounded ramp, x·(1 + tanh x)."""
    ramp = np.tanh(x, out=out)
    ramp += 1
    ramp *= x
    return ramp


@dataclass(frozen=True)
class Network:
    """Layers as matrices whose last column is the bias."""

    layers: tuple[np.ndarray, ...]

    def __call__(self, points: CubePoints) -> np.ndarray:
        """The fitted logarithm."""
        values = np.empty(points.r.size)
        for start in range(0, values.size, _POINTS_AT_A_TIME):
            part = slice(start, start + _POINTS_AT_A_TIME)
            values[part] = self._forward(features(points.take(part)))
        return values

    def _forward(self, x: np.ndarray) -> np.ndarray:
        count, size = x.shape
        if spare := -size % _STRIP:
            x = np.hstack([x, np.zeros((count, spare), x.dtype)])
        strips = x.reshape(count, -1, _STRIP).swapaxes(0, 1)  # (strip, feature, point)
        values = np.empty((len(strips), 1, _STRIP), np.float32)
        # Each layer's input ends in a row of ones, so that one product adds the bias too.
        depth = min(len(strips), _STRIPS_AT_A_TIME)
        room = [np.ones((depth, layer.shape[1], _STRIP), np.float32) for layer in self.layers]
        for start in range(0, len(strips), depth):
            part = slice(start, start + depth)
            inputs = [whole[: len(strips) - start] for whole in room]
            inputs[0][:, :-1] = strips[part]
            for layer, (x, following) in zip(self.layers[:-1], pairwise(inputs), strict=True):
                activate(layer @ x, out=following[:, :-1])
            values[part] = self.layers[-1] @ inputs[-1]
        return values.ravel()[:size]
