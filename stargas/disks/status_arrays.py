"""Arrays of status codes that know their words."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from stargas.disks.parameters import attributes
from stargas.problems import refusal
from stargas.theory.status import BLANK, Status

_CODES = {"blank": BLANK} | {status.name: status.value for status in Status}
_REARRANGING = (np.broadcast_to, np.concatenate, np.pad, np.stack, np.where)


class StatusArray(np.ndarray):
    """An ordinary array, but that it compares with words, and that one code prints as `1 (ok)`.

    What is computed from it is a plain array. The words are made from the codes when they are
    needed: an attribute that held them would go stale in `xarray.concat`.
    """

    def __eq__(self, other: object) -> Any:
        return np.asarray(self) == _as_codes(other)

    def __ne__(self, other: object) -> Any:
        return np.asarray(self) != _as_codes(other)

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if func is np.isin and args[0] is self:
            return np.isin(np.asarray(self), _as_codes(args[1]), *args[2:], **kwargs)
        result = super().__array_function__(func, types, args, kwargs)
        is_condition = func is np.where and args[0] is self
        if func in _REARRANGING and not is_condition and isinstance(result, np.ndarray):
            return result.view(StatusArray)
        return result

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def _words(self) -> str | None:
        is_code = self.shape == () and self.dtype == np.uint8 and self.item() in list(Status)
        return f"{self.item()} ({Status(self.item()).name})" if is_code else None

    def __repr__(self) -> str:
        return self._words() or repr(np.asarray(self))

    def _repr_inline_(self, max_width: int) -> str:
        """What xarray shows on the variable's line of a Dataset, as text and in a notebook."""
        codes = np.asarray(self).ravel()
        return self._words() or np.array2string(codes, threshold=6)[1:-1][:max_width]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)  # a pickle then opens without Stargas


def _as_codes(given: Any) -> Any:
    if isinstance(given, xr.DataArray | xr.Variable):
        return given
    words = np.asarray(given)
    if not (words.size and all(isinstance(word, str) for word in words.flat)):
        return given
    if unknown := [word for word in np.unique(words).tolist() if word not in _CODES]:
        raise refusal(
            "unknown_name",
            "no status is called {word!r:.40}: choose from {words}",
            word=unknown[0],
            words=", ".join(status.name for status in Status),
        )
    return np.vectorize(_CODES.__getitem__, otypes=[int])(words)


def status_variable(dims: Any, codes: np.ndarray, flags: Iterable[Status]) -> xr.Variable:
    """With CF's attributes for these flags."""
    described = attributes("status") | {
        "flag_values": np.array(list(flags), dtype=np.uint8),
        "flag_meanings": " ".join(flag.name for flag in flags),
    }
    return xr.Variable(dims, codes.view(StatusArray), described)


class _StoredStatus(xr.backends.BackendArray):
    """Reads only the cells that are asked for, as a StatusArray."""

    def __init__(self, stored: xr.Variable) -> None:
        self.stored, self.shape, self.dtype = stored, stored.shape, stored.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        codes = indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, lambda key: self.stored[key].values
        )
        return np.asarray(codes).view(StatusArray)


def with_status_words(survey: xr.Dataset) -> xr.Dataset:
    """A store that was opened lazily, whose `status` then compares with words."""
    stored = survey.variables["status"]
    cells: Any = indexing.LazilyIndexedArray(_StoredStatus(stored))
    lazy = indexing.CopyOnWriteArray(cells)
    status = xr.Variable(stored.dims, lazy, stored.attrs, stored.encoding)
    return survey.assign(status=status)
