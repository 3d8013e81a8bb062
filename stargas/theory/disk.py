"""A patch of a galactic disk: the paper's stars and gas, or any number of components."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

from stargas.errors import InputError
from stargas.theory.components import Component, Gas, Stars, mix
from stargas.theory.limits import checked_number
from stargas.theory.stability import least_stable_mode


class _Stability:
    """The axisymmetric stability of anything that has `components`."""

    components: Mapping[str, Component]

    @cached_property
    def _mode(self) -> tuple[float, float]:
        Q_eff, wavelength = least_stable_mode(mix(self.components.values()))
        return float(Q_eff), float(wavelength)

    @property
    def Q_eff(self) -> float:
        """The factor by which all surface densities could grow before the disk is unstable."""
        return self._mode[0]

    @property
    def is_stable(self) -> bool:
        """Whether every axisymmetric wave is stable: Q_eff > 1."""
        return self.Q_eff > 1

    @property
    def critical_wavelength(self) -> float:
        """The radial wavelength, in λ_σ, that goes unstable first. NaN for a massless disk."""
        return self._mode[1]

    @property
    def Q_eff_two_fluid(self) -> float:
        """Q_eff with the stars treated as a fluid whose sound speed is their dispersion."""
        return float(least_stable_mode(mix(self.components.values(), two_fluid=True))[0])


@dataclass(frozen=True, kw_only=True)
class Disk(_Stability):
    """One stellar and one gas component.

    Qs = κσ/(3.36 GΣs) and Qg = κc/(πGΣg) may be infinite, for a massless tracer. r = c/σ,
    hs = κHs/σ and hg = κHg/c with exponential scale heights, and shear = −dlnΩ/dlnR.
    """

    Qs: float
    Qg: float
    r: float
    hs: float = 0.0
    hg: float = 0.0
    shear: float = 1.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            object.__setattr__(self, name, checked_number(name, getattr(self, name)))

    @property
    def components(self) -> Mapping[str, Component]:  # type: ignore[override]
        """The same disk as named components."""
        return {
            "stars": Stars(Q=self.Qs, h=self.hs),
            "gas": Gas(Q=self.Qg, dispersion=self.r, h=self.hg),
        }


class _FrozenComponents(dict[str, Component]):
    """A dict that can be hashed and pickled but not changed, so a cached Q_eff stays true."""

    def _refuse(self, *args: object, **kwargs: object) -> None:
        raise TypeError("a MultiDisk is frozen: make a new one with other components")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Component]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True, kw_only=True)
class MultiDisk(_Stability):
    """Any number of named `Stars` and `Gas`.

    Dispersions are in units of a σ that you choose, which also sets λ_σ = 2πσ/κ.
    """

    components: Mapping[str, Component]
    shear: float = 1.0

    def __post_init__(self) -> None:
        parts = self.components
        if not (
            isinstance(parts, Mapping)
            and parts
            and all(isinstance(n, str) and isinstance(c, Stars | Gas) for n, c in parts.items())
        ):
            raise InputError(
                "components must map one or more names to Stars or Gas, such as "
                '{"thin": Stars(Q=2), "HI": Gas(Q=3, dispersion=0.3)}'
            )
        object.__setattr__(self, "components", _FrozenComponents(parts))
        object.__setattr__(self, "shear", checked_number("shear", self.shear))


AnyDisk = Disk | MultiDisk


def checked_disk(disk: object) -> AnyDisk:
    """`disk`, or an InputError if it is something else."""
    if not isinstance(disk, AnyDisk):
        raise InputError(f"expected a stargas.Disk or stargas.MultiDisk, not {disk!r:.60}")
    return disk
