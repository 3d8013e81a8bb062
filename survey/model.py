"""What a survey is: a model, and the grid to evaluate it on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

STATUS = "status"
PENDING, OK, FAILED = 0, 1, 4

Cost = Callable[[Mapping[str, int]], float]


@dataclass(frozen=True, kw_only=True)
class Variable:
    """One array of results. `dims` lists the axes it depends on; None means all of them."""

    dims: tuple[str, ...] | None = None
    dtype: str = "float32"
    attrs: Mapping[str, Any] = field(default_factory=dict)


class Model(Protocol):
    """Axes in, named arrays out, a box of the grid at a time.

    A model travels to the workers by pickle. If it has a `prepare()` method, each worker calls
    that once before its first box, and one worker does so before all others.
    """

    @property
    def version(self) -> str:
        """Changes when results do. Workers and old stores with another version are refused."""

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The arrays that `compute` returns."""

    def compute(self, axes: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
        """Every variable on the outer product of `axes`, and optionally a `status` for each cell.

        `axes` holds the box's values of each axis, in the survey's order, then the constants.
        """


def _a_millisecond_a_cell(sizes: Mapping[str, int]) -> float:
    return 1e-3 * prod(sizes.values())


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A model on a grid.

    model:        what to compute.
    axes:         the values along each dimension, in the store's order of dimensions.
    constants:    parameters with one value and no dimension; stored as scalar coordinates.
    settings:     whatever else the results depend on. A store with other settings is refused.
    outcomes:     names and codes that the model's `status` uses besides ok = 1.
    cost:         estimated seconds for one box, given its size along each axis.
    packing:      the order in which a box takes in axes. By default the last axis comes first.
    coord_attrs:  attributes of axes and constants.
    attrs:        attributes of the store.
    """

    model: Model
    axes: Mapping[str, ArrayLike]
    constants: Mapping[str, float] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    outcomes: Mapping[str, int] = field(default_factory=dict)
    cost: Cost = _a_millisecond_a_cell
    packing: Sequence[str] = ()
    coord_attrs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
