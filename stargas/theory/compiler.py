"""Numba's settings for this package, and where its compiled code is kept.

Its internals only save time. Where a release has changed one, the stock behaviour stands in.
"""

import gc
import hashlib
import inspect
import os
import pickle
import pkgutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
from llvmlite import binding as llvm
from numba.extending import register_jitable

from stargas.problems import refusal

Function = TypeVar("Function", bound=Callable[..., Any])


def _internal(path: str, *parameters: str) -> Any:
    """A name in `numba.core`, or None if it is gone or no longer starts with these parameters."""
    try:
        found = pkgutil.resolve_name(f"numba.core.{path}")
    except (ImportError, AttributeError):
        return None
    has = tuple(inspect.signature(found).parameters) if parameters else ()
    return found if has[: len(parameters)] == parameters else None


_config: Any = numba.config
CHECKS_BOUNDS = bool(_config.BOUNDSCHECK)
# Of the processor that Numba compiles for, which NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can set.
_CPU_NAME = llvm.get_host_cpu_name() if _config.CPU_NAME is None else _config.CPU_NAME
_host_features = _internal("codegen:get_host_cpu_features") or (
    lambda: llvm.get_host_cpu_features().flatten()
)
CPU_FEATURES: str = _host_features() if _config.CPU_FEATURES is None else _config.CPU_FEATURES

_rebuild = _internal("compiler:CompileResult._rebuild", "target_context")
_dumps = _internal("serialize:dumps")
_CAN_CACHE = all(
    [
        _rebuild,
        _dumps,
        _internal("compiler:CompileResult._reduce"),
        _internal("caching:NullCache.load_overload", "self", "sig", "target_context"),
        _internal("caching:NullCache.save_overload", "self", "sig", "cres"),
        _internal("codegen:JITCPUCodegen.magic_tuple"),
        _internal("base:BaseContext.refresh"),
    ]
)
_Callee = _internal("typing.templates:_OverloadFunctionTemplate")
_compile_callee = _internal(
    "typing.templates:_OverloadFunctionTemplate._get_impl", "self", "args", "kws"
)
_compiler_lock = _internal("compiler_lock:global_compiler_lock")
_CAN_HURRY = all([_compile_callee, _compiler_lock, hasattr(_config, "LOOP_VECTORIZE")])
_optimize = _internal("codegen:JITCodeLibrary._optimize_final_module", "self")
_link = _internal("codegen:JITCodeLibrary._get_module_for_linking")
_CAN_DEFER = bool(
    _internal("compiler:Compiler.compile_extra", "self", "func")
    and _internal("codegen:JITCodeLibrary", "codegen", "name")
    and _optimize
    and _link
    and {"_shared_module", "_final_module"} <= set(_link.__code__.co_names)
)
_NullCache: Any = _internal("caching:NullCache") or object
_Library: Any = _internal("codegen:JITCodeLibrary") or object
_Compiler: Any = _internal("compiler:Compiler") or object

# Compiled code allocates nothing: its callers hand it every array. It then needs no reference
# counts, which would slow both the compiler and the loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _build() -> str:
    """A name for this state of the source, with these compilers, on this processor.

    It covers every file, since a function's code holds that of the functions that it calls.
    """
    source = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source.update(path.read_bytes())
    compilers = sys.version, numba.__version__, llvmlite.__version__, llvm.llvm_version_info
    processor = llvm.get_process_triple(), _CPU_NAME, CPU_FEATURES
    return _digest(source.digest(), compilers, processor, CHECKS_BOUNDS, int(_config.OPT))


_BUILD = _build()


@cache
def cache_folder() -> Path:
    """Where this build is kept. The machines of a cluster may share the folder above it."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "stargas", _BUILD[:16])


@cache
def _say_once(message: str) -> None:
    with suppress(OSError, ValueError):  # stderr may be closed, or full
        print(message, file=sys.stderr, flush=True)


class _Cache(_NullCache):
    """A file for each signature of a function. No state of the folder is an error.

    Numba's own cache numbers its files in an index that has no lock, so two processes can leave
    one's code under the other's entry. Here a file is named after what it holds, and starts with a
    seal: the digest of that description and of the code. It is loaded only if the seal matches.
    """

    def __init__(self, function: Any) -> None:
        self.function = function

    def _file(self, signature: Any, context: Any) -> tuple[Path, str]:
        function, target = self.function, context.codegen().magic_tuple()
        name = f"{function.__module__}.{function.__qualname__}"
        description = _digest(_BUILD, name, function.__code__.co_code, str(signature), target)
        return cache_folder() / f"{function.__name__}-{description[:16]}.code", description

    @staticmethod
    def _seal(description: str, code: bytes) -> bytes:
        return hashlib.sha256(description.encode() + code).hexdigest().encode()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        file, description = self._file(signature, context)
        with suppress(OSError):
            seal, _, code = file.read_bytes().partition(b"\n")
            if seal == self._seal(description, code):
                return _rebuild(context, *pickle.loads(code))
        _say_once("Compiling the solver for this machine. It takes some seconds, once.")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        file, description = self._file(signature, result.target_context)
        code, draft = _dumps(result._reduce()), file.with_suffix(f".{uuid.uuid4().hex}")
        try:
            if _build() == _BUILD:  # or else this may be a mixture of old files and new ones
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._seal(description, code) + b"\n" + code)
                draft.replace(file)
        except OSError:
            _say_once(
                f"Cannot keep the compiled solver in {cache_folder()}, so each run will compile "
                "it. Set NUMBA_CACHE_DIR to a folder with room that you can write to."
            )
        finally:
            with suppress(OSError):
                draft.unlink()


_callees: dict[tuple, Any] = {}


def _compile_callee_once(callee: Any, args: Any, keywords: Any) -> Any:
    """Numba would compile it again for each set of options that one of its callers has."""
    key = type(callee), callee.context, tuple(args), tuple(keywords.items())
    if key not in _callees:
        _callees[key] = _compile_callee(callee, args, keywords)
    return _callees[key]


@contextmanager
def _hurried() -> Iterator[None]:
    """Leave out work that only slows the compiler: our loops are vectorised by hand.

    This runs under Numba's lock, so no other code is compiled meanwhile.
    """
    usual, collecting = (_config.LOOP_VECTORIZE, _Callee._get_impl), gc.isenabled()
    _config.LOOP_VECTORIZE, _Callee._get_impl = False, _compile_callee_once
    gc.disable()
    try:
        yield
    finally:
        _config.LOOP_VECTORIZE, _Callee._get_impl = usual
        if collecting:
            gc.enable()


class _CalleeLibrary(_Library):
    """Code that only ever runs as a part of its caller, and is optimised and assembled there.

    Numba would also do both for each function alone, with all that it calls, at every level.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # which is what callers link in
        linkages = (
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),
        )
        for module, linkage in linkages:
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class _CalleeCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def compiled(function: Function) -> Function:
    """Compile an entry point on first use, and keep the machine code on disk."""
    if _config.DISABLE_JIT:
        return function
    entry: Any = numba.njit(function, nogil=True, **_OPTIONS)
    if _CAN_CACHE and hasattr(entry, "_cache"):
        entry._cache = _Cache(function)
    else:  # Numba's own cache is no stand-in: see _Cache
        _say_once(
            f"This release cannot keep code compiled by Numba {numba.__version__}, so each run "
            "will compile the solver. Upgrade Stargas, or install an older Numba."
        )
    if _CAN_HURRY:
        entry.compile = _compiler_lock(_hurried()(entry.compile))
    return entry


def require_compiler() -> None:
    """For code that works on vectors, which Python alone cannot run."""
    if _config.DISABLE_JIT:
        raise refusal(
            "no_compiler",
            "NUMBA_DISABLE_JIT is set, but the solver for amplifications runs only as compiled "
            "code: unset that environment variable, and start again",
        )


def compilable(function: Function) -> Function:
    """Leave a function as it is for Python, and let compiled code call it too."""
    return _callee(function, forceinline=False)


def inner_loop(function: Function) -> Function:
    """Like `compilable`, for code that must be inlined so that its vectors stay in registers."""
    return _callee(function, forceinline=True)


def _callee(function: Function, **options: Any) -> Function:
    if _CAN_DEFER:
        options["pipeline_class"] = _CalleeCompiler
    return register_jitable(**options, **_OPTIONS)(function)
