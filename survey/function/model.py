"""A model that calls a function for each cell of a box."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from survey.axes import WHOLE_BELOW
from survey.execution.outputs import as_stored
from survey.function.results import as_output, named
from survey.model import OK, POINT, STATUS, Variable
from survey.streams import Streams

# Scalars that need no check, by the dtype that gathers them.
_EXACT = {"float64": (float, np.float64, np.float32), "bool": (bool, np.bool_)}


@dataclass(frozen=True)
class FunctionModel:
    function: Callable[..., Any]
    version: str
    variables: Mapping[str, Variable] = field(default_factory=dict)
    # These describe the grid, and a widened one may differ in them.
    _grid_axes: Collection[str] = ()
    _grid_flags: Collection[str] = ()  # booleans, which a store keeps as integers
    has_outcomes: bool = False  # so a `status` that the function returns is the cell's
    _cellwise = True

    def compute(self, axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return self._gather(axes, None)

    def calls(
        self, axes: Mapping[str, np.ndarray], rng: Streams | None
    ) -> Iterator[dict[str, Any]]:
        """The function's arguments for each cell, in C order."""
        given = {
            n: (v.astype(bool) if n in self._grid_flags else v).tolist() for n, v in axes.items()
        }
        names = [name for name in axes if name in self._grid_axes]
        constants = {name: given[name] for name, values in axes.items() if not values.ndim}
        columns = [name for name in axes if name not in (*names, *constants, POINT)]
        rows = zip(*(given[name] for name in columns), strict=True) if columns else [()]
        cells = np.ndindex(self._shape(axes))
        for row in rows:
            fixed = constants | dict(zip(columns, row, strict=True))
            for values in product(*(given[name] for name in names)):
                arguments = dict(zip(names, values, strict=False), **fixed)
                if rng:
                    arguments["rng"] = rng[next(cells)]
                yield arguments

    def _shape(self, axes: Mapping[str, np.ndarray]) -> tuple[int, ...]:
        return tuple(
            len(v) for name, v in axes.items() if name in (POINT, *self._grid_axes) and v.ndim
        )

    def _gather(self, axes: Mapping[str, np.ndarray], rng: Streams | None) -> dict[str, np.ndarray]:
        shape, arrays, exact = self._shape(axes), {}, {}
        for name, variable in self.variables.items():
            own = [n if isinstance(n, int) else len(n) for n in variable.own_dims.values()]
            # Single floats are rounded later, together, when their sizes can be compared.
            is_float = np.dtype(variable.dtype).kind == "f" and not own
            dtype = "float64" if is_float else variable.dtype
            arrays[name] = np.empty((np.prod(shape), *own), dtype)
            exact[name] = () if own or "units" in variable.attrs else _EXACT.get(dtype, ())
        status = np.full(np.prod(shape), OK, np.uint8)
        for cell, arguments in enumerate(self.calls(axes, rng)):
            results = named(self.function(**arguments))
            if self.has_outcomes and STATUS in results:
                results = dict(results)
                status[cell] = as_stored(STATUS, np.ravel(results.pop(STATUS)), "uint8").item()
            if results.keys() != arrays.keys():
                raise ValueError(
                    f"it returns {list(results)} here, and {list(arrays)} in other cells"
                )
            for name, value in results.items():  # copied now, since a function may reuse an array
                is_exact = type(value) in exact[name]
                arrays[name][cell] = (
                    value if is_exact else self._checked(name, value, arrays[name].dtype)
                )
        arrays[STATUS] = status
        return {name: array.reshape(shape + array.shape[1:]) for name, array in arrays.items()}

    def _checked(self, name: str, value: Any, dtype: np.dtype) -> np.ndarray:
        values = as_output(name, value).like(name, self.variables[name])
        is_rounded = values.dtype.kind in "iu" and dtype.kind == "f"
        if is_rounded and (np.abs(values) > WHOLE_BELOW).any():
            raise ValueError(f"{name} is too long for a float. Give it the dtype int")
        return as_stored(name, np.atleast_1d(values), dtype.name).reshape(values.shape)


class RandomFunctionModel(FunctionModel):
    def compute(self, axes: Mapping[str, np.ndarray], rng: Streams) -> dict[str, np.ndarray]:  # type: ignore[override]
        return self._gather(axes, rng)
