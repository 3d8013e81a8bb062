"""Stable disks with the same kinds of component, made ready for the solver."""

from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from stargas.theory.magnetic import PAIRS
from stargas.theory.measures import Measure
from stargas.theory.mixture import Mixture
from stargas.theory.stability import susceptibility
from stargas.theory.tuned.magneto_jeans import SlowGrowth, slow_growth
from stargas.theory.tuned.tables import Setup
from stargas.theory.wave import Wave, shearing_wave

# Where F(k) is tabulated: 10% apart, from beyond the hottest component to beyond the coldest.
WAVENUMBERS = 0.04 * 2000 ** (np.arange(90) / 79)

_MARGINAL_Q_EFF = 1.015


def precision(tolerance: float) -> type[np.floating]:
    """Single precision is twice as fast, and its rounding stays near 1e-6."""
    return np.float32 if tolerance >= 1e-4 else np.float64


def label_rows(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row, the same for equal rows, and one row that has each number."""
    keys = np.column_stack(columns)
    if len(keys) == 1:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)
    order = np.lexsort(keys.T[::-1])
    keys, is_new = keys[order], np.ones(order.size, bool)
    is_new[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    labels = np.empty(order.size, np.int64)
    labels[order] = np.cumsum(is_new) - 1
    return labels, order[is_new]


@dataclass(frozen=True)
class Population:
    """Arrays on (disk, ...). The first `size` disks are the user's, and the rest their twins.

    A disk's *twin* is the same disk without self-gravity, and gives its denominator. Disks share
    a twin where they can. If there is a field, each gas is here as two halves, which each carry one
    of its two pairs of free waves. The march then needs to know nothing of fields.
    """

    size: int
    of: Measure
    tolerance: float
    setup: Setup
    disks: Mixture  # stars first
    shear: np.ndarray
    share: np.ndarray  # (disk, component): of the mass of its own kind
    weight: np.ndarray  # (disk, component): in the measure
    components: np.ndarray  # (disk, component × [g, H, weight in the measure]), for the lanes
    is_marginal: np.ndarray  # whether it is next to the stability boundary
    kernels: np.ndarray  # a label: disks with the same one share their kernels at any wavelength
    twin: np.ndarray  # (size,)
    abandoned: Event  # set once nobody waits for the results

    def wave(self, disk: np.ndarray, wavelength: np.ndarray) -> Wave:
        """A wave in each of these disks."""
        return Wave(0.0, 1 / wavelength, self._sheet.A[disk], self._sheet.Omega[disk])

    @cached_property
    def _sheet(self) -> Wave:
        return shearing_wave(self.shear)

    @property
    def stellar_dispersions(self) -> np.ndarray:
        """On (disk, stellar component)."""
        return self.disks.dispersion[:, : self.setup.stellar_count]

    @property
    def sound_speeds(self) -> np.ndarray:
        """On (disk, gas component). With a field, those of its fast waves."""
        return self.disks.fast_speed[:, self.setup.stellar_count :]

    @cached_property
    def has_field(self) -> bool:
        return bool(self.disks.alfven_speed.any())

    @cached_property
    def slow_growth(self) -> SlowGrowth:
        if not self.has_field:
            return SlowGrowth(*np.zeros((3, self.shear.size)))
        return slow_growth(self.disks, 2 * self._sheet.A, WAVENUMBERS, self.terms)

    @cached_property
    def terms(self) -> np.ndarray:
        """Each component's term of F, on (disk, component, WAVENUMBERS)."""
        one_of_each = np.zeros(self.kernels.max() + 1, np.int64)
        one_of_each[self.kernels] = np.arange(self.kernels.size)
        chi = susceptibility(
            self.disks.collisionless, self.disks.fast_speed[one_of_each], WAVENUMBERS
        )
        return self.disks.gravity(WAVENUMBERS) * chi[self.kernels]

    @cached_property
    def criterion(self) -> np.ndarray:
        """The stability criterion F, on (disk, WAVENUMBERS)."""
        return self.terms.sum(axis=1)

    def band(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """For each disk, the lowest and highest k at which F reaches `level` of its maximum."""
        highest = self.criterion.max(axis=1)
        inside = self.criterion >= level * highest[:, None]
        ends = WAVENUMBERS[inside.argmax(axis=1)], WAVENUMBERS[::-1][inside[:, ::-1].argmax(axis=1)]
        measured = self.disks.dispersion[:, self.of.components(self.disks.collisionless)]
        massless = 1 / measured.min(axis=1)
        return np.where(highest > 0, ends[0], massless), np.where(highest > 0, ends[1], massless)


def gather(
    disks: Mixture,
    shear: np.ndarray,
    Q_eff: np.ndarray,
    of: Measure,
    tolerance: float,
    gas_to_stars: bool = False,
    abandoned: Event | None = None,
) -> Population:
    """The population of these disks, which are on (disk, component)."""
    order = np.argsort(~disks.collisionless, kind="stable")
    if disks.alfven_speed.any():
        copies = np.where(disks.collisionless, 1, PAIRS)
        disks, order = disks._replace(strength=disks.strength / copies), order.repeat(copies[order])
    stellar, dispersion, strength, height, alfven_speed = disks.keep(order)
    measured = of.components(stellar)
    weight = _shares(strength, measured)
    share = _shares(strength, stellar) + _shares(strength, ~stellar)

    is_marginal = Q_eff < _MARGINAL_Q_EFF
    kernels, _ = label_rows(
        shear, dispersion, is_marginal, *([alfven_speed] if alfven_speed.any() else [])
    )
    twin, models = label_rows(kernels, weight, height * weight * of.is_potential)
    rows = np.concatenate([np.arange(shear.size), models])
    strength = np.concatenate([strength, np.zeros((models.size, order.size))])
    components = np.stack([strength, height[rows], weight[rows]], axis=-1)
    first, last = np.flatnonzero(measured)[[0, -1]].tolist()
    return Population(
        size=shear.size,
        of=of,
        tolerance=tolerance,
        setup=Setup(int(stellar.sum()), first, last, of.is_potential, gas_to_stars),
        disks=Mixture(stellar, dispersion[rows], strength, height[rows], alfven_speed[rows]),
        shear=shear[rows],
        share=share[rows],
        weight=weight[rows],
        components=components.reshape(rows.size, -1).astype(precision(tolerance)),
        is_marginal=is_marginal[rows],
        kernels=kernels[rows],
        twin=shear.size + twin,
        abandoned=abandoned or Event(),
    )


def _shares(strength: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Each chosen component's share of their mass. Massless ones share equally."""
    mass = np.where((strength * chosen).any(axis=1, keepdims=True), strength, 1.0) * chosen
    return mass / mass.sum(axis=1, keepdims=True) if chosen.any() else mass
