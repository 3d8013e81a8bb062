"""A patch of a galactic disk: the paper's stars and gas, or any number of components."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from stargas.disks.checks import checked_number, without_units
from stargas.disks.disks import ComponentArrays, Disks
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DISK,
    FIELDS,
    GAS,
    MIDPLANE,
    OF_RESOLVED,
    OPTIONAL,
    RESOLVED,
    STARS,
)
from stargas.disks.scales import DIMENSIONLESS, Scales
from stargas.disks.vertical import (
    RESOLVED_FIELD,
    Vertical,
    check_resolved_range,
    checked_rule,
    needs_resolved,
)
from stargas.problems import InputError, refusal
from stargas.theory.limits import DEFAULT_TOLERANCE, RESOLVED_SHEAR_RANGE, RESOLVED_TOLERANCE_RANGE
from stargas.theory.mixture import GAS_CONSTANT, STELLAR_CONSTANT, Mixture
from stargas.theory.stability import least_stable_mode

if TYPE_CHECKING:
    from stargas.theory.vertical.layers import Layers

LEFT_OUT: Any = None


@dataclass(frozen=True, kw_only=True)
class Component:
    """A population with its own Toomre Q, dispersion (in units of σ) and thickness h."""

    Q: float
    dispersion: float = 1.0
    h: float = 0.0

    _kind: ClassVar[str]

    def __post_init__(self) -> None:
        for name, parameter in FIELDS[self._kind].items():
            value = checked_number(name, getattr(self, name), parameter.bounds)
            object.__setattr__(self, name, value)

    @classmethod
    def toomre_Q(cls, ratio: float) -> float:
        """The Q of this kind of component, from the ratio κ·dispersion/(GΣ)."""
        return ratio * (STELLAR_CONSTANT if cls._kind == STARS else GAS_CONSTANT) / (2 * math.pi)


class Stars(Component):
    """A population of collisionless stars in a `MultiDisk`.

    Parameters
    ----------
    Q : float
        Its own Toomre parameter κσs/(3.36 GΣ), with κ the epicyclic frequency, σs its radial
        velocity dispersion and Σ its surface density.
    dispersion : float
        σs over the σ that you choose as the MultiDisk's unit, from 0.02 to 5.
    h : float
        Its thickness κH/σs, from 0 (razor-thin) to 5. H is its mean distance from the midplane.

    Examples
    --------
    >>> import stargas
    >>> thin, thick = stargas.Stars(Q=2, h=0.4), stargas.Stars(Q=10, dispersion=1.6, h=0.7)
    >>> round(stargas.MultiDisk(components={"thin": thin, "thick": thick}).Q_eff, 2)
    2.37
    """

    _kind = STARS


@dataclass(frozen=True, kw_only=True)
class Gas(Component):
    """A layer of isothermal gas in a `MultiDisk`.

    Parameters
    ----------
    Q : float
        Its own Toomre parameter κc/(πGΣ), with κ the epicyclic frequency, c its sound speed or
        velocity dispersion, and Σ its surface density.
    dispersion : float
        c over the σ that you choose as the MultiDisk's unit, from 0.02 to 5.
    h : float
        Its thickness κH/c, from 0 (razor-thin) to 5. H is its mean distance from the midplane.
    alfven : float
        The Alfvén speed of a magnetic field along the rotation, over c: from 0 to 3.

    Examples
    --------
    >>> import stargas
    >>> HI, H2 = stargas.Gas(Q=3), stargas.Gas(Q=4, dispersion=0.5)
    >>> round(stargas.MultiDisk(components={"HI": HI, "H2": H2}).Q_eff, 2)
    1.82
    """

    alfven: float = 0.0

    _kind = GAS


KINDS: dict[str, type[Component]] = {STARS: Stars, GAS: Gas}


class AnyDisk:
    """A Disk, a MultiDisk or a Ring: anything that has components, and so has a stability."""

    components: Mapping[str, Component]
    shear: float
    vertical: str
    _scales: Scales = DIMENSIONLESS

    @property
    def _vertical(self) -> dict[str, Any]:
        """The rule for thickness and its numbers, in the units of the theory."""
        return {name: getattr(self, name) for name in ("vertical", *OF_RESOLVED)}

    def _check_vertical(self) -> None:
        if checked_rule(self.vertical) == RESOLVED:
            check_resolved_range("shear", self.shear, RESOLVED_SHEAR_RANGE)
            if any(isinstance(part, Gas) and part.alfven for part in self.components.values()):
                raise InputError(RESOLVED_FIELD)
        for name in OF_RESOLVED:
            if checked_number(name, self._vertical[name]) and self.vertical != RESOLVED:
                raise needs_resolved(name)

    def _set_numbers(self, given: Mapping[str, Any]) -> None:
        for name, value in {**given, **{n: getattr(self, n) for n in OF_RESOLVED}}.items():
            object.__setattr__(self, name, checked_number(name, value))
        self._check_vertical()

    @cached_property
    def _disks(self) -> Disks:
        return _side_by_side([self])

    @cached_property
    def _mode(self) -> tuple[float, float]:
        return self._least_stable(mixture_of(self))

    def _least_stable(self, mixture: Mixture) -> tuple[float, float]:
        if self.vertical == RESOLVED:
            from stargas.theory.vertical.stability import least_stable_ring  # Numba is slow

            return least_stable_ring(layers_of(self, mixture))
        Q_eff, wavelength = least_stable_mode(mixture)
        return float(Q_eff), float(wavelength)

    @property
    def Q_eff(self) -> float:
        """The factor by which all surface densities could grow before the disk is unstable."""
        return self._mode[0]

    @property
    def is_stable(self) -> bool:
        """Whether every axisymmetric wave is stable, which is so if Q_eff > 1."""
        return self.Q_eff > 1

    @property
    def critical_wavelength(self) -> float:
        """The radial wavelength, in λ_σ, that goes unstable first. NaN for a massless disk."""
        return self._mode[1]

    @property
    def Q_eff_two_fluid(self) -> float:
        """Q_eff with the stars treated as a fluid whose sound speed is their dispersion."""
        return self._least_stable(mixture_of(self).as_fluids())[0]


@dataclass(frozen=True, kw_only=True)
class Disk(AnyDisk):
    """A patch of a galactic disk of stars and gas, in dimensionless numbers.

    κ is the epicyclic frequency, σ the stars' radial velocity dispersion, c the gas's sound speed,
    and Σs and Σg are the surface densities. Results give times in 1/κ and lengths in λ_σ = 2πσ/κ.
    For stars alone or gas alone, leave out the other Q and r: σ is then the one dispersion.
    For physical units, use a `Ring`.

    Parameters
    ----------
    Qs : float
        The Toomre parameter of the stars, κσ/(3.36 GΣs).
    Qg : float
        The Toomre parameter of the gas, κc/(πGΣg).
    r : float
        The ratio c/σ, from 0.02 to 5. It is not a radius.
    hs, hg : float
        The thicknesses κHs/σ of the stars and κHg/c of the gas, from 0 (razor-thin) to 5. H is a
        layer's mean distance from the midplane.
    alfven : float
        The Alfvén speed of a magnetic field along the rotation, over c: from 0 to 3.
    shear : float
        −dlnΩ/dlnR, from 0.1 to 1.9. It is 1 for a flat rotation curve, and 1.5 for a Keplerian one.
    vertical : {"midplane", "resolved"}
        The rule for thickness. By default, as in the paper, all mass feels the midplane's gravity,
        which overstates a thick disk's amplification. "resolved" solves the layers in 3-D.
    softening, halo : float
        Only for "resolved": Plummer's softening length in σ/κ, from 0 to 2; and 4πGρ/κ² of a halo
        of density ρ, from 0 to 10.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.Disk(Qs=2, Qg=3, r=0.5)
    >>> disk.is_stable, round(disk.Q_eff, 2)
    (True, 1.28)
    >>> stargas.Disk(Qg=0.9).is_stable
    False
    """

    Qs: float = LEFT_OUT
    Qg: float = LEFT_OUT
    r: float = LEFT_OUT
    hs: float = 0.0
    hg: float = 0.0
    alfven: float = 0.0
    shear: float = 1.0
    vertical: str = MIDPLANE
    softening: float = 0.0
    halo: float = 0.0

    def __post_init__(self) -> None:
        self._set_numbers(with_stand_ins({name: getattr(self, name) for name in DISK}))

    @property
    def components(self) -> Mapping[str, Component]:  # type: ignore[override]
        """The same disk as named components."""
        return {
            names.kind: KINDS[names.kind](**{f: getattr(self, n) for f, n in names.fields.items()})
            for names in (ALL_STARS, ALL_GAS)
        }


def parameters_of(disk: Disk) -> dict[str, Any]:
    """An optional one is left out at its default."""
    return {
        name: getattr(disk, name) for name in DISK if name not in OPTIONAL or getattr(disk, name)
    }


def with_stand_ins(given: Mapping[str, Any]) -> dict[str, Any]:
    """Stars alone or gas alone may leave out the other Q and r, which are then ∞ and 1."""
    if given["Qs"] is None and given["Qg"] is None:
        raise refusal("no_components", "a disk needs stars or gas: give Qs, Qg or both")
    Q = {n: math.inf if given[n] is None else without_units(n, given[n]) for n in ("Qs", "Qg")}
    if given["r"] is None and not any(isinstance(x, float) and math.isinf(x) for x in Q.values()):
        raise refusal(
            "missing",
            "r is missing: a disk of stars and gas needs the gas's sound speed over the stars' σ",
        )
    return {**given, **Q, "r": 1.0 if given["r"] is None else given["r"]}


class FrozenMapping(dict[str, Any]):
    """A dict that can be hashed and pickled but not changed, so a cached Q_eff stays true."""

    def _refuse(self, *args: object, **kwargs: object) -> None:
        raise TypeError("a disk is frozen: make a new one with other components")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True, kw_only=True)
class MultiDisk(AnyDisk):
    """A patch of a disk with any number of stellar and gas components, in dimensionless numbers.

    Parameters
    ----------
    components : dict
        A `Stars` or a `Gas` for each name. Their dispersions are in units of a σ that you choose,
        which also sets the unit of length, λ_σ = 2πσ/κ, with κ the epicyclic frequency.
    shear : float
        −dlnΩ/dlnR, from 0.1 to 1.9. It is 1 for a flat rotation curve, and 1.5 for a Keplerian one.
    vertical : {"midplane", "resolved"}
        The rule for thickness. By default, as in the paper, all mass feels the midplane's gravity,
        which overstates a thick disk's amplification. "resolved" solves the layers in 3-D.
    softening, halo : float
        Only for "resolved": Plummer's softening length in σ/κ, from 0 to 2; and 4πGρ/κ² of a halo
        of density ρ, from 0 to 10.

    Examples
    --------
    >>> import stargas
    >>> disk = stargas.MultiDisk(
    ...     components={
    ...         "stars": stargas.Stars(Q=2.5),
    ...         "HI": stargas.Gas(Q=4, dispersion=0.3),
    ...         "H2": stargas.Gas(Q=6, dispersion=0.15),
    ...     }
    ... )
    >>> round(disk.Q_eff, 2)
    1.63
    """

    components: Mapping[str, Component]
    shear: float = 1.0
    vertical: str = MIDPLANE
    softening: float = 0.0
    halo: float = 0.0

    def __post_init__(self) -> None:
        parts = self.components
        if not (
            isinstance(parts, Mapping)
            and parts
            and all(isinstance(n, str) and isinstance(c, Stars | Gas) for n, c in parts.items())
        ):
            raise refusal(
                "bad_components",
                "components must map one or more names to Stars or Gas, such as {example}",
                example='{"thin": Stars(Q=2), "HI": Gas(Q=3, dispersion=0.3)}',
            )
        object.__setattr__(self, "components", FrozenMapping(parts))
        self._set_numbers({"shear": self.shear})


class ListedDisk(AnyDisk):
    """One of many Disks, for whatever takes a single disk. Only a supported one has components."""

    def __init__(self, disks: Disks, place: int) -> None:
        self._disks = disks.take([place])
        self._scales, self.shear = disks.scales.take(place), float(disks.shear[place])
        self.vertical = self._disks.vertical.rule
        self.softening, self.halo = (float(x[place]) for x in disks.vertical[1:])

    @cached_property
    def components(self) -> Mapping[str, Component]:  # type: ignore[override]
        return {
            name: KINDS[each.kind](**{field: each.filled(field)[0] for field in each.values})
            for name, each in self._disks.components.items()
        }


def checked_disk(disk: object) -> AnyDisk:
    """`disk`, or an InputError if it is something else."""
    if not isinstance(disk, AnyDisk):
        raise refusal(
            "not_a_disk",
            "expected a stargas.Disk, MultiDisk or Ring, not {given!r:.60}",
            given=disk,
        )
    return disk


def scales_of(disk: AnyDisk) -> Scales:
    return disk._scales


def mixture_of(disk: AnyDisk) -> Mixture:
    """The theory's arrays on (component,), in the order of the disk's components."""
    return disk._disks.mixture.take(0)


def layers_of(disk: AnyDisk, mixture: Mixture, tolerance: float = DEFAULT_TOLERANCE) -> Layers:
    """The vertical structure of a resolved disk, with its own components or others."""
    check_resolved_range("tolerance", tolerance, RESOLVED_TOLERANCE_RANGE)
    return disk._disks.thick_disk(0)._replace(components=mixture).layers(tolerance)


def vertical_of(listed: Sequence[AnyDisk]) -> dict[str, list[Any]]:
    """`vertical`, `softening` and `halo` of each disk, in the units of the theory."""
    each = [disk._vertical for disk in listed]
    return {name: [values[name] for values in each] for name in each[0]}


def disks_of(listed: Sequence[AnyDisk]) -> Disks:
    """Any mix of disks as one Disks."""
    if len(listed) == 1:
        return listed[0]._disks
    if all(isinstance(disk, Disk) for disk in listed):  # which is far quicker by whole columns
        columns = {name: [getattr(disk, name) for disk in listed] for name in DISK}
        return Disks.from_parameters(columns | vertical_of(listed))
    return _side_by_side(listed)


def _side_by_side(listed: Sequence[AnyDisk]) -> Disks:
    """Each disk's first stars are one component, its second stars another, and so for its gas."""
    columns: dict[tuple[str, int], dict[str, np.ndarray]] = {}
    for row, disk in enumerate(listed):
        counts = dict.fromkeys(KINDS, 0)
        for part in disk.components.values():
            counts[part._kind] += 1
            place = part._kind, counts[part._kind]
            if place not in columns:
                absent = {name: each.default for name, each in FIELDS[part._kind].items()}
                absent |= {"Q": math.inf, "dispersion": math.nan}
                columns[place] = {name: np.full(len(listed), x) for name, x in absent.items()}
            for name, values in columns[place].items():
                values[row] = getattr(part, name)
    scales = np.array([list(vars(disk._scales).values()) for disk in listed], float)
    return Disks(
        {
            kind if n == 1 else f"{kind} {n}": ComponentArrays(kind, values, {})
            for (kind, n), values in columns.items()
        },
        np.array([disk.shear for disk in listed]),
        Vertical.from_parameters(vertical_of(listed), (len(listed),)),
        Scales(*scales.T),
    )
