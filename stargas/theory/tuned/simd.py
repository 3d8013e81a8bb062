"""A SIMD vector for Numba, with arithmetic, `abs`, `max` and `min`.

Numba's own vectoriser will not keep a block of sums in registers. These few primitives do, and
LLVM maps them onto whatever processor it finds. None of them checks bounds: arrays must be
contiguous, and are indexed as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable


def _lane_count() -> int:
    """As many as leave room in the registers for eight running sums."""
    try:
        return 32 if binding.get_host_cpu_features().get("avx512f") else 8
    except RuntimeError:  # LLVM cannot read this processor's features
        return 8


LANES = _lane_count()
intrinsic: Callable[..., Any] = extending.intrinsic  # its callers do not pass `typing`
Lanes = Any  # a vector exists only inside compiled code


class _VectorType(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, vector: _VectorType) -> Any:
    if isinstance(given, _VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))


def _vector_among(*given: Any) -> Any:
    return next((each for each in given if isinstance(each, _VectorType)), None)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code for `emit(builder, *vectors)`, with any scalar argument broadcast first."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _vector_among(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair, vector) for pair in pairs))

    return lower


def _define(operations: list[Any], emit: Callable[..., Any]) -> None:
    for operation in operations:
        type_callable(operation)(lambda context: lambda a, b: _vector_among(a, b))
        for pair in [(_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType)]:
            lower_builtin(operation, *pair)(_lowering(emit))


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(">", a, b)


def _absolute(builder: Any, a: Any) -> Any:
    name = f"llvm.fabs.v{LANES}{a.type.element.intrinsic_name}"
    signature = ir.FunctionType(a.type, [a.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [a])


_FUSE = ("contract",)
_define([operator.add, operator.iadd], lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define([operator.sub, operator.isub], lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define([operator.mul, operator.imul], lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define([operator.truediv], lambda b, x, y: b.fdiv(x, y))
_define([max], lambda b, x, y: b.select(_greater(b, x, y), x, y))
_define([min], lambda b, x, y: b.select(_greater(b, y, x), x, y))
type_callable(abs)(lambda context: lambda a: _vector_among(a))
lower_builtin(abs, _VectorType)(_lowering(_absolute))


@intrinsic
def if_greater(typing: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a > b, and `no` in the others."""
    lower = _lowering(
        lambda builder, a, b, yes, no: builder.select(_greater(builder, a, b), yes, no)
    )
    return _vector_among(a, b, yes, no)(a, b, yes, no), lower


@intrinsic
def any_greater(typing: Any, a: Any, b: Any) -> Any:
    """Whether a > b in any lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(_greater(builder, a, b), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), _lowering(emit)


def _address(context: Any, builder: Any, signature: Any, args: Any, element: Any) -> Any:
    """The address of `args[0][args[1]]`, with the array seen as a flat run of `element`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    typed = builder.bitcast(data, context.get_value_type(element).as_pointer())
    return builder.gep(typed, [index], inbounds=True)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """One row of an array whose last axis has length LANES."""
    vector = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, vector), align=4)

    return vector(array, row), lower


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Set one row of an array whose last axis has length LANES."""
    vector = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lanes = _broadcast(context, builder, args[2], value, vector)
        builder.store(lanes, _address(context, builder, signature, args, vector), align=4)

    return types.void(array, row, value), lower


@intrinsic
def shared(typing: Any, array: Any, index: Any) -> Any:
    """One element of an array, in every lane."""
    vector = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = builder.load(_address(context, builder, signature, args, array.dtype))
        return _broadcast(context, builder, scalar, array.dtype, vector)

    return vector(array, index), lower


@intrinsic
def zeros(typing: Any, array: Any) -> Any:
    """Zero in every lane, in the precision of an array."""
    vector = _VectorType(array.dtype)
    return vector(array), lambda context, *_: context.get_value_type(vector)(None)
