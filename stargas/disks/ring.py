"""A patch of a real galaxy, in physical units."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import astropy.constants
import astropy.units as u
import numpy as np

from stargas.disks.answers import lambda_crit_kpc
from stargas.disks.checks import checked_number
from stargas.disks.disk import AnyDisk, Component, FrozenMapping, Gas, Stars
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    GAS,
    MIDPLANE,
    PROFILES,
    RESOLVED,
    RING,
    RING_PARAMETERS,
    STARS,
    Parameter,
)
from stargas.disks.scales import Scales, unit_dispersion
from stargas.disks.vertical import checked_rule, needs_resolved
from stargas.foreign_units import as_astropy
from stargas.problems import InputError, Problem, refusal, warn
from stargas.tables.units import label, parse_unit, split_amount
from stargas.theory.limits import ALFVEN_RANGE, DISPERSION_RANGE, THICKNESS_RANGE

# In kpc, km/s and solMass/pc², which are the units of RING.
G = astropy.constants.G.to_value((u.km / u.s) ** 2 / u.kpc / (u.solMass / u.pc**2))

_PC_PER_KPC = 1000
_LAYER = {each.field: each for each in RING.values() if each.kind}
_AGREEMENT = 1e-6  # relative, of a kappa that is given beside a speed
# v_A of 1 µG in 1 solMass/pc² over a depth of 1 kpc, in km/s.
_ALFVEN_UNIT = (u.uG / np.sqrt(astropy.constants.mu0 * u.solMass / u.pc**2 / u.kpc)).to_value(
    "km/s"
)
THIN_FIELD = Problem(
    "thin_field",
    "a magnetic field needs the gas's density at the midplane, and so its height: give that, or "
    "alfven_speed",
)


def epicyclic_frequency(speed: Any, radius: Any, shear: Any) -> Any:
    """κ = (V/R)√(2(2 − shear))."""
    return speed / radius * np.sqrt(2 * (2 - shear))


def alfven_speed_of(field: Any, density: Any, mean_height: Any, profile: str) -> np.ndarray:
    """v_A = B/√(4πρ) in µG and km/s, with ρ at the midplane. NaN for a field in razor-thin gas."""
    depth = mean_height * PROFILES[profile].depth / PROFILES[profile].mean_height
    with np.errstate(all="ignore"):
        speed = (
            _ALFVEN_UNIT * field * np.sqrt(np.divide(np.where(depth > 0, depth, np.nan), density))
        )
    return np.where((field == 0) | (density == 0), 0.0, speed)


def halo_pull(density: Any, kappa: Any) -> Any:
    """`halo`, which is 4πGρ/κ², for a density in solMass/pc³."""
    return 4 * np.pi * G * density * _PC_PER_KPC / kappa**2


@dataclass(frozen=True, kw_only=True)
class Layer:
    """A layer of stars or of gas in a `Ring`, in physical units.

    Parameters
    ----------
    density : Quantity or str
        The face-on surface density, such as "35 Msun/pc2". For gas, include helium.
    dispersion : Quantity or str
        The stars' radial velocity dispersion, or the gas's sound speed, such as "35 km/s".
    height : Quantity or str
        The scale height in the `profile`, such as "300 pc". A layer with none is razor-thin.
    profile : {"exp", "sech2", "gauss"}
        How the density falls with z: as `exp(−|z|/height)`, `sech²(z/height)` or
        `exp(−z²/2 height²)`.
    alfven_speed, magnetic_field : Quantity or str
        For gas, one of these: the Alfvén speed v_A of a field along the rotation, such as "8 km/s";
        or the field B, such as "5 uG". Then v_A = B/√(4πρ), with ρ at the midplane.

    Examples
    --------
    >>> import stargas
    >>> stars = stargas.Layer(
    ...     density="35 Msun/pc2", dispersion="35 km/s", height="600 pc", profile="sech2"
    ... )
    >>> print(f"{stars.mean_height:.3f}")
    0.416 kpc
    """

    density: Any
    dispersion: Any
    height: Any = "0 pc"
    profile: str = "exp"
    alfven_speed: Any = "0 km/s"
    magnetic_field: Any = "0 uG"

    def __post_init__(self) -> None:
        for name, parameter in _LAYER.items():
            object.__setattr__(self, name, _quantity(name, getattr(self, name), parameter))
        if not isinstance(self.profile, str) or self.profile not in PROFILES:
            raise refusal(
                "unknown_name",
                "profile must be one of {choices}, not {given!r:.60}",
                choices=", ".join(f'"{name}"' for name in PROFILES),
                given=self.profile,
            )
        if self.alfven_speed.value and self.magnetic_field.value:
            raise refusal("contradiction", "give alfven_speed or magnetic_field, and not both")

    def __hash__(self) -> int:
        return hash((*(getattr(self, name).value for name in _LAYER), self.profile))

    @property
    def mean_height(self) -> u.Quantity:
        """The mean distance from the midplane, which is the H of the theory."""
        return self.height * PROFILES[self.profile].mean_height


Layers = Layer | Mapping[str, Layer] | None


@dataclass(frozen=True, kw_only=True)
class Ring(AnyDisk):
    """A patch of a galaxy in physical units. Use it wherever a `Disk` goes.

    Give `speed` and `radius`, or `kappa`. Results that have no unit in their name are in units of
    1/κ and λ_σ = 2πσ/κ: see `sigma`.

    Parameters
    ----------
    radius : Quantity or str, optional
        The distance R from the galaxy's center, such as "8.2 kpc". With `kappa`, it is needed
        only to count arms.
    speed : Quantity or str, optional
        The circular speed V there, such as "230 km/s".
    kappa : Quantity or str, optional
        The epicyclic frequency, such as "38 km/s/kpc". By default, κ = (V/R)√(2(2 − shear)).
    shear : float
        −dlnΩ/dlnR, from 0.1 to 1.9. It is 1 for a flat rotation curve, and 1.5 for a Keplerian one.
    stars, gas : Layer or dict, optional
        One `Layer`, or a dict of them by name. Either may be left out.
    vertical : {"midplane", "resolved"}
        The rule for thickness. By default, as in the paper, all mass feels the midplane's gravity,
        which overstates a thick disk's amplification. "resolved" solves the layers in 3-D.
    softening, halo_density : Quantity or str, optional
        Only for "resolved": Plummer's softening length, such as "50 pc"; and the density of the
        halo at the midplane, such as "0.01 Msun/pc3".

    Examples
    --------
    >>> import stargas
    >>> ring = stargas.Ring(
    ...     radius="8.2 kpc",
    ...     speed="230 km/s",
    ...     stars=stargas.Layer(density="35 Msun/pc2", dispersion="35 km/s", height="300 pc"),
    ...     gas=stargas.Layer(density="13 Msun/pc2", dispersion="8 km/s", height="100 pc"),
    ... )
    >>> result = stargas.max_amplification(ring)
    >>> print(f"Q_eff = {ring.Q_eff:.1f}: {result.amplification:.1f} times, {result.arms:.0f} arms")
    Q_eff = 2.0: 2.8 times, 5 arms
    >>> bool(result.status == stargas.Status.ok)
    True
    """

    radius: Any = None
    speed: Any = None
    kappa: Any = None
    shear: float = 1.0
    stars: Layers = None
    gas: Layers = None
    vertical: str = MIDPLANE
    softening: Any = None
    halo_density: Any = None
    components: Mapping[str, Component] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        is_kappa_stale = self.speed is not None and getattr(self.kappa, "is_derived", False)
        if is_kappa_stale:  # `dataclasses.replace` hands back what the old ring worked out
            self._set("kappa", None)
        for name, parameter in RING_PARAMETERS.items():
            if not parameter.kind and (given := getattr(self, name)) is not None:
                self._set(name, _quantity(name, given, parameter))
        self._set("shear", checked_number("shear", self.shear))
        self._set("kappa", self._epicyclic_frequency())
        for name in ("stars", "gas"):
            if isinstance(layers := getattr(self, name), Mapping):
                self._set(name, FrozenMapping(layers))

        named = _named_layers(self.stars, self.gas)
        kappa, sigma = self.kappa.value, _unit_dispersion(named)
        components = {n: _component(n, *each, kappa, sigma) for n, each in named.items()}
        self._set("components", FrozenMapping(components))
        radius = math.nan if self.radius is None else self.radius.value
        self._set("_scales", Scales(float(radius), float(kappa), sigma))
        if self._vertical["halo"] and checked_rule(self.vertical) != RESOLVED:
            raise needs_resolved("halo_density")
        self._check_vertical()
        for doubt in doubts_about(self):
            warn(doubt)

    @property
    def _vertical(self) -> dict[str, Any]:
        length, density = (
            0.0 if x is None else x.value for x in (self.softening, self.halo_density)
        )
        kappa, sigma = self._scales.kappa_kms_kpc, self._scales.sigma_kms
        numbers = {"softening": length * kappa / sigma, "halo": halo_pull(density, kappa)}
        return {"vertical": self.vertical} | numbers

    def __hash__(self) -> int:
        return hash((self.components, self.shear, self.vertical))

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _epicyclic_frequency(self) -> u.Quantity:
        if self.speed is None and self.kappa is not None:
            return self.kappa
        if self.speed is None or self.radius is None:
            raise refusal(
                "missing", "a Ring needs its rotation: give both speed and radius, or kappa"
            )
        kappa = epicyclic_frequency(self.speed, self.radius, self.shear)
        if self.kappa is not None and abs(self.kappa / kappa - 1) > _AGREEMENT:
            raise refusal(
                "contradiction",
                "kappa is {given:.7g} km/s/kpc, but speed, radius and shear make it "
                "{derived:.7g}: give either speed or kappa",
                given=self.kappa.value,
                derived=kappa.value,
            )
        derived = _quantity("kappa", kappa, RING["kappa"])
        derived.is_derived = True
        return derived

    @property
    def Qs(self) -> float:
        """Toomre's Q of the stars. Of several layers, its inverse is the sum of theirs."""
        return self._Q_of(Stars)

    @property
    def Qg(self) -> float:
        """The same for the gas."""
        return self._Q_of(Gas)

    def _Q_of(self, kind: type[Component]) -> float:
        inverse = sum(1 / part.Q for part in self.components.values() if isinstance(part, kind))
        return 1 / inverse if inverse else math.inf

    @property
    def sigma(self) -> u.Quantity:
        """The σ of λ_σ, which is the dispersion of the densest layer of stars, or else of gas.

        It is moved if that is needed to bring every dispersion within 0.02 to 5 of it.
        """
        return self._scales.sigma_kms * u.km / u.s

    @property
    def lambda_sigma(self) -> u.Quantity:
        """λ_σ = 2πσ/κ, the unit of wavelengths that are pure numbers."""
        return self._scales.unit_of("wavelength") * u.kpc

    @property
    def lambda_crit(self) -> u.Quantity:
        """Toomre's λ_crit = 4π²GΣ/κ², with the Σ of all layers together."""
        return float(lambda_crit_kpc(self._disks)[0]) * u.kpc


def doubts_about(ring: Ring) -> list[Problem]:
    """Its values that are far from any observed. Zero passes: it says that there is none."""
    values = [(name, getattr(ring, name), x) for name, x in RING.items() if not x.kind]
    for name, (kind, layer) in _named_layers(ring.stars, ring.gas).items():
        of_kind = [x for x in RING.values() if x.kind == (STARS if kind is Stars else GAS)]
        values += [(f"the {x.field} of {name!r}", getattr(layer, x.field), x) for x in of_kind]
    return [
        Problem(
            "implausible",
            "{name} is {found:.3g} {unit}, where galaxies have {low:g} to {high:g}: check its unit",
            name=name,
            found=given.value,
            unit=parameter.unit,
            low=usual[0],
            high=usual[1],
        )
        for name, given, parameter in values
        if given is not None and given.value and (usual := parameter.plausible)
        if not usual[0] <= given.value <= usual[1]
    ]


def ring_from(
    given: Mapping[str, Any], shear: float, called: Callable[[str], str], vertical: str = MIDPLANE
) -> Ring:
    """From those of RING_PARAMETERS that a form or a command has, and each layer's `..._profile`.

    `called` gives the words by which the user knows each of them.
    """
    known = RING_PARAMETERS
    values = {n: _quantity(called(n), given[n], each) for n, each in known.items() if n in given}
    arguments = {name: value for name, value in values.items() if not known[name].kind}
    for names in (ALL_STARS, ALL_GAS):
        layer = {known[n].field: x for n, x in values.items() if known[n].kind == names.kind}
        if f"{names.prefix}_profile" in given:
            layer["profile"] = given[f"{names.prefix}_profile"]
        if not layer:
            continue
        if lacking := [name for name in (names.density, names.dispersion) if name not in values]:
            raise refusal(
                "missing", "{name} is missing: give it, with its unit", name=called(lacking[0])
            )
        arguments[names.kind] = Layer(**layer)
    if not arguments.keys() & {STARS, GAS}:
        raise refusal(
            "no_components",
            "there is no mass: give {stars}, {gas} or both",
            stars=called(ALL_STARS.density),
            gas=called(ALL_GAS.density),
        )
    return Ring(shear=shear, vertical=vertical, **arguments)


def _quantity(name: str, given: Any, parameter: Parameter) -> u.Quantity:
    """One positive value in the parameter's unit, from a quantity or text. It cannot be changed."""
    given, unit = as_astropy(given), parameter.unit
    value, own_unit = given, getattr(given, "unit", None)
    if isinstance(given, str) and (parts := split_amount(given)):
        value, own_unit = parts[0], parse_unit(parts[1]) if parts[1] else None
    elif own_unit is not None:
        value = given.value
    if own_unit is None:
        raise refusal(
            "no_unit",
            '{name} needs a number and a unit, as in "1.5 {unit}", not {given!r:.60}',
            name=name,
            unit=unit,
            given=given,
        )
    if np.ndim(value):
        raise refusal(
            "wrong_shape",
            "{name} must be one value, not an array: make a Ring for each radius",
            name=name,
        )
    try:
        number = float(own_unit.to(parse_unit(unit), value))
    except (ValueError, TypeError):
        raise refusal(
            "wrong_unit",
            "{name} is in {given}, which is no unit of {name}: give it in one such as {unit}",
            name=name,
            given=label(own_unit) or "no unit",
            unit=unit,
        ) from None
    if np.any(getattr(value, "mask", False)) or not math.isfinite(number):
        raise refusal("no_value", "{name} is {given}: give a finite value", name=name, given=given)
    if number < 0 or (number == 0 and not parameter.may_be_zero):
        raise refusal(
            "impossible",
            "{name} is {what}, {given}: give a positive one",
            name=name,
            what="negative" if number else "zero",
            given=given,
        )
    result = u.Quantity(number, parse_unit(unit))
    result.flags.writeable = False
    return result


_Named = dict[str, tuple[type[Component], Layer]]


def _named_layers(stars: Layers, gas: Layers) -> _Named:
    named: _Named = {}
    for argument, kind, given in (("stars", Stars, stars), ("gas", Gas, gas)):
        layers = {} if given is None else given if isinstance(given, Mapping) else {argument: given}
        for name, layer in layers.items():
            if not (isinstance(name, str) and isinstance(layer, Layer)):
                raise refusal(
                    "bad_components",
                    "{argument} must be a stargas.Layer, or a dict of them by name, "
                    "not {given!r:.60}",
                    argument=argument,
                    given=given,
                )
            if name in named:
                raise refusal(
                    "name_twice",
                    "a layer of stars and one of gas are both {name!r}: rename one",
                    name=name,
                )
            named[name] = kind, layer
    if not named:
        raise refusal(
            "no_components", "a Ring needs stars or gas: give a stargas.Layer for either or both"
        )
    return named


def _unit_dispersion(named: _Named) -> float:
    """In km/s."""
    layers = [layer for _, layer in named.values()]
    stellar = [layer for kind, layer in named.values() if kind is Stars]
    among = stellar or layers
    sigma = unit_dispersion([x.dispersion.value for x in among], [x.density.value for x in among])
    speeds, (low, high) = [layer.dispersion.value for layer in layers], DISPERSION_RANGE
    if max(speeds) / high > min(speeds) / low:
        raise refusal(
            "out_of_range",
            "dispersions of {least:g} and {most:g} km/s are not supported together: "
            "they may differ by a factor of {factor:g} at most",
            least=min(speeds),
            most=max(speeds),
            factor=high / low,
        )
    return float(min(max(sigma, max(speeds) / high), min(speeds) / low))


def _component(
    name: str, kind: type[Component], layer: Layer, kappa: float, sigma: float
) -> Component:
    density, dispersion = layer.density.value, layer.dispersion.value
    h = kappa * layer.mean_height.value / dispersion
    if h > THICKNESS_RANGE[1]:
        raise refusal(
            "out_of_range",
            "the layer {layer!r} is too thick: κH/dispersion is {value:.3g}, and may be {high:g} "
            "at most. Check the unit of its height",
            layer=name,
            value=h,
            high=THICKNESS_RANGE[1],
        )
    low, high = DISPERSION_RANGE
    return kind(
        Q=kind.toomre_Q(kappa * dispersion / (G * density)) if density else math.inf,
        dispersion=min(max(dispersion / sigma, low), high),  # it can pass an end by rounding
        h=h,
        **_field_in(name, kind, layer),
    )


def _field_in(name: str, kind: type[Component], layer: Layer) -> dict[str, float]:
    """`alfven`, if the layer has a field."""
    speed, field = layer.alfven_speed.value, layer.magnetic_field.value
    if not (speed or field):
        return {}
    if kind is Stars:
        raise refusal("field_in_stars", "{layer!r} is of stars: only gas has a field", layer=name)
    if field:
        speed = alfven_speed_of(field, layer.density.value, layer.mean_height.value, layer.profile)
    if math.isnan(alfven := float(speed / layer.dispersion.value)):
        raise InputError(THIN_FIELD)
    if alfven > ALFVEN_RANGE[1]:
        raise refusal(
            "out_of_range",
            "the field in {layer!r} is too strong: the Alfvén speed is {value:.3g} times the "
            "dispersion, and may be {high:g} times at most",
            layer=name,
            value=alfven,
            high=ALFVEN_RANGE[1],
        )
    return {"alfven": alfven}
