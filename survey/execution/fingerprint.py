"""What a model is made of, in brief: the text of its modules, and its arguments."""

import inspect
import site
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from survey.model import Survey, is_pure

_INSTALLED = sys.prefix, sys.base_prefix, site.getusersitepackages(), *site.getsitepackages()
_DEPTH = 6  # of objects within objects
_LISTED = 32  # a longer collection is one entry
# Of each module, as this process first saw it. Reloading a module gives it a new spec.
_SEEN: dict[str, tuple[object, str]] = {}


def _digest(data: object) -> str:
    return "#" + sha256(data if isinstance(data, bytes) else ascii(data).encode()).hexdigest()[:16]


def _text_digest(module: ModuleType | None) -> str | None:
    with suppress(OSError, TypeError, KeyError):
        return _digest(Path(vars(module)["__file__"]).read_bytes().replace(b"\r\n", b"\n"))
    return None


def _is_own(name: str) -> bool:
    """Whether a module is the user's, and reaches the workers as a file."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or name.partition(".")[0] in ("__main__", "__mp_main__", "survey"):
        return False
    return not _is_installed(file)


@cache  # each run asks of thousands of modules
def _is_installed(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _INSTALLED))


def _as_loaded(name: str) -> str | None:
    module = sys.modules[name]
    spec = getattr(module, "__spec__", None)
    if (name not in _SEEN or _SEEN[name][0] is not spec) and (digest := _text_digest(module)):
        _SEEN[name] = spec, digest
    return _SEEN[name][1] if name in _SEEN else None


def own_sources() -> dict[str, str]:
    """A digest of the file of each of the user's modules that this process has imported."""
    names = [name for name in list(sys.modules) if _is_own(name) and _as_loaded(name)]
    return {name: digest for name in names if (digest := _text_digest(sys.modules[name]))}


def edited_module(sources: Mapping[str, str]) -> str | None:
    """One that this process has imported from another text."""
    loaded = (name for name in sources if name in sys.modules)
    return next((name for name in loaded if _as_loaded(name) not in (None, sources[name])), None)


def fingerprint(survey: Survey) -> dict[str, str]:
    """Empty for a pure model, whose version speaks for it. Text is kept only as a digest."""
    return {} if is_pure(survey.model) else dict(_parts("model", survey.model, _DEPTH))


def changes(recorded: Mapping[str, str], survey: Survey) -> str:
    """In words, how the model differs from a fingerprint. Empty if it does not."""
    for name, now in fingerprint(survey).items() if recorded else ():
        if (was := recorded.get(name, now)) != now:
            return f"{name} has changed" + ("" if "#" in was + now else f" from {was} to {now}")
    return ""


def _parts(name: str, value: Any, depth: int) -> Iterator[tuple[str, str]]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float | complex):
        is_whole = isinstance(value, float) and value.is_integer()
        yield name, repr(value).removesuffix(".0") if is_whole else repr(value)
    elif isinstance(value, str | bytes | Path | range):
        yield name, _digest(value)
    elif isinstance(value, set | frozenset):
        yield name, _digest(sorted(map(repr, value)))
    elif hasattr(type(value), "__array__") and isinstance(
        getattr(value, "values", value), np.ndarray
    ):
        array = np.asarray(value)
        yield (
            name,
            _digest(array.astype(str).tolist() if array.dtype.kind == "O" else array.tobytes()),
        )
    elif depth and isinstance(value, list | tuple | Mapping):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        parts = [p for key, item in items for p in _parts(f"{name}[{key!r}]", item, depth - 1)]
        yield from parts if len(parts) <= _LISTED else ()
        yield name, _digest(sorted(parts))
    elif depth and not isinstance(value, ModuleType):
        yield from _source(value if isinstance(value, type | FunctionType) else type(value))
        for key, item in _members(value).items():
            yield from _parts(f"{name}.{key}", item, depth - 1)


def _source(definition: Any) -> Iterator[tuple[str, str]]:
    if _is_own(module := definition.__module__ or ""):
        if digest := _text_digest(sys.modules[module]):
            yield f"the module {module}", digest
    elif module == "__main__" and isinstance(definition, FunctionType):
        # A script also holds the grid and the plots, so only its functions count.
        python = sys.implementation.cache_tag
        yield (
            f"the code of {definition.__qualname__} ({python})",
            _digest(_code(definition.__code__)),
        )


def _code(code: CodeType) -> list:
    constants = (sorted(map(repr, c)) if isinstance(c, frozenset) else c for c in code.co_consts)
    return [
        code.co_code,
        code.co_names,
        *(_code(c) if isinstance(c, CodeType) else c for c in constants),
    ]


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(c) for c in code.co_consts if isinstance(c, CodeType)))


def _members(value: Any) -> dict[str, Any]:
    """What travels with an object by pickle."""
    if isinstance(value, partial):
        return {"func": value.func, "args": value.args, **value.keywords}
    if isinstance(value, MethodType):
        return {"self": value.__self__, "func": value.__func__}
    if isinstance(value, FunctionType):
        members = {"defaults": value.__defaults__, **(value.__kwdefaults__ or {})}
        with suppress(ValueError):  # a variable that is not bound yet
            members |= inspect.getclosurevars(value).nonlocals
        used = sorted(_names(value.__code__)) if value.__module__ == "__main__" else []
        return members | {n: value.__globals__[n] for n in used if n in value.__globals__}
    kinds = reversed((value if isinstance(value, type) else type(value)).__mro__)
    members = {
        n: v for kind in kinds if kind.__module__ == "__main__" for n, v in vars(kind).items()
    }
    if not isinstance(value, type):
        members |= {n: getattr(value, n, None) for n in getattr(value, "__slots__", ())}
        members |= getattr(value, "__dict__", {})
    ignored = "__", "_abc_", "_grid_", "variables"  # the store itself is compared with these
    return {n: v for n, v in members.items() if n == "__call__" or not n.startswith(ignored)}
