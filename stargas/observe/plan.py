"""Choose the way from what was observed to the parameters of the theory, or say what is missing."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DEFAULTS,
    GAS,
    OF_RESOLVED,
    PHASES,
    RESOLVED,
    STARS,
    gases_in,
    parameters_with,
)
from stargas.observe.circular_speed import (
    PRESSURE,
    Correction,
    gas_profile_relations,
    speed_relations,
)
from stargas.observe.closures import face_on, relations
from stargas.observe.columns.column import Column
from stargas.observe.columns.headings import Headings, chosen_layers, measures
from stargas.observe.columns.units import amount
from stargas.observe.definitions import ANGLES, Relation
from stargas.observe.joins.joining import Observations
from stargas.observe.magnetic import field_relations
from stargas.observe.notes import Notes
from stargas.observe.quantities import (
    DENSITIES,
    GAS_DENSITIES,
    HALF_RADII,
    INPUTS,
    MASSES,
    ROW_QUANTITIES,
    heights_of,
)
from stargas.observe.sersic import EXPONENTIAL
from stargas.problems import Option, refusal

# Each quantity in the order to compute it, with its relation, or None if it is given.
Steps = dict[str, Relation | None]

_SAME_AS = {names.h: heights_of(names.prefix) for names in (ALL_STARS, ALL_GAS)}
_COMPONENTS = {  # the quantities of each, less r, which is of both
    f"no-{kind}": [name for name, each in INPUTS.items() if each.kind == kind and name != "r"]
    for kind in (STARS, GAS)
}
_SIGNS_OF = {  # what in a heading suggests that a column is of this component
    "no-stars": re.compile(r"star|stell|\*|^q", re.IGNORECASE),
    "no-gas": re.compile(r"gas|mol|atom|h_?2|^q|(?-i:HI)", re.IGNORECASE),
}


@dataclass(frozen=True)
class Planner:
    given: Collection[str]
    relations: Sequence[Relation]

    def extend(
        self, steps: Steps, names: Iterable[str], pending: tuple[str, ...] = ()
    ) -> Steps | None:
        """`steps` and what more these quantities take; None if one cannot be had."""
        for name in names:
            longer = self._reach(steps, name, pending)
            if longer is None:
                return None
            steps = longer
        return steps

    def require(self, steps: Steps, names: Sequence[str], headings: Headings) -> Steps:
        longer = self.extend(steps, names)
        if longer is None:
            missing = [gap for name in names for gap in self._gaps(name, ())]
            raise headings.refusal_without(list(dict.fromkeys(missing)))
        return longer

    def _reach(self, steps: Steps, name: str, pending: tuple[str, ...]) -> Steps | None:
        if name in steps:
            return steps
        if name in self.given:
            return steps | {name: None}
        for relation in self._ways(name, pending):
            longer = self.extend(steps, relation.needs.split(), (*pending, name))
            if longer is not None:
                return longer | {name: relation}
        return None

    def _ways(self, name: str, pending: tuple[str, ...]) -> list[Relation]:
        return [
            relation
            for relation in self.relations
            if relation.gives == name and not set(relation.needs.split()) & set(pending)
        ]

    @property
    def _is_physical(self) -> bool:
        given = {name.removeprefix("observed_") for name in self.given}
        return bool({*DENSITIES, *MASSES} & given) and not {"Qs", "Qg"} <= given

    def _rests_on_data(self, name: str) -> bool:
        return None in (self._reach({}, name, ()) or {}).values()

    def _gaps(self, name: str, pending: tuple[str, ...]) -> list[str]:
        """What to ask for: the rest of a way that the user has begun, else the quantity itself."""
        if self._reach({}, name, ()):
            return []
        for rank, relation in enumerate(self._ways(name, pending)):
            needs = relation.needs.split()
            is_begun = any(map(self._rests_on_data, needs)) or (not pending and self._is_physical)
            is_a_step = name not in INPUTS or "measured_speed" in needs  # that no user would give
            if relation.closure or is_a_step or (rank == 0 and is_begun):
                return [gap for need in needs for gap in self._gaps(need, (*pending, name))]
        return [name.removeprefix("measured_")]


def evaluate(
    steps: Steps,
    given: Callable[[str], np.ndarray],
    adjust: Callable[[str, np.ndarray], np.ndarray] = lambda name, values: values,
) -> dict[str, np.ndarray]:
    """Every quantity of a plan, on arrays of any shapes that broadcast: rows, draws or pixels.

    `adjust` may change each quantity before the next ones are computed from it.
    """
    values: dict[str, np.ndarray] = {}
    with np.errstate(all="ignore"):  # what cannot be computed becomes NaN
        for name, relation in steps.items():
            needs = [values[need] for need in relation.needs.split()] if relation else []
            values[name] = adjust(name, relation.compute(*needs) if relation else given(name))
    return values


@dataclass(frozen=True)
class Plan:
    steps: Steps
    closures: Mapping[str, float]  # those asked for, and no-stars or no-gas if that is plain
    user_names: dict[str, str]  # of the given steps: `angle` is the user's `radius`
    vertical: str

    @property
    def parameters(self) -> tuple[str, ...]:
        resolved = OF_RESOLVED if self.vertical == RESOLVED else {}
        return (*parameters_with(gases_in(self.steps), self.steps), *resolved)


def plan(
    observations: Observations,
    closures: Mapping[str, float],
    needs_radius: bool,
    notes: Notes,
    needs_scale: bool,
    fitted: Mapping[str, float],
) -> Plan:
    """`needs_scale` asks for κ and a dispersion, which turn the theory's lengths into kpc.

    `fitted` has the outcome of any fit across rows that was made already.
    """
    headings = observations.columns.headings
    names = {name: name for name in ROW_QUANTITIES if name in observations.columns}
    if observations.has_curve:  # the curve outranks columns that were only recognized
        for name in {"speed", "shear", "kappa"} & set(headings.found):
            column = headings.found[name][0]
            notes.notice(
                "column_outranked",
                "The rotation curve is used, and not the column {column}.",
                column=column,
            )
            del names[name]
    if "distance" not in observations.from_joins:
        names.pop("distance", None)
    if "radius" in names and observations.columns.is_angle("radius"):
        names["angle"] = names.pop("radius")
    for name in observations.columns.angular_sizes:
        names[ANGLES[name]] = names.pop(name)
    closures = {**closures, **_lone_component(headings, closures, notes)}
    layers = [ALL_GAS] if "no-gas" in closures else chosen_layers(headings)
    if ALL_GAS not in layers:  # their sum is the density of all the gas
        names.pop("gas_density", None)

    corrections = []
    for density in (name for name in DENSITIES if name in names):
        helium = closures.get("helium") if density in GAS_DENSITIES else None
        if helium or "inclination" in names:
            corrections.append(face_on(density, "inclination" in names, helium))
            names[f"observed_{density}"] = names.pop(density)
    if "helium" in closures and "gas_mass" in names:
        corrections.append(face_on("gas_mass", False, closures["helium"]))
        names["observed_gas_mass"] = names.pop("gas_mass")
    to_speed = _ways_to_speed(observations, closures, names)
    given = {*names, *observations.from_joins, "group"}
    of_gas = gas_profile_relations(names.values(), closures.get("sersic", EXPONENTIAL))
    ways = [*corrections, *(of_gas if closures.get(PRESSURE) else ())]
    fields = [] if "no-gas" in closures else field_relations(layers, given, closures)
    ways += [*relations(closures, layers), *to_speed, *fields]
    ways = [
        _as_fitted(w, fitted[w.gives]) if w.spans_rows and w.gives in fitted else w for w in ways
    ]
    has_Qs = bool({"Qs", "Qs_pi"} & given) or "no-stars" in closures
    if has_Qs and ("Qg" in given or "no-gas" in closures):
        ways += _defaults(headings, given, ways, observations.has_curve)

    planner = Planner(given, ways)
    scale = ["kappa", layers[0].dispersion if "no-stars" in closures else "stellar_dispersion"]
    wanted = list(parameters_with(layers, [way.gives for way in fields]))
    if needs_radius:
        wanted.append("radius")
    if needs_scale:
        wanted += scale
    if "softening" in given:
        wanted.append("softening")
    elif "softening_length" in given:  # which `as_disks` converts, once it has chosen the unit σ
        wanted += ["softening_length", *scale]
    if {"halo", "halo_density"} & given:
        wanted.append("halo")
    steps = planner.require({}, wanted, headings)
    if with_scale := planner.extend(steps, scale):
        steps = planner.extend(with_scale, ["radius"]) or with_scale
    if "radius" in steps:
        steps = planner.extend(steps, ["distance"]) or steps
    if "redshift" in observations.from_joins:
        steps = steps | {"redshift": None}
    if ALL_GAS not in layers:
        steps = planner.extend(steps, ["gas_density"]) or steps
    if "stellar_dispersion" in steps and "razor-thin" not in closures:
        steps = _with_vertical_dispersion(steps, planner, headings)
    if observations.has_curve and not any(way in steps.values() for way in to_speed):
        notes.warn(
            "curve_not_used",
            "The rotation curve is not used, since all that it gives is given otherwise.",
        )
    _announce_defaults(steps, notes)
    user_names = {step: names.get(step, step) for step in steps}
    return Plan(steps, closures, user_names, headings.recipe.vertical)


def _ways_to_speed(
    observations: Observations, closures: Mapping[str, float], names: dict[str, str]
) -> list[Relation]:
    """Those of any rotation curve. If a speed needs correcting, it is renamed among the `names`."""
    recipe, of_curve = observations.columns.headings.recipe, list(observations.relations)
    correction = Correction.chosen(closures, "shear" in names)
    is_for_all_rings = recipe.radii is not None and not observations.has_speed_profile
    is_elsewhere = "speed" in names and (is_for_all_rings or "speed_radius" in names.values())
    is_corrected = any(way.closure for way in of_curve) and "speed" not in names
    if is_corrected or not (correction.support or (is_elsewhere and correction.shape)):
        return of_curve
    if "speed" in names:
        names["measured_speed"] = names.pop("speed")
    return speed_relations(correction, of_curve, is_elsewhere)


def _as_fitted(relation: Relation, value: float) -> Relation:
    return replace(relation, needs="", compute=lambda: value, failure=None, spans_rows=False)


def _with_vertical_dispersion(steps: Steps, planner: Planner, headings: Headings) -> Steps:
    """Only Romeo & Wiegert's Q needs it, so a column that might be refused is not read for it."""
    longer = planner.extend(steps, ["vertical_dispersion"]) or steps
    is_readable = all(
        len(found) == 1 and found[0].unit is not None and measures(found[0].unit, name)
        for name, found in headings.found.items()
        if name in longer and name not in steps
    )
    return longer if is_readable else steps


def _lone_component(
    headings: Headings, closures: Mapping[str, float], notes: Notes
) -> dict[str, float]:
    """no-stars or no-gas, if the table has one component and no trace of the other."""
    present = {c: [n for n in names if n in headings] for c, names in _COMPONENTS.items()}
    if set(closures) & set(_COMPONENTS) or "r" in headings:
        return {}
    for closure, other in (("no-stars", "no-gas"), ("no-gas", "no-stars")):
        has_mass = {"Qs", "Qs_pi", "Qg", *(p.Q for p in PHASES), *DENSITIES, *MASSES} & set(
            present[other]
        )
        if has_mass and not present[closure] and not _has_trace(closure, headings, closures):
            lacking, left = ("stars", "gas") if closure == "no-stars" else ("gas", "stars")
            notes.warn(
                "lone_component",
                "Nothing is said of {lacking}, so each disk is taken to be of {left} alone. If "
                "that is meant, say {cure}.",
                lacking=lacking,
                left=left,
                cure=Option("assume", closure),
            )
            return {closure: np.nan}
        if has_mass and _is_massless(present[closure], headings):
            return {closure: np.nan}
    return {}


def _has_trace(closure: str, headings: Headings, closures: Collection[str]) -> bool:
    """Whether an unused column or a closure suggests the component that would be left out."""
    words = (
        ("stars", "flattening", "anisotropy", "disk")
        if closure == "no-stars"
        else ("gas", "helium")
    )
    formulas = headings.named.values()
    used = [c for cs in (*headings.found.values(), *(f.columns for f in formulas)) for c in cs]

    def suggests(column: Column) -> bool:
        readings = set(headings.ambiguous.get(column, ()))
        is_density = column.unit is not None and measures(column.unit, "gas_density")
        is_error = any(other.bare in column.bare for other in used if len(other.bare) > 1)
        return bool(readings & {"r", *_COMPONENTS[closure]}) or (
            not is_error and (is_density or bool(_SIGNS_OF[closure].search(column.bare)))
        )

    unused = (column for column in headings.columns if column not in used)
    return any(word in name for name in closures for word in words) or any(map(suggests, unused))


def _is_massless(names: list[str], headings: Headings) -> bool:
    """Whether all that is said of a component is that its Q is infinite, or its density zero."""
    if len(names) != 1 or not (names[0].startswith("Q") or names[0] in DENSITIES):
        return False
    name, nothing = names[0], 0 if names[0] in DENSITIES else np.inf
    if name in headings.constants:
        return amount(headings.recipe, name, headings.constants[name])[0] == nothing
    formula = headings.formula(name)
    return formula.is_sum and all(
        column.log_base is None and (column.cells.values == nothing).all()
        for column in formula.columns
    )


def _defaults(
    headings: Headings, given: set[str], ways: list[Relation], has_curve: bool
) -> list[Relation]:
    """Dimensionless rows may leave out hs, hg and shear, unless something hints at them."""
    hinted = (
        given | {way.gives for way in ways if way.closure} | ({"shear"} if has_curve else set())
    )
    defaults = []
    for name, value in DEFAULTS.items():
        family = {name, *_SAME_AS.get(name, ())}
        if family & hinted:
            continue
        if questions := headings.questions(family):
            raise refusal(
                "ambiguous_column",
                "{questions} To ignore it: {cure}.",
                questions=questions[0],
                cure=Option("constants", {name: f"{value:g}"}),
            )
        text = f"{value:g}, assumed because it is not given"
        defaults.append(Relation(name, "", text, np.float64(value).item))
    return defaults


def _announce_defaults(steps: Steps, notes: Notes) -> None:
    if (way := steps.get("speed_radius")) and way.needs in HALF_RADII:
        notes.notice(
            "speed_radius_assumed",
            "The speed is taken to be that at {radius}. If it is not, give speed_radius.",
            radius=way.needs,
        )
    taken = [r.gives for r in steps.values() if r and not r.needs and not r.closure]
    if taken:
        values = ", ".join(f"{name} = {DEFAULTS[name]:g}" for name in taken)
        notes.notice("defaults", "Not given, and so assumed: {values}.", values=values)
