"""Fit a network to a cube's nodes: least squares, by Adam (Kingma & Ba 2015)."""

from itertools import pairwise

import numpy as np

from stargas.cube.axes import CubePoints
from stargas.cube.network import Network, activate, features

_WIDTHS = (96, 96, 64)
_BATCH = 512
_RATE, _WARM_UP_STEPS = 4e-3, 500
_MEAN_RATE, _SQUARE_RATE = 0.1, 0.01  # Adam's 1 − β₁ and 1 − β₂


def fit_network(points: CubePoints, logarithms: np.ndarray, steps: int) -> Network:
    """The network after this many steps. Seeded, so one machine always gives the same fit."""
    rng = np.random.default_rng(0)
    x = features(points)
    whiten = _whitening(x)
    inputs = np.ascontiguousarray((whiten[:, :-1] @ x + whiten[:, -1:]).T)
    targets = logarithms.astype(np.float32)
    layers = [
        (rng.normal(size=(outputs, inputs + 1)) * np.sqrt(0.5 / inputs)).astype(np.float32)
        for inputs, outputs in pairwise((len(x), *_WIDTHS, 1))
    ]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(steps):
        batch = rng.integers(targets.size, size=_BATCH)
        # A gentle start lets the running averages fill, and the rate then falls to zero.
        rate = _RATE * min(1, step / _WARM_UP_STEPS) * (1 - step / steps) ** 1.5
        gradients = _gradients(layers, inputs[batch].T, targets[batch])
        for layer, mean, square, gradient in zip(layers, means, squares, gradients, strict=True):
            mean += _MEAN_RATE * (gradient - mean)
            square += _SQUARE_RATE * (gradient * gradient - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
    first = layers[0][:, :-1] @ whiten
    first[:, -1] += layers[0][:, -1]
    return Network((first, *layers[1:]))


def _whitening(x: np.ndarray) -> np.ndarray:
    """A layer that decorrelates the features; neighbouring wavenumbers are much alike."""
    variances, directions = np.linalg.eigh(np.cov(x))
    scale = (directions / np.sqrt(variances + 1e-3)).T
    return np.column_stack([scale, -scale @ x.mean(axis=1, dtype=float)]).astype(np.float32)


def _gradients(layers: list[np.ndarray], x: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
    """Of half the mean squared error, by backpropagation."""
    inputs, sums = [], []
    for depth, layer in enumerate(layers):
        inputs.append(activate(x) if depth else x)
        x = layer[:, :-1] @ inputs[-1] + layer[:, -1:]
        sums.append(x)
    error, gradients = (x - targets) / targets.size, []
    for depth in reversed(range(len(layers))):
        gradients.append(np.column_stack([error @ inputs[depth].T, error.sum(axis=1)]))
        if depth:
            before = sums[depth - 1]
            tanh = np.tanh(before)
            error = (layers[depth][:, :-1].T @ error) * (1 + tanh + before * (1 - tanh * tanh))
    return gradients[::-1]
