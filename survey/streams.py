"""Random numbers that depend on a seed and on a cell's values, and on nothing else."""

import inspect
from collections.abc import Mapping, Sequence
from hashlib import sha256

import numpy as np

from survey.axes import with_exact_zero
from survey.errors import Refused
from survey.model import POINT, Model

SEED = "rng_seed"  # its name among a store's settings
_DIGITS = 12  # of a fraction, since two ranges seldom reach one value by the same arithmetic


def wants_rng(model: Model) -> bool:
    try:
        rng = inspect.signature(model.compute).parameters.get("rng")
    except (TypeError, ValueError):  # compiled code may have no signature
        return False
    return rng is not None and rng.default is rng.empty


def _word(value: float | str) -> str:
    """The same for 1 and 1.0. A change here would change every random store."""
    if isinstance(value, float):
        rounded = value if value.is_integer() else float(f"{value:.{_DIGITS}g}")
        return repr(int(rounded) if rounded.is_integer() else rounded)
    return repr(value)


def check_streams(seed: object, axes: Mapping[str, np.ndarray]) -> None:
    if not isinstance(seed, int | np.integer):
        raise Refused(f"The seed must be an integer, not {seed!r:.60}.")
    for name, values in axes.items():
        if len(set(map(_word, values.tolist()))) < len(values):
            raise Refused(
                f"Values of axis {name} agree to {_DIGITS} digits, so they would get the same "
                "random numbers. Sweep their offset from a constant."
            )


class Streams:
    """`rng[i, j]` is a new Generator, at the start of the stream of that cell of a box."""

    def __init__(
        self,
        seed: int,
        inputs: Mapping[str, np.ndarray],
        dims: Sequence[str],
        axes: Mapping[str, np.ndarray],
    ) -> None:
        self.seed, self.shape = seed, tuple(len(inputs[dim]) for dim in dims)
        self._words: list[tuple[int | None, list[str]]] = []
        for name, values in sorted(inputs.items()):
            if name == POINT and name not in axes and name in dims:  # a row's number is no value
                continue
            if name in axes and values.dtype.kind == "f":
                zero = axes[name][with_exact_zero(axes[name]) == 0]
                values = np.where(np.isin(values, zero), 0.0, values)
            place = None if not values.ndim else dims.index(name) if name in axes else 0
            self._words.append((place, [f"{name}={_word(v)}" for v in values.ravel().tolist()]))

    def __getitem__(self, cell: int | tuple[int, ...]) -> np.random.Generator:
        index = cell if isinstance(cell, tuple) else (cell,)
        if len(index) != len(self.shape):
            raise IndexError(f"rng takes one index for each of the box's {len(self.shape)} axes")
        words = (words[0 if place is None else index[place]] for place, words in self._words)
        digest = sha256(",".join([str(self.seed), *words]).encode()).digest()
        return np.random.Generator(np.random.PCG64(np.frombuffer(digest, "<u4")))
