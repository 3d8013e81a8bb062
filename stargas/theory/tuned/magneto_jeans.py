"""How far and how strongly a field lets a wave grow, by the dispersion relation.

Tension undoes the support of rotation. Without that support the gas's χ is 1/(c²k), and F becomes
F₀. A tightly wound wave then has a slow mode of frequency k_y·s, with

    s² = v_A²c²k²(1 − F₀) / ((1 + (c² + v_A²)k²)(1 − F))

It grows wherever F₀ > 1. The shear winds it through k at the rate 2A·k_y, so it gains ∫|s|dk/2A
e-folds while it leads and again while it trails, whatever its wavelength.
"""

from typing import NamedTuple

import numpy as np

from stargas.theory.magnetic import PAIRS
from stargas.theory.mixture import Mixture

_MOST_CRITICAL = 0.98  # nearer F = 1 the mode is no longer slow, and s stays finite
_NEWTON_STEPS = 6
_PAST_THE_PEAK = 1.6  # radians of the slow mode, once it has stopped growing
_FARTHEST = 2.0  # times the last growing k: a weak field's mode is too slow to wait for


class SlowGrowth(NamedTuple):
    """On (disk,). All are zero for a disk in which no slow mode grows."""

    e_folds: np.ndarray  # over the whole swing
    last_k: np.ndarray  # at which it grows
    peaked_k: np.ndarray  # by which it is past its peak


def slow_growth(disks: Mixture, two_A: np.ndarray, k: np.ndarray, terms: np.ndarray) -> SlowGrowth:
    """`terms` is each component's term of F, on (disk, component, k)."""
    c, v = disks.dispersion[..., None], disks.alfven_speed[..., None]
    gain = np.where(v > 0, disks.gravity(k) / (c**2 * k) - terms, 0.0)  # each one's F₀ − F
    rest = 1 - np.minimum(terms.sum(axis=1), _MOST_CRITICAL)
    tension = np.where(v > 0, (v * c * k) ** 2 / (1 + (c**2 + v**2) * k**2), 1.0)
    grows = gain.sum(axis=1) > rest
    phase = np.sqrt(np.abs(_slow_root(gain, tension, rest))) * np.gradient(k) / two_A[:, None]
    last_k = (k * grows).max(axis=1)
    is_before_peak = np.cumsum(phase * (k > last_k[:, None]), axis=1) < _PAST_THE_PEAK
    peaked_k = np.minimum((k * is_before_peak).max(axis=1), _FARTHEST * last_k)
    return SlowGrowth(2 * (phase * grows).sum(axis=1), last_k, peaked_k)


def _slow_root(gain: np.ndarray, tension: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """−s², at which Σ gain·tension/(tension − s²) = 1 − F.

    By Newton's method on the reciprocal, whose first step is exact for one gas.
    """
    root = np.zeros_like(rest)
    for _ in range(_NEWTON_STEPS if (gain > 0).any(axis=(0, 2)).sum() > PAIRS else 1):
        root = np.maximum(root, 0)  # a mode that does not grow keeps its first estimate
        share = tension / (tension + root[:, None])
        total, slope = (gain * share).sum(axis=1), (gain * share**2 / tension).sum(axis=1)
        root += total * (total / rest - 1) / np.maximum(slope, np.finfo(float).tiny)
    return root
