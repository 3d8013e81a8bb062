"""What a survey is: a model, and the grid to evaluate it on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

STATUS = "status"
POINT = "point"  # the dimension along a table of points
PENDING, OK, FAILED = 0, 1, 4

Cost = Callable[[Mapping[str, int]], float]
Agree = Callable[[str, np.ndarray, np.ndarray], bool]
Columns = Any  # a mapping from names to values, a DataFrame, an astropy Table, a structured array
Points = Columns | Callable[[], Iterable[Columns]]

_SAME_RESULT = 1e-6  # relative: what another processor or another NumPy may change
LAST_BITS = 16  # roundings of the values beside it, which a value near zero may inherit


@dataclass(frozen=True, kw_only=True)
class Variable:
    """One array of a `Model`'s results.

    Parameters
    ----------
    dims : tuple of str, optional
        The axes that it depends on, in the survey's order. By default, all of them.
    dtype : str
        The NumPy type in which it is stored: float, integer, complex or bool.
    attrs : dict
        Its attributes in the store, such as `long_name` and `units`.
    own_dims : dict
        Dimensions that each cell has to itself, such as the times of a series: the values along
        each, or its length. They come after the axes, and are never cut between calls.

    Examples
    --------
    >>> import survey
    >>> variables = {"period": survey.Variable(dims=("length",), attrs={"units": "s"})}
    >>> variables["period"].dtype
    'float32'
    """

    dims: tuple[str, ...] | None = None
    dtype: str = "float32"
    attrs: Mapping[str, Any] = field(default_factory=dict)
    own_dims: Mapping[str, Any] = field(default_factory=dict)


class Model(Protocol):
    """What a survey computes: any object that has `version`, `variables` and `compute`.

    `compute` is called for one box of the grid at a time. A model travels to the workers by pickle.
    If it has a `prepare()` method, each worker calls that once before its first box, and one worker
    does so before all others. A `compute(axes, rng)` also gets `rng[i, j]`, the random Generator of
    each cell of the box.

    Examples
    --------
    >>> import numpy as np
    >>> import survey
    >>> class Squares:
    ...     version = "1"
    ...     variables = {"square": survey.Variable()}
    ...
    ...     def compute(self, axes):
    ...         return {"square": axes["x"] ** 2}
    >>> Squares().compute({"x": np.array([1.0, 2.0])})
    {'square': array([1., 4.])}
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
        With points, the first axis is `point`, the row numbers, and each column comes along it.
        The arrays are the model's own to change.
        """


def is_pure(model: Model) -> bool:
    """Whether it vouches that it keeps no state, and that no result depends on the box."""
    return getattr(model, "pure", False) is True


def is_cellwise(model: Model) -> bool:
    """Whether it computes each cell by itself, as a function under `sweep` does."""
    return getattr(model, "_cellwise", False)


def untimed(sizes: Mapping[str, int]) -> float:
    """A millisecond a cell, until some cells have been timed."""
    return 1e-3 * prod(sizes.values())


def same_results(name: str, stored: np.ndarray, fresh: np.ndarray) -> bool:
    """Whether two results on one box are equal but for rounding."""
    return not beyond_rounding(stored, fresh).any()


def beyond_rounding(stored: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Which values differ. Each is judged by its own size and by that of its neighbours."""
    if stored.dtype.kind not in "fc":
        return stored != fresh
    size = np.where(np.isfinite(stored), np.abs(stored), 0)
    nearby = size.copy()
    for axis in range(size.ndim):
        own, most = np.moveaxis(size, axis, 0), np.moveaxis(nearby, axis, 0)
        most[1:] = np.maximum(most[1:], own[:-1])
        most[:-1] = np.maximum(most[:-1], own[1:])
    floor = LAST_BITS * np.finfo(stored.dtype).eps * nearby
    return ~np.isclose(stored, fresh, rtol=_SAME_RESULT, atol=floor, equal_nan=True)


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A parameter sweep: a model, and the grid to evaluate it on. `run` computes it.

    Parameters
    ----------
    model : Model
        What to compute.
    axes : dict
        The values along each dimension, in the store's order of dimensions.
    points : table or callable, optional
        A table whose rows make a first dimension, `point`. For one too long to hold, a function
        that yields it in pieces, the same on every call.
    dtypes : dict
        int or str, for axes and constants that are not to be floats. Columns of `points` keep
        their own kind.
    constants : dict
        Numbers or text with one value and no dimension. They are stored as scalar coordinates.
    seed : int
        With a cell's values, it fixes the random numbers of a model that asks for `rng`.
    settings : dict
        Whatever else the results depend on. A store with other settings is refused.
    outcomes : dict
        Names and codes that the model's `status` uses besides ok = 1.
    cost : callable
        The estimated seconds for one box of the grid, given its size along each axis. By default,
        a few cells are timed.
    packing : list of str
        The order in which a box takes in axes. Put first those along which cells share work. By
        default the last axis comes first.
    agree : callable or None
        Given a variable's name, its stored values and those computed again, whether the model is
        still the same. None skips that check, and the comparison of a box with its halves.
    coord_attrs : dict
        The attributes of axes, columns and constants, by name.
    attrs : dict
        The attributes of the store.

    Examples
    --------
    >>> import survey
    >>> class Squares:
    ...     version = "1"
    ...     variables = {"square": survey.Variable()}
    ...
    ...     def compute(self, axes):
    ...         return {"square": axes["x"] ** 2}
    >>> squares = survey.Survey(model=Squares(), axes={"x": [1, 2, 3]}, attrs={"title": "Squares"})
    """

    model: Model
    axes: Mapping[str, ArrayLike] = field(default_factory=dict)
    points: Points | None = None
    dtypes: Mapping[str, DTypeLike] = field(default_factory=dict)
    constants: Mapping[str, float | str] = field(default_factory=dict)
    seed: int = 0
    settings: Mapping[str, Any] = field(default_factory=dict)
    outcomes: Mapping[str, int] = field(default_factory=dict)
    cost: Cost = untimed
    packing: Sequence[str] = ()
    agree: Agree | None = same_results
    coord_attrs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
