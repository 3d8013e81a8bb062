"""What a function returned for one cell, as named arrays, and the variables that would hold it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from survey.axes import WHOLE_BELOW, same_values
from survey.model import FAILED, OK, PENDING, STATUS, Variable

UNNAMED = "result"


@dataclass(frozen=True)
class Output:
    values: np.ndarray
    dims: Mapping[str, Any]  # the values along each, or its length
    attrs: Mapping[str, Any] = field(default_factory=dict)
    coord_attrs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def like(self, name: str, variable: Variable) -> np.ndarray:
        """The values, if they lie along the variable's own dimensions, in its unit."""
        if self.dims.keys() != variable.own_dims.keys():
            raise ValueError(
                f"{name} has the dimensions {list(self.dims)} here, "
                f"and {list(variable.own_dims)} in other cells"
            )
        for dim, along in variable.own_dims.items():
            if not same_values(np.asarray(along), np.asarray(self.dims[dim])):
                raise ValueError(
                    f"{name} has another {dim} here than in other cells. Give every cell the same"
                )
        if (unit := self.attrs.get("units")) != (usual := variable.attrs.get("units")):
            raise ValueError(f"{name} is in {unit} here, and in {usual} in other cells")
        return self.values.transpose([list(self.dims).index(dim) for dim in variable.own_dims])


def named(result: Any) -> Mapping[str, Any]:
    if type(result) is dict:
        return result
    if hasattr(result, "_asdict"):
        return result._asdict()
    if isinstance(result, Mapping):  # as a Dataset is
        return result
    if isinstance(result, tuple):
        raise ValueError("a tuple does not name its parts. Return a dict")
    return {(hasattr(result, "dims") and result.name) or UNNAMED: result}


def as_output(name: str, value: Any) -> Output:
    data = value.data if hasattr(value, "dims") and hasattr(value, "indexes") else value
    unit = getattr(data, "unit", None) or getattr(data, "units", None)
    attrs = {} if unit is None else {"units": str(unit)}
    if np.ma.is_masked(data):
        data = np.ma.filled(data * 1.0, np.nan)
    values = np.asarray(data)
    if values.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {value!r:.60}")
    if hasattr(value, "indexes"):
        indexes = {dim: value.indexes.get(dim) for dim in value.dims}
        coord_attrs = {dim: _plain(value[dim].attrs) for dim in value.dims}
        attrs = (value.attrs if name == STATUS else _plain(value.attrs)) | attrs
    else:  # pandas labels its axes, and NumPy does not
        labels = getattr(value, "axes", [None] * values.ndim)
        indexes = {getattr(x, "name", None) or f"{name}_dim_{i}": x for i, x in enumerate(labels)}
        coord_attrs = {}
    sides = zip(indexes.items(), values.shape, strict=True)
    dims = {dim: size if index is None else _labels(index) for (dim, index), size in sides}
    return Output(values, dims, attrs, coord_attrs)


def _labels(index: Any) -> np.ndarray:
    labels = np.asarray(index)
    return np.array(labels.tolist()) if labels.dtype.kind == "O" else labels


def _plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Those that describe a variable. Numbers may belong to one cell alone."""
    return {name: value for name, value in attrs.items() if isinstance(value, str)}


def declared_outcomes(status: Variable | None) -> dict[str, int]:
    """Those in its CF attributes, if 1 means ok there too. Any other `status` is not ours."""
    attrs = status.attrs if status else {}
    names, codes = attrs.get("flag_meanings", "").split(), attrs.get("flag_values", ())
    flags = dict(zip(names, map(int, codes), strict=False))
    if flags.get("ok") != OK:
        return {}
    return {name: code for name, code in flags.items() if code not in (PENDING, OK, FAILED)}


def variables_for(cells: Sequence[Mapping[str, Output]]) -> dict[str, Variable]:
    variables = {}
    for name, first in cells[0].items():
        samples = [cell[name].values for cell in cells if name in cell]
        variable = Variable(
            dtype=np.result_type(*samples).name, attrs=first.attrs, own_dims=first.dims
        )
        # A function that returns 0 here may well return 0.5 elsewhere.
        is_whole = np.dtype(variable.dtype).kind in "iu" and not first.dims
        if is_whole and all((np.abs(values) < WHOLE_BELOW).all() for values in samples):
            variable = replace(variable, dtype="float64")
        variables[name] = variable
    return variables
