"""Numba's settings for this package, and where its compiled code is kept."""

import hashlib
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    # Numba notices an edit to a function's own file only, not to the files it calls into.
    # A folder for each state of the source rules out stale code, and a read-only install works.
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "stargas", digest))


_CACHE_FOLDER = _cache_folder()


def compiled(function: Function) -> Function:
    """Compile an entry point on first use, and keep the machine code on disk."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    jit: Any = partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return jit(cache=True)(function)
    except RuntimeError:  # no folder is writable: compile in each process
        return jit()(function)
    finally:
        config.CACHE_DIR = usual


def compilable(function: Function) -> Function:
    """Leave a function as it is for Python, and let compiled code call it too."""
    return register_jitable(error_model="numpy")(function)


def inner_loop(function: Function) -> Function:
    """Like `compilable`, for code that allocates nothing and so needs no reference counts."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)
