"""The approximations to Q_eff that papers quote. All write the stars' Q with π, not 3.36."""

import numpy as np

from stargas.theory.mixture import Mixture

_LEAST_LINEAR_ANISOTROPY = 0.5  # the σz/σR at which the two fits of the thickness factor meet


def approximate_Qs(disks: Mixture, stellar_anisotropy: np.ndarray) -> dict[str, np.ndarray]:
    """Wang & Silk's 1/Q = Σ 1/Qᵢ, and Romeo & Wiegert's Q with and without thickness.

    The stars are the first component, and their anisotropy is σz/σR.
    """
    with np.errstate(all="ignore"):
        inverse_Q = disks.strength / (2 * disks.dispersion)  # πGΣ/(κσ) of each component
        anisotropy = np.ones_like(inverse_Q)  # gas is isotropic
        anisotropy[..., 0] = stellar_anisotropy
        is_thin = (disks.height == 0) | (inverse_Q == 0)
        thickness = np.where(is_thin, 1, _thickness_factor(anisotropy))
        return {
            "Q_WS": 1 / inverse_Q.sum(axis=-1),
            "Q_RW": _weighted_Q(inverse_Q / thickness, disks.dispersion),
            "Q_RW_thin": _weighted_Q(inverse_Q, disks.dispersion),
        }


def _thickness_factor(anisotropy: np.ndarray) -> np.ndarray:
    """T of Romeo & Wiegert (2011), continued to flatter layers by Romeo & Falstad (2013)."""
    is_flat = anisotropy < _LEAST_LINEAR_ANISOTROPY
    return np.where(is_flat, 1 + 0.6 * anisotropy**2, 0.8 + 0.7 * anisotropy)


def _weighted_Q(inverse_Q: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """1/Q = Σ Wᵢ/Qᵢ, with Wᵢ = 2σₘσᵢ/(σₘ² + σᵢ²) and m the least stable component.

    For two components it is Romeo & Wiegert's, and for more Romeo & Falstad's.
    """
    leading = np.take_along_axis(dispersion, inverse_Q.argmax(axis=-1, keepdims=True), axis=-1)
    weights = 2 * leading * dispersion / (leading**2 + dispersion**2)
    return 1 / (weights * inverse_Q).sum(axis=-1)
