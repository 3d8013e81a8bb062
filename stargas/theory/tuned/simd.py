"""A SIMD vector for Numba, with arithmetic, `abs`, `max` and `min`.

Numba's own vectoriser will not keep a block of sums in registers. These few primitives do, and
LLVM maps them onto whatever processor it finds. Their arrays are contiguous and two-dimensional.
They check bounds only when NUMBA_BOUNDSCHECK is set.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from stargas.theory.compiler import CHECKS_BOUNDS, CPU_FEATURES

VECTOR_BYTES = 128 if "+avx512f" in CPU_FEATURES else 64  # two registers of AVX-512, or of AVX2
intrinsic: Callable[..., Any] = extending.intrinsic  # its callers do not pass `typing`
Lanes = Any  # a vector exists only inside compiled code


class _VectorType(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype, self.count = dtype, 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, vector: _VectorType) -> Any:
    if isinstance(given, _VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), vector.count)(None))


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
    name = f"llvm.fabs.v{a.type.count}{a.type.element.intrinsic_name}"
    signature = ir.FunctionType(a.type, [a.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [a])


_FUSE = ("contract",)
_define([operator.add, operator.iadd], lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define([operator.sub, operator.isub], lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define([operator.mul, operator.imul], lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define([operator.truediv, operator.itruediv], lambda b, x, y: b.fdiv(x, y))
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
def where_greater(typing: Any, a: Any, b: Any) -> Any:
    """A bit for each lane, set where a > b. So it is true if that holds in any lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(_greater(builder, a, b), ir.IntType(a.type.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(a, b), _lowering(emit)


@intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The lowest lane that `where_greater` marked."""
    return bits(bits), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


def _address(context: Any, builder: Any, given: Any, args: Any, element: Any) -> Any:
    """The address of an `element` that starts at array[row] or array[row, column]."""
    array = context.make_array(given[0])(context, builder, args[0])
    rows, columns = cgutils.unpack_tuple(builder, array.shape)
    place = zip(args[1:], given[1:], strict=False)
    row, *rest = (context.cast(builder, *index, types.intp) for index in place)
    column, width = (rest or [row.type(0)])[0], row.type(getattr(element, "count", 1))
    if CHECKS_BOUNDS:
        last = builder.sub(builder.add(column, width), row.type(1))
        for index, size in ((row, rows), (column, columns), (last, columns)):
            cgutils.do_boundscheck(context, builder, index, size)
    # Knowing that a whole row is one vector saves a multiplication.
    offset = builder.add(builder.mul(row, columns if rest else width), column)
    start = builder.gep(array.data, [offset], inbounds=True)
    return builder.bitcast(start, context.get_value_type(element).as_pointer())


def _load(*given: Any) -> Any:
    vector = _VectorType(given[0].dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, given, args, vector), align=4)

    return vector(*given), lower


def _store(*given: Any) -> Any:
    vector = _VectorType(given[0].dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lanes = _broadcast(context, builder, args[-1], given[-1], vector)
        builder.store(lanes, _address(context, builder, given[:-1], args, vector), align=4)

    return types.void(*given), lower


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of an array that has one column for each lane."""
    return _load(array, row)


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Set a row of an array that has one column for each lane."""
    return _store(array, row, value)


@intrinsic
def load_from(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column] and the elements that follow it, one in each lane."""
    return _load(array, row, column)


@intrinsic
def store_from(typing: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """Set array[row, column] and the elements that follow it."""
    return _store(array, row, column, value)


@intrinsic
def shared(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], in every lane."""
    vector = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = builder.load(_address(context, builder, signature.args, args, array.dtype))
        return _broadcast(context, builder, scalar, array.dtype, vector)

    return vector(array, row, column), lower


@intrinsic
def keep_out_of_line(typing: Any) -> Any:
    """Stop the calling function from being inlined, so that it has every register to itself."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), lower


@intrinsic
def zeros(typing: Any, array: Any) -> Any:
    """Zero in every lane, in the precision of an array."""
    vector = _VectorType(array.dtype)
    return vector(array), lambda context, *_: context.get_value_type(vector)(None)
