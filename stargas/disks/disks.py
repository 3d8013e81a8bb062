"""`Disks`: many disks as arrays. It is what every way in builds, and what `solve` takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stargas.disks.checks import is_within
from stargas.disks.parameters import (
    ALL_STARS,
    DEFAULTS,
    DISK,
    FIELDS,
    GAS,
    OF_RESOLVED,
    OPTIONAL,
    STARS,
    Parameter,
    gases_in,
    parameters_with,
)
from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.disks.scales import DIMENSIONLESS, Scales
from stargas.disks.vertical import RESOLVED_FIELD, Vertical, cannot_resolve, needs_resolved
from stargas.progress import counting
from stargas.theory import limits
from stargas.theory.measures import Measure
from stargas.theory.mixture import Mixture
from stargas.theory.stability import from_boundary_axes, least_stable_mode

if TYPE_CHECKING:
    from stargas.theory.vertical.batch import ThickDisk


class ComponentArrays(NamedTuple):
    """One component of many disks. A disk lacks it if it has neither mass nor dispersion there."""

    kind: str
    values: dict[str, np.ndarray]  # for each argument of Stars or Gas
    names: Mapping[str, str]  # what the user calls those, where it is not the argument's name

    @property
    def is_massless(self) -> np.ndarray:
        return self.values["Q"] == np.inf

    @property
    def is_absent(self) -> np.ndarray:
        return self.is_massless & np.isnan(self.values["dispersion"])

    def filled(self, name: str) -> np.ndarray:
        """The values, with a harmless dispersion of 1 where the component is absent."""
        values = self.values[name]
        return np.where(self.is_absent, 1.0, values) if name == "dispersion" else values

    def take(self, disks: Any) -> "ComponentArrays":
        return self._replace(values={name: x[disks] for name, x in self.values.items()})


@dataclass(frozen=True, eq=False)
class Disks:
    """Flat arrays of one length. They may hold blanks and unsupported values: see `faults`."""

    components: Mapping[str, ComponentArrays]
    shear: np.ndarray
    vertical: Vertical
    scales: Scales = DIMENSIONLESS
    remarks: RowProblems = NO_PROBLEMS  # from their source: why a value is blank, say
    known_Q_eff: np.ndarray | None = field(default=None, repr=False)
    known_w: np.ndarray | None = field(default=None, repr=False)

    @classmethod
    def from_parameters(
        cls, given: Mapping[str, Any], scales: Scales = DIMENSIONLESS, lacks_stars: Any = False
    ) -> "Disks":
        """From numbers or flat arrays, named as in a table or a spec. Other names are passed over.

        A massless component needs no other parameter, so what is unusable in one is set aside.
        Massless stars with no r are absent, and the unit σ is then the gas's own dispersion.
        """
        complete = OPTIONAL | with_both_forms_of_Q(given)
        values = {name: complete[name] for name in parameters_with(gases_in(complete), complete)}
        others = [given[name] for name in ("vertical", *OF_RESOLVED) if name in given]
        shape = np.broadcast_shapes((1,), *map(np.shape, [*values.values(), *others]))

        def arrays(kind: str, names: Mapping[str, str]) -> ComponentArrays:
            found = {"dispersion": 1.0} | {name: values[named] for name, named in names.items()}
            flat = {name: np.broadcast_to(np.asarray(x, float), shape) for name, x in found.items()}
            return _without_unusable(ComponentArrays(kind, flat, names))

        stars = arrays(STARS, ALL_STARS.fields)
        gases = {gas.prefix: arrays(GAS, gas.fields) for gas in gases_in(values)}
        if stars.is_massless.any():
            has_no_r = stars.is_massless & np.all(
                [np.isnan(gas.values["dispersion"]) for gas in gases.values()], axis=0
            )
            has_one_gas = sum(~gas.is_massless for gas in gases.values()) == 1
            for gas in gases.values():
                is_unit = has_no_r & has_one_gas & ~gas.is_massless
                gas.values["dispersion"] = np.where(is_unit, 1.0, gas.values["dispersion"])
            stars.values["dispersion"] = np.where(has_no_r | lacks_stars, np.nan, 1.0)
        shear = np.broadcast_to(np.asarray(values["shear"], float), shape)
        vertical, known = Vertical.from_parameters(given, shape), None
        if "inv_Q_eff" in given:  # which is then exact, so that the boundary itself is unstable
            if vertical.is_resolved.any():
                raise cannot_resolve("inv_Q_eff", "give Qs and Qg, or inv_Qs and inv_Qg")
            known = np.broadcast_to(_inverse(given["inv_Q_eff"]), shape)
        return cls({STARS: stars, **gases}, shear, vertical, scales, known_Q_eff=known)

    def __len__(self) -> int:
        return self.shear.size

    def take(self, disks: Any) -> "Disks":
        """Some of the disks, by a slice, a mask or a list of places."""
        return Disks(
            {name: component.take(disks) for name, component in self.components.items()},
            self.shear[disks],
            self.vertical.take(disks),
            self.scales.take(disks),
            self.remarks.take(disks),
            None if self.known_Q_eff is None else self.known_Q_eff[disks],
            None if self.known_w is None else self.known_w[disks],
        )

    def parameters(self) -> dict[str, np.ndarray]:
        """What `from_parameters` made of its input, by the same names."""
        resolved = OF_RESOLVED if self.vertical.is_resolved.any() else {}
        return {
            named: component.filled(name)
            for component in self.components.values()
            for name, named in component.names.items()
        } | {"shear": self.shear, **{name: getattr(self.vertical, name) for name in resolved}}

    def of_kind(self, kind: str) -> list[ComponentArrays]:
        """The components of stars, or those of gas. The measure `total` names them all."""
        return [each for each in self.components.values() if kind in (each.kind, Measure.total)]

    def is_massless(self, kind: str) -> np.ndarray:
        return self._in_all([each.is_massless for each in self.of_kind(kind)])

    def lacks(self, kind: str) -> np.ndarray:
        return self._in_all([each.is_absent for each in self.of_kind(kind)])

    def _in_all(self, masks: list[np.ndarray]) -> np.ndarray:
        return np.logical_and.reduce(masks) if masks else np.ones(len(self), bool)

    def least_Q(self, kind: str) -> np.ndarray:
        """Infinite for a disk with no mass of that kind."""
        values = [each.values["Q"] for each in self.of_kind(kind)]
        return np.minimum.reduce(values) if values else np.full(len(self), np.inf)

    @cached_property
    def mixture(self) -> Mixture:
        """The disks as the theory takes them."""
        parts = self.components.values()
        stellar = np.array([each.kind == STARS for each in parts])
        columns = {
            name: np.stack([_or_default(each, name) for each in parts], axis=-1)
            for name in FIELDS[STARS] | FIELDS[GAS]
        }
        return Mixture.from_Q(stellar, **columns)

    def with_mixture(self, mixture: Mixture) -> "Disks":
        """These disks under the paper's rule, with the masses and heights of a like mixture."""
        components = {}
        for c, (name, each) in enumerate(self.components.items()):
            with np.errstate(all="ignore"):  # a massless component stays so
                gain = np.nan_to_num(mixture.strength[:, c] / self.mixture.strength[:, c], nan=1)
                changed = {
                    "Q": each.values["Q"] / gain,
                    "h": mixture.height[:, c] / each.filled("dispersion"),
                }
            fitted = {n: np.clip(x, *FIELDS[each.kind][n].bounds) for n, x in changed.items()}
            components[name] = each._replace(values=each.values | fitted)
        return Disks(components, self.shear, Vertical.from_parameters({}, self.shear.shape))

    @cached_property
    def faults(self) -> RowProblems:
        """Each blank, and each value beyond the supported range."""
        checks = [
            _faults(each.filled(name), replace(parameter, name=each.names.get(name, name)))
            for each in self.components.values()
            for name, parameter in FIELDS[each.kind].items()
        ]
        is_resolved = self.vertical.is_resolved
        checks.append(_faults(self.shear, DISK["shear"]).only(~is_resolved))
        if is_resolved.any():
            narrower = replace(DISK["shear"], bounds=limits.RESOLVED_SHEAR_RANGE)
            checks.append(_faults(self.shear, narrower).only(is_resolved))
            checks.append(RowProblems([(RESOLVED_FIELD, is_resolved & self.mixture.has_field)]))
        for name, parameter in OF_RESOLVED.items():
            if (values := getattr(self.vertical, name)).any():
                is_misplaced = (values != 0) & ~is_resolved
                checks += [RowProblems([(needs_resolved(name).problem, is_misplaced)])]
                checks += [_faults(values, parameter)]
        return RowProblems.union(checks)

    @property
    def is_complete(self) -> np.ndarray:
        """Which disks have no blank."""
        return ~np.broadcast_to(self.faults.rows("no_value"), len(self))

    @cached_property
    def Q_eff(self) -> np.ndarray:
        """NaN where it is not known. The paper's rule knows it far beyond the supported range."""
        if self.known_Q_eff is not None:
            return self.known_Q_eff
        if self.vertical.is_resolved.any():
            return self._in_equilibrium.Q_eff
        if not self.faults:
            return least_stable_mode(self.mixture)[0]
        is_known = self._in_all(
            [
                (each.values["Q"] > 0)
                & is_within(each.filled("dispersion"), limits.STABILITY_DISPERSION_RANGE)
                & is_within(_or_default(each, "alfven"), limits.STABILITY_ALFVEN_RANGE)
                & is_within(each.values["h"], limits.STABILITY_THICKNESS_RANGE)
                for each in self.components.values()
            ]
        ) & ~self.faults.rows("needs_resolved")
        Q_eff = np.full(len(self), np.nan)
        Q_eff[is_known], _ = least_stable_mode(self.mixture.take(is_known))
        return Q_eff

    @property
    def vertical_dispersion(self) -> np.ndarray:
        """w on (disk, component), which is NaN but in a resolved disk."""
        known = self._in_equilibrium.known_w
        return np.full(self.mixture.height.shape, np.nan) if known is None else known

    def named_dispersions(self) -> dict[str, np.ndarray]:
        """`w_stars`, `w_stars_kms` and so on, of resolved disks. NaN where a layer has no mass."""
        if not self.vertical.is_resolved.any():
            return {}
        layers = zip(self.components.items(), self.vertical_dispersion.T, strict=True)
        found = {f"w_{name}": np.where(each.is_massless, np.nan, w) for (name, each), w in layers}
        return found | {f"{name}_kms": w * self.scales.sigma_kms for name, w in found.items()}

    @cached_property
    def _in_equilibrium(self) -> "Disks":
        return self.in_equilibrium()

    def in_equilibrium(self, processes: int = 1, progress: bool = False) -> "Disks":
        """The same disks, which keep their Q_eff and w: a resolved one takes milliseconds."""
        is_resolved = self.vertical.is_resolved
        if self.known_w is not None or not is_resolved.any():
            return self
        from stargas.theory.vertical.batch import stabilities  # Numba is slow to import

        Q_eff, w = np.full(len(self), np.nan), np.full(self.mixture.height.shape, np.nan)
        Q_eff[~is_resolved] = self.take(~is_resolved).Q_eff
        rows = np.flatnonzero(is_resolved & ~self.faults.rows())
        with counting(rows.size, "equilibria found", progress) as advance:
            found = stabilities([self.thick_disk(row) for row in rows], processes, advance)
        for row, each in zip(rows, found, strict=True):
            Q_eff[row], w[row, self.is_present[row]] = each.Q_eff, each.vertical_dispersion
        return replace(self, known_Q_eff=Q_eff, known_w=w)

    @cached_property
    def is_present(self) -> np.ndarray:
        """On (disk, component)."""
        return ~np.column_stack([each.is_absent for each in self.components.values()])

    def thick_disk(self, row: Any) -> "ThickDisk":
        """One disk, as the resolved solver takes it."""
        from stargas.theory.vertical.batch import ThickDisk

        numbers = self.vertical.softening[row], self.vertical.halo[row], self.shear[row]
        return ThickDisk(self.mixture.take(row).keep(self.is_present[row]), *map(float, numbers))

    @property
    def toomre_wavelength(self) -> np.ndarray:
        """λ_crit = 4π²GΣ/κ² of all the components together, in λ_σ."""
        return self.mixture.strength.sum(axis=-1)


def with_both_forms_of_Q(given: Mapping[Any, Any]) -> dict[str, Any]:
    """The parameters and their defaults, with Qs, Qg, inv_Qs and inv_Qg however those are given."""
    values = {**DEFAULTS, "alfven": 0.0, **given}
    if "inv_Q_eff" in values:
        fitted = {
            name: values[name] for name in ("inv_Q_eff", "gas_share", "r", "hs", "hg", "alfven")
        }
        values["inv_Qs"], values["inv_Qg"] = from_boundary_axes(**fitted)
    for Q in ("Qs", "Qg"):
        if f"inv_{Q}" in values:
            values.setdefault(Q, _inverse(values[f"inv_{Q}"]))
        elif Q in values:
            values[f"inv_{Q}"] = _inverse(values[Q])
    return values


def _inverse(values: Any) -> Any:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.add(values, 0.0)  # the sum makes -0.0 positive


def _without_unusable(component: ComponentArrays) -> ComponentArrays:
    if not (is_massless := component.is_massless).any():
        return component
    values = dict(component.values)
    for name, parameter in FIELDS[component.kind].items():
        is_unusable = is_massless & ~is_within(values[name], parameter.bounds)
        harmless = np.nan if parameter.default is None else parameter.default
        values[name] = np.where(is_unusable, harmless, values[name])
    return component._replace(values=values)


def _or_default(component: ComponentArrays, name: str) -> np.ndarray:
    """Stars have zero for a parameter that only gas has."""
    return (
        component.filled(name)
        if name in component.values
        else np.zeros(component.is_massless.shape)
    )


def _faults(values: np.ndarray, parameter: Parameter) -> RowProblems:
    if (is_supported := is_within(values, parameter.bounds)).all():
        return RowProblems()
    is_blank, (low, high) = np.isnan(values), parameter.bounds
    blank = RowProblems.where(is_blank, "no_value", "{name} has no value", name=parameter.name)
    return blank | RowProblems.where(
        ~is_supported & ~is_blank,
        "out_of_range",
        "{name} = {value:.4g} is outside {low:g} to {high:g}",
        name=parameter.name,
        value=values,
        low=low,
        high=high,
    )
