"""Each row as a disk of the theory, which can also be drawn at random; and an account of how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stargas.disks.checks import is_within
from stargas.disks.disks import Disks
from stargas.disks.parameters import ALL_STARS, OF_RESOLVED, RESOLVED, gases_in, parameters_with
from stargas.disks.row_problems import RowProblems
from stargas.disks.scales import Scales, unit_dispersion
from stargas.observe.catalogues import on_radii
from stargas.observe.circular_speed import PRESSURE
from stargas.observe.closures import CLOSURES, parse_closures
from stargas.observe.columns.doubts import warn_of_unused_columns
from stargas.observe.columns.galaxies import rows_of_each
from stargas.observe.columns.measuring import QuantityColumns, with_undetected_phases
from stargas.observe.columns.naming import InputTables, NamedTables, name_columns
from stargas.observe.joins.joining import Observations, join
from stargas.observe.measurement import Deviates, Measurement, Rows, Uncertainty, scattered
from stargas.observe.notes import Notes
from stargas.observe.plan import Plan, evaluate, plan
from stargas.observe.quantities import GAS_DENSITIES, INPUTS, ROW_QUANTITIES, check_plausible
from stargas.observe.recipe import Recipe
from stargas.problems import Option, Phrase
from stargas.tables.cells import as_text
from stargas.theory.limits import DISPERSION_RANGE, Q_RANGE

_CLOSURES_ON_CELLS = ("blanks-are-zero", "limits-are-zero", "limits-are-values")
_SUPPORTED_BY_ROTATION = 4  # V/c, at which pressure changes κ by a tenth at the half-mass radius


@dataclass(frozen=True)
class Derivation:
    plan: Plan
    given: Mapping[str, Measurement]
    scatter: Mapping[str, Sequence[Uncertainty]]  # that the user put on derived quantities
    values: Mapping[str, np.ndarray]  # each quantity on the way to the parameters, on (row, 1)

    @property
    def size(self) -> int:
        return len(self.values["Qs"])

    @cached_property
    def disks(self) -> Disks:
        """The rows, with why each lacks a quantity, and what was done to those that lack none."""
        problems = RowProblems.union(each.problems for each in self.given.values())
        for name, relation in self.plan.steps.items():
            if relation and relation.failure:
                inputs = sum(self.values[need] for need in relation.needs.split())
                failed = np.isnan(self.values[name]) & np.isfinite(inputs)
                problems |= RowProblems([(relation.failure, failed[:, 0])])
        disks = as_disks(self.values, self.plan.vertical)
        caveats = RowProblems.union(each.caveats for each in self.given.values())
        return replace(disks, remarks=problems | caveats.only(disks.is_complete))

    @property
    def known_sizes(self) -> list[str]:
        """Those of `wave_sizes` that the quantities at hand give, for some row at least."""
        has_sigma = ALL_STARS.dispersion in self.values or (
            np.isfinite(self.disks.scales.sigma_kms).any()
        )
        if not (has_sigma and "kappa" in self.values):
            return ["X"]
        return (
            ["wavelength_kpc", "arms", "X"] if "radius" in self.values else ["wavelength_kpc", "X"]
        )

    @property
    def known_dispersions(self) -> list[str]:
        """Likewise, those of `named_dispersions`: in km/s if the unit σ is known."""
        unit = "_kms" if np.isfinite(self.disks.scales.sigma_kms).any() else ""
        layers = self.disks.components if self.plan.vertical == RESOLVED else ()
        return [f"w_{name}{unit}" for name in layers]

    @property
    def stellar_anisotropy(self) -> np.ndarray:
        """σz/σR, or NaN."""
        vertical, radial = (
            self.values.get(f"{n}_dispersion", np.nan) for n in ("vertical", "stellar")
        )
        with np.errstate(all="ignore"):
            return np.ravel(np.divide(vertical, radial))

    @property
    def errors(self) -> list[Uncertainty]:
        measured = [error for each in self.given.values() for error in each.all_errors]
        return [*measured, *(error for errors in self.scatter.values() for error in errors)]

    def draw(self, rows: Rows, deviates: Deviates) -> Disks:
        """The disks of these rows, moved at random by the errors: all of a row's, then the next."""

        def adjust(name: str, values: np.ndarray) -> np.ndarray:
            relation = self.plan.steps[name]
            if relation and not relation.needs:
                values = values + np.zeros((self.size, 1))[rows]
            errors = self.scatter.get(name, ())
            values = scattered(values, errors, rows, deviates)
            has_errors = errors or (name in self.given and self.given[name].all_errors)
            return _physical(self.plan.user_names[name], values) if has_errors else values

        # What spans rows is not fitted again, so it is taken as given.
        steps = {n: None if r and r.spans_rows else r for n, r in self.plan.steps.items()}

        def given(name: str) -> np.ndarray:
            measurement = self.given.get(name)
            return measurement.draw(rows, deviates) if measurement else self.values[name][rows]

        values = evaluate(steps, given, adjust)
        shape = (len(self.values["Qs"][rows]), deviates.count)
        drawn = {name: np.broadcast_to(x, shape) for name, x in values.items()}
        return as_disks(drawn, self.plan.vertical)


def as_disks(quantities: Mapping[str, np.ndarray], vertical: str) -> Disks:
    """From the parameters and whatever physical quantities are known, in arrays of one shape.

    The unit σ is the stars' dispersion. If they are massless and it is of no use, it is the gas's.
    """
    gases = gases_in(quantities)
    values = {name: quantities[name].ravel() for name in parameters_with(gases, quantities)}

    def known(name: str) -> np.ndarray:
        return np.ravel(quantities[name]) if name in quantities else np.full(size, np.nan)

    size = values["Qs"].size
    for names in (ALL_STARS, *gases):
        values[names.Q] = np.where(known(names.density) == 0, np.inf, values[names.Q])
    sigma, lacks_stars = known(ALL_STARS.dispersion), np.zeros(size, bool)
    if (no_stars := values["Qs"] == np.inf).any():
        speeds = [np.where(values[g.Q] < np.inf, known(g.dispersion), np.nan) for g in gases]
        has_no_r = no_stars & np.any(
            [
                np.isfinite(speed) & ~is_within(values[gas.r], DISPERSION_RANGE)
                for gas, speed in zip(gases, speeds, strict=True)
            ],
            axis=0,
        )
        with np.errstate(all="ignore"):
            densities = [speed / values[gas.Q] for gas, speed in zip(gases, speeds, strict=True)]
            of_gas, of_stars = unit_dispersion(speeds, densities), sigma
            for gas, speed in zip(gases, speeds, strict=True):
                values[gas.r] = np.where(has_no_r, speed / of_gas, values[gas.r])
                sigma = np.where(no_stars & np.isfinite(speed), speed / values[gas.r], sigma)
                # A result's r of 1 is that of the gas to itself, unless the stars' σ is the same.
                is_unit = no_stars & np.isfinite(speed) & (values[gas.r] == 1)
                lacks_stars |= is_unit & (speed != of_stars)
            if len(gases) == 1:  # r may be stated, with no speed
                r = values[gases[0].r]
                is_of_no_use = no_stars & (r > 0) & ~is_within(r, DISPERSION_RANGE)
                values[gases[0].r] = np.where(is_of_no_use, np.nan, r)
                sigma = np.where(is_of_no_use, sigma * r, sigma)
    scales = Scales(known("radius"), known("kappa"), sigma)
    if vertical == RESOLVED:
        if "softening_length" in quantities:
            values["softening"] = known("softening_length") * known("kappa") / sigma
        values |= {name: known(name) for name in OF_RESOLVED if name in quantities}
    return Disks.from_parameters(values | {"vertical": vertical}, scales, lacks_stars)


def derive(
    tables: InputTables,
    recipe: Recipe,
    notes: Notes,
    *,
    needs_radius: bool = False,
    fitted: Mapping[str, float] | None = None,
) -> tuple[NamedTables, Derivation]:
    """The stages from tables to disks: name the columns, join, plan, and compute."""
    if recipe.radii is not None:
        tables, recipe = on_radii(tables, recipe)
    named, closures = name_columns(tables, recipe, notes), parse_closures(recipe.assume)
    observations = join(named, closures, notes, tables.curve_function)
    needs_scale = recipe.arms is not None
    needs_radius = needs_scale or (needs_radius and not named.is_catalogue)
    chosen = plan(observations, closures, needs_radius, notes, needs_scale, fitted or {})
    return named, _follow(chosen, observations, notes)


def _follow(chosen: Plan, observations: Observations, notes: Notes) -> Derivation:
    columns, galaxies = observations.columns, observations.galaxies
    known = dict(observations.from_joins)
    if "group" in chosen.steps:
        known["group"] = Measurement(np.unique(galaxies, return_inverse=True)[1].astype(float))
    given = {
        name: known.get(name) or columns.measure(chosen.user_names[name])
        for name, relation in chosen.steps.items()
        if relation is None
    }
    given = with_undetected_phases(given, chosen.user_names, columns)
    measured = {chosen.user_names[name] for name in given}
    scatter = {
        n: columns.stated_errors(n) for n in chosen.steps if n in INPUTS and n not in measured
    }
    zeros = np.zeros((galaxies.size, 1))
    values = evaluate(chosen.steps, lambda n: given[n].values[:, None], lambda _, x: zeros + x)

    _record_derivation(chosen, given, scatter, columns, notes)
    warn_of_unused_columns(columns)
    _warn_of_pressure(chosen, observations, values, notes)
    _warn_of_repeated_radii(chosen, observations, values, notes)
    for name, each in values.items():
        check_plausible(name, each[:, 0], notes, columns.headings.source.where)
    return Derivation(chosen, given, scatter, values)


def _physical(name: str, drawn: np.ndarray) -> np.ndarray:
    """Draws below zero stop at the physical limit, which keeps their rank, or are lost."""
    if name not in INPUTS or name == "shear":
        return drawn
    if name.startswith("Q"):
        return np.maximum(drawn, 2 * Q_RANGE[0])
    if name == "inclination":
        return np.minimum(np.abs(drawn), 90)
    return np.maximum(drawn, 0) if INPUTS[name].may_be_zero else np.where(drawn > 0, drawn, np.nan)


def _record_derivation(
    plan: Plan,
    given: Mapping[str, Measurement],
    scatter: Mapping[str, Sequence[Uncertainty]],
    columns: QuantityColumns,
    notes: Notes,
) -> None:
    used = {relation.closure for relation in plan.steps.values() if relation}
    used |= {*_CLOSURES_ON_CELLS, *(name for name, value in plan.closures.items() if value == 0)}
    for name, value in plan.closures.items():
        if name in used:
            notes.record(f"Assumed ({name}): {CLOSURES[name].statement.format(value)}.")
    for density in (name for name in GAS_DENSITIES if name in plan.user_names.values()):
        if "helium" not in used and density in columns.headings:
            notes.record(
                Phrase(
                    "Assumed: {density} includes helium (if not, {cure}).",
                    density=density,
                    cure=Option("assume", "helium"),
                )
            )
    for name, relation in plan.steps.items():
        if plan.user_names[name] not in INPUTS:
            continue
        errors = scatter.get(name, ()) if relation else given[name].all_errors
        origin = relation.formula if relation else given[name].origin
        origin = f"observed_{name} × {origin}" if f"observed_{name}" in plan.steps else origin
        spread = " and ".join(dict.fromkeys(error.origin for error in errors))
        notes.record(f"{name} = {origin}{f' ± {spread}' if spread else ''}")
    shear = plan.steps["shear"]
    if shear and not shear.needs:
        for column in (c for c in columns.headings.columns if c.bare.lower() in ("beta", "β")):
            notes.warn(
                "slope_not_used",
                "Column {column} is not used, and the rotation curve is taken as flat. If it is "
                "dlnV/dlnR: {cure}.",
                column=column,
                cure=Option("columns", {"shear": f"1-{column.bare}"}),
            )
    if "inclination" in plan.steps:
        densities = [
            n.removeprefix("observed_")
            for n in plan.steps
            if n.endswith("_density") and n.startswith("observed_")
        ]
        notes.notice(
            "deprojected",
            "Multiplied by cos(inclination): {listed}.",
            listed=" and ".join(densities),
        )
    _record_unused(plan, columns, [name for name in plan.closures if name not in used], notes)


def _record_unused(plan: Plan, columns: QuantityColumns, closures: list[str], notes: Notes) -> None:
    headings = columns.headings
    needed = {*plan.user_names.values(), *columns.values_used.values(), "galaxy"}
    stated = [n for n in ROW_QUANTITIES if n in headings.recipe.quantities and n not in needed]
    if {"no-stars", "no-gas"} & set(plan.closures):  # an infinite Q was used, to that end
        stated = [name for name in stated if name not in headings.constants or name[0] != "Q"]
    if unused := [*stated, *(f"the closure {name}" for name in closures)]:
        notes.notice("not_needed", "Given, but not needed: {listed}.", listed=", ".join(unused))
    unused = [f"{found[0]} (as {n})" for n, found in headings.found.items() if n not in needed]
    unused += [f"{column} (ambiguous)" for column in headings.ambiguous]
    if unused:
        notes.notice("columns_not_used", "Columns not used: {listed}.", listed=", ".join(unused))


def _warn_of_pressure(
    plan: Plan, observations: Observations, values: Mapping[str, np.ndarray], notes: Notes
) -> None:
    if plan.closures.get(PRESSURE) and observations.is_circular:
        notes.warn(
            "pressure_twice",
            "The speeds seem to be circular ones already, and {closure} corrects them again.",
            closure=Option("assume", PRESSURE),
        )
    dispersions = [values[g.dispersion] for g in gases_in(values) if g.dispersion in values]
    if PRESSURE in plan.closures or observations.is_circular or not dispersions:
        return
    ratio = (values.get("speed", np.nan) / np.fmax.reduce(dispersions))[:, 0]
    if observations.has_curve:  # every curve is slow near its center
        for rows in rows_of_each(observations.galaxies).values():
            ratio[rows] = np.where(np.isnan(ratio[rows]), np.nan, np.fmax.reduce(ratio[rows]))
    if (is_slow := ratio < _SUPPORTED_BY_ROTATION).any():
        notes.warn(
            "pressure_ignored",
            "V/c is under {least} in {rows}, where pressure slows the gas, so κ and Q may be far "
            "too low. Correct for it with {cure}; or if the speeds are circular, say {circular}.",
            least=_SUPPORTED_BY_ROTATION,
            rows=observations.columns.headings.source.where(is_slow),
            cure=Option("assume", PRESSURE),
            circular=Option("assume", f"{PRESSURE}=0"),
        )


def _warn_of_repeated_radii(
    plan: Plan, observations: Observations, values: Mapping[str, np.ndarray], notes: Notes
) -> None:
    """Rows that share one curve or one scale length, but that a column tells apart as groups."""
    is_shared = observations.has_curve or "group" in plan.steps
    if observations.columns.headings.source.is_images:
        return
    if not is_shared or "radius" not in values or np.unique(observations.galaxies).size > 1:
        return
    if "galaxy" in observations.columns:
        return
    for column in observations.columns.headings.columns:
        if column.source.is_joined or not (column.is_text or column.bare.lower() == "id"):
            continue
        names = as_text(column.data)
        starts_anew = (names[1:] != names[:-1]) & (np.diff(values["radius"][:, 0]) <= 0)
        if starts_anew.any() and np.unique(names).size < names.size:
            notes.warn(
                "radii_start_anew",
                "All rows are taken to be of one galaxy, but the radii start anew where column "
                "{column} changes. If it names galaxies: {cure}.",
                column=column,
                cure=Option("columns", {"galaxy": column}),
            )
            return
