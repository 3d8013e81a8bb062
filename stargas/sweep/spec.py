"""A survey's spec: read, checked, and put in the store's order of axes."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from stargas.disks.checks import checked, checked_axis, checked_number, without_units
from stargas.disks.parameters import MIDPLANE, RESOLVED, result_names
from stargas.disks.vertical import (
    RESOLVED_FIELD,
    cannot_resolve,
    check_resolved_range,
    checked_rule,
)
from stargas.problems import InputError, as_input_error, refusal
from stargas.sweep.parameters import (
    DISK_AXES,
    DISPERSIONS,
    WAVE_AXES,
    absent_component,
    check_disk_names,
    check_rule_has,
    defaults_under,
)
from stargas.tables.names import check_known
from stargas.theory.limits import DEFAULT_TOLERANCE, RESOLVED_SHEAR_RANGE, RESOLVED_TOLERANCE_RANGE
from stargas.theory.measures import Measure, checked_measure
from survey.axes import axis_values
from survey.store.manifest import MAX_AXIS, check_size
from survey.toml_files import read_toml, validated

if TYPE_CHECKING:
    from stargas.sweep.points import PointsFile

Source = str | os.PathLike[str] | Mapping[str, Any]

BUNDLED = Path(__file__).parent / "specs"
AXES = DISK_AXES + WAVE_AXES
RESULTS = tuple(result_names())
_ALWAYS = ("Q_eff", "status", *DISPERSIONS)


class _Range(BaseModel):
    model_config = ConfigDict(strict=True)

    start: Annotated[float, Field(allow_inf_nan=False)]
    stop: Annotated[float, Field(allow_inf_nan=False)]
    num: Annotated[int, Field(ge=1, le=MAX_AXIS)]
    spacing: Literal["linear", "log"] = "linear"


class _Document(BaseModel):
    of: str = "stars"
    vertical: str = MIDPLANE
    tolerance: Annotated[float, Field(strict=True)] = DEFAULT_TOLERANCE
    variables: list[str] | None = None
    points: dict[str, Any] | None = None
    axes: dict[str, Any] = {}


@dataclass(frozen=True)
class Spec:
    axes: dict[str, np.ndarray]
    of: Measure
    vertical: str
    tolerance: float
    variables: tuple[str, ...]
    text: str  # TOML that gives this spec again
    points: "PointsFile | None" = None

    @property
    def constants(self) -> dict[str, float]:
        if self.points:
            return self.points.constants
        return {n: x for n, x in defaults_under(self.vertical).items() if n not in self.axes}

    @property
    def has_field(self) -> bool:
        """Whether it names one. A store that does not has no place for a field's statuses."""
        return "alfven" in (self.points.parameters | self.constants if self.points else self.axes)


def load_spec(source: Source) -> Spec:
    """From a TOML file, the name of a bundled spec, or a mapping with the same keys."""
    with as_input_error():
        if isinstance(source, Mapping):
            fields, folder = source, Path()
        else:
            fields, folder = read_toml(path := _locate(source)), path.parent
        if loose := [key for key in fields if key in AXES]:
            raise refusal(
                "misplaced_key",
                "The spec has {name} at its top level. Put it under [axes].",
                name=loose[0],
            )
        if "axes" not in fields and "points" not in fields:
            raise refusal(
                "no_axes",
                "The spec: axes is missing. Add the section [axes], with a line such as Qs = "
                "[1.5, 2] for each parameter, or [points], with a table of disks.",
            )
        if "tolerance" in fields:
            fields = {**fields, "tolerance": without_units("tolerance", fields["tolerance"])}
        document = validated(_Document, fields, "The spec")
        of, vertical = checked_measure(document.of), checked_rule(document.vertical)
        _check_axis_names(document.axes)
        check_rule_has([*document.axes, *(document.variables or ())], vertical)
        if vertical == RESOLVED and "inv_Q_eff" in document.axes:
            raise cannot_resolve("The axis inv_Q_eff", "give Qs and Qg, or inv_Qs and inv_Qg")
        if document.points is None:
            points, named = None, document.axes | absent_component(document.axes, of)
            check_disk_names(named)
        else:
            points, named = (
                _points(document.points, document.axes, of, vertical, folder),
                document.axes,
            )
        given = {name: named[name] for name in AXES if name in named}
        axes = {name: _values(name, value) for name, value in given.items()}
        check_size({name: len(values) for name, values in axes.items()})
    tolerance = checked_number("tolerance", document.tolerance)
    if vertical == RESOLVED:
        check_resolved_range("tolerance", tolerance, RESOLVED_TOLERANCE_RANGE)
        if np.any(axes.get("alfven", points.constants.get("alfven") if points else 0)):
            raise InputError(RESOLVED_FIELD)
        for shear in axes.get("shear", ()):
            check_resolved_range("shear", shear, RESOLVED_SHEAR_RANGE)
    variables = _variables(document.variables, axes)
    lines = [f'of = "{of}"', f"tolerance = {tolerance!r}", f"variables = {json.dumps(variables)}"]
    lines += [f'vertical = "{vertical}"'] if vertical == RESOLVED else []
    lines += [*(["", *points.lines] if points else []), "", "[axes]"]
    lines += [f"{name} = {_as_toml(given[name], axes[name])}" for name in axes]
    return Spec(axes, of, vertical, tolerance, variables, "\n".join(lines) + "\n", points)


def _points(
    given: Mapping[str, Any], axes: Mapping[str, Any], of: Measure, vertical: str, folder: Path
) -> "PointsFile":
    from stargas.sweep.points import load_points  # astropy is slow to import

    if disk_axes := [name for name in axes if name in DISK_AXES]:
        raise refusal(
            "axis_with_points",
            "The spec has [points] and the axis {name}. With points, [axes] may have only "
            "wavelength and t_i. For one value in all rows, put it under [points].",
            name=disk_axes[0],
        )
    return load_points(given, of, vertical, folder)


def _locate(source: Any) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise refusal(
            "not_a_spec",
            "A spec is a path, a bundled name or a mapping, not {source!r:.60}.",
            source=source,
        )
    path, bundled = Path(source).expanduser(), {p.stem: p for p in sorted(BUNDLED.glob("*.toml"))}
    if str(source) in bundled and not path.is_file():
        return bundled[str(source)]
    if not os.path.exists(path):  # noqa: PTH110
        raise refusal(
            "no_such_spec",
            "There is no spec {source!r}. Give a TOML file, or one of {bundled}.",
            source=str(source),
            bundled=", ".join(bundled),
        )
    return path


def _check_axis_names(axes: Mapping[str, Any]) -> None:
    for name in axes:
        if name in _Document.model_fields:
            raise refusal(
                "misplaced_key", "{name} is not an axis. Put it above the line [axes].", name=name
            )
        if name not in AXES:
            check_known("axis", [name], AXES)


def _values(name: str, given: Any) -> np.ndarray:
    if isinstance(given, Mapping):
        given = _spread(name, _range(name, given))
    elif isinstance(given, list | tuple) and any(isinstance(value, bool) for value in given):
        raise refusal("not_numbers", "{name} holds true or false. Give numbers only.", name=name)
    return axis_values(name, checked_axis(name, given)) + 0.0  # the sum turns -0.0 into 0.0


def _range(name: str, given: Mapping[str, Any]) -> _Range:
    pure = {key: without_units(name, value) for key, value in given.items()}
    plain = {key: v.item() if isinstance(v, np.generic) else v for key, v in pure.items()}
    return validated(_Range, plain, f"Axis {name}")


def _spread(name: str, span: _Range) -> np.ndarray:
    checked(name, [span.start, span.stop])
    if (span.start == span.stop) != (span.num == 1):
        raise refusal(
            "bad_range",
            "Axis {name} cannot have {num} different value(s) that run from {start:g} to "
            "{stop:g}. Change the range, or give one value, as in {name} = {start:g}.",
            name=name,
            num=span.num,
            start=span.start,
            stop=span.stop,
        )
    if span.spacing == "linear":
        return np.linspace(span.start, span.stop, span.num)
    if np.sign(span.start) * np.sign(span.stop) <= 0:
        raise refusal(
            "log_range_through_zero",
            "Axis {name} has log spacing, so its range must not reach or cross 0.",
            name=name,
        )
    return np.geomspace(span.start, span.stop, span.num)


def _variables(asked: list[str] | None, axes: Mapping[str, np.ndarray]) -> tuple[str, ...]:
    possible = result_names("wavelength" in axes, "t_i" in axes)
    if asked is None:
        return ("amplification", "t_peak") if "t_i" in axes else tuple(possible)
    for name in asked:
        if name not in RESULTS + _ALWAYS:
            check_known("variable", [name], possible)
        if name in RESULTS and name not in possible:
            axis = name.removeprefix("best_")
            raise refusal(
                "not_maximised",
                "{name} needs {axis} to be maximised over. Remove the axis {axis}.",
                name=name,
                axis=axis,
            )
    if not (chosen := tuple(name for name in possible if name in asked)):
        raise refusal(
            "no_variables",
            "variables names no result. Choose from {possible}.",
            possible=", ".join(possible),
        )
    return chosen


def _as_toml(given: Any, values: np.ndarray) -> str:
    if not isinstance(given, Mapping):
        return str(values.tolist())
    pairs = _range("", given).model_dump(exclude_defaults=True).items()
    return "{ " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in pairs) + " }"
