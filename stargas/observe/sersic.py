"""Sérsic's profile, Σ ∝ exp(−b (R/Re)^(1/n)), in which half of the mass lies within Re."""

from typing import Any

import numpy as np

from stargas.observe.columns.galaxies import rows_of_each

EXPONENTIAL = 1.0  # the index n of an exponential disk

_PC2_PER_KPC2 = 1e6
_FITTED_INDICES = 2 ** np.linspace(-2, 3, 201)  # with 1/2, 1, 2 and 4 among them
_RADII_FOR_AN_INDEX = 5  # with fewer, the disk is taken to be exponential
_WORST_FIT = 0.5  # rms, in ln Σ
_FLAT = 1e-9  # a smaller fall in ln Σ is rounding


def b_of(index: Any) -> Any:
    """The median of the Γ(2n) distribution: 1.678 for an exponential disk."""
    from scipy.special import gammaincinv  # slow to import

    return gammaincinv(2 * index, 0.5)


def density(radius: Any, mass: Any, half_radius: Any, index: Any) -> np.ndarray:
    """Σ = M b^(2n) / (2π n Γ(2n) Re²) exp(−b (R/Re)^(1/n)), in M☉/pc² for radii in kpc."""
    from scipy.special import gammaln

    b = b_of(index)
    shape = np.exp(
        2 * index * np.log(b) - gammaln(2 * index) - b * (radius / half_radius) ** (1 / index)
    )
    return mass * shape / (2 * np.pi * index * half_radius**2 * _PC2_PER_KPC2)


def slope(radius: Any, half_radius: Any, index: Any) -> np.ndarray:
    """dlnΣ/dlnR."""
    return -b_of(index) / index * (radius / half_radius) ** (1 / index)


def fitted_index(radius: np.ndarray, density: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each row, the n that best fits its galaxy's densities."""
    indices = np.full(radius.shape, EXPONENTIAL)
    for rows in rows_of_each(group[:, 0]).values():
        R, ln_density = profile(radius[rows], density[rows])
        if np.unique(R).size >= _RADII_FOR_AN_INDEX and np.ptp(ln_density) > _FLAT:
            likeness = [np.corrcoef(R ** (1 / n), ln_density)[0, 1] ** 2 for n in _FITTED_INDICES]
            indices[rows] = _FITTED_INDICES[np.argmax(likeness)]
    return indices


def fitted_half_radius(
    radius: np.ndarray, density: np.ndarray, index: np.ndarray, group: np.ndarray
) -> np.ndarray:
    """Likewise Re. It is infinite for a flat profile, and NaN for one that rises or fits badly."""
    half_radii = np.full(radius.shape, np.nan)
    for rows in rows_of_each(group[:, 0]).values():
        (R, ln_density), n = profile(radius[rows], density[rows]), index[rows[0], 0]
        if np.unique(R).size < 2 or np.isnan(n):
            continue
        line = np.polyfit(R ** (1 / n), ln_density, 1)
        misfit = np.std(ln_density - np.polyval(line, R ** (1 / n)))
        if line[0] < _FLAT and misfit < _WORST_FIT:
            half_radii[rows] = (-b_of(n) / line[0]) ** n if line[0] < -_FLAT else np.inf
    return half_radii


def profile(radius: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The radii that have a value to fit, and its logarithm there."""
    is_usable = (radius > 0) & (values > 0)
    return radius[is_usable], np.log(values[is_usable])
