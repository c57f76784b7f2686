"""SIMD vectors for Numba, with a lane for each frame.

They are LLVM's own vector types, so their speed does not hang on the loop vectorizer, and LLVM splits
them into whatever registers the processor has. Vectors take + - * < <= ==, and masks take & ^.

Only AVX-512 has registers for masks. Elsewhere LLVM takes a mask apart lane by lane if it enters or goes
round a loop, unless it is a plain comparison, which LLVM can repeat where it is used. So carry signs in a
vector, with `times_sign`, and choose between words rather than between masks.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..decoding.arithmetic import BETA_BITS
from .tables import VECTOR_BYTES

__all__ = [
    "broadcast",
    "halve",
    "load",
    "magnitude",
    "maximum",
    "minimum",
    "pack",
    "prefetch",
    "scale",
    "store",
    "times_sign",
    "trailing_zeros",
    "unpack",
    "where",
]

_WORD = ir.IntType(64)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = 8 * VECTOR_BYTES // dtype.bitwidth
        self.floating = isinstance(dtype, types.Float)
        self.llvm = ir.VectorType(ir.FloatType() if self.floating else ir.IntType(dtype.bitwidth), self.lanes)
        super().__init__(f"Vector({dtype})")


class _Mask(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.llvm = ir.VectorType(ir.IntType(1), lanes)
        super().__init__(f"Mask({lanes})")


@register_model(_Vector)
@register_model(_Mask)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Vector | _Mask) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


def _operation(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """Return what Numba asks of an intrinsic, given `emit(builder, *values)`."""
    return result(*operands), lambda context, builder, signature, values: emit(builder, *values)


def _splat(builder: Any, vector: Any, scalar: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(vector(ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))


def _compare(builder: Any, vector: _Vector, relation: str, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if vector.floating else builder.icmp_signed)(relation, left, right)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _Vector(array.dtype).llvm.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return a row of a contiguous (rows, lanes) array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return _Vector(array.dtype)(array, row), emit


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """Set a row of a contiguous (rows, lanes) array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=1)

    return types.void(array, row, _Vector(array.dtype)), emit


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Ask the cache for a row that will soon be needed. It may lie past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        for_reading, in_every_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, in_every_cache, as_data])

    return types.void(array, row), emit


@intrinsic
def broadcast(typing: Any, scalar: Any) -> Any:
    """Return the vector with this number in every lane."""
    vector = _Vector(scalar)
    return _operation(vector, (scalar,), lambda builder, value: _splat(builder, vector.llvm, value))


@intrinsic
def pack(typing: Any, mask: Any) -> Any:
    """Return a mask as a uint64, with lane i in bit i."""

    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.lanes)), _WORD)

    return _operation(types.uint64, (mask,), emit)


@intrinsic
def unpack(typing: Any, word: Any, like: Any) -> Any:
    """Return the mask that a uint64 holds, with as many lanes as the vector `like`."""
    width, lanes = like.dtype.bitwidth, range(like.lanes)
    integers = ir.VectorType(ir.IntType(width), like.lanes)

    def emit(builder: Any, value: Any, _: Any) -> Any:
        # Each lane tests its bit in its piece of the word. A mere cast would not be a comparison.
        pieces = builder.bitcast(value, ir.VectorType(integers.element, _WORD.width // width))
        places = ir.VectorType(ir.IntType(32), like.lanes)([lane // width for lane in lanes])
        bits = integers([1 << lane % width for lane in lanes])
        tested = builder.and_(builder.shuffle_vector(pieces, pieces, places), bits)
        return builder.icmp_unsigned("!=", tested, integers(None))

    return _operation(_Mask(like.lanes), (types.uint64, like), emit)


@intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    """Return the first lane whose bit is set in a uint64."""
    return _operation(
        types.int64, (types.uint64,), lambda builder, value: builder.cttz(value, cgutils.false_bit)
    )


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _operation(chosen, (mask, chosen, chosen), ir.IRBuilder.select)


def _extreme(vector: _Vector, relation: str) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(_compare(builder, vector, relation, left, right), left, right)

    return _operation(vector, (vector, vector), emit)


@intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    return _extreme(left, "<")


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return _extreme(left, ">")


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    """Return |x| of floats, and the bitwise complement of negative integers."""

    def emit(builder: Any, value: Any) -> Any:
        if vector.floating:
            signature = ir.FunctionType(vector.llvm, [vector.llvm])
            fabs = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fabs.v{vector.lanes}f32")
            return builder.call(fabs, [value])
        return builder.xor(value, builder.ashr(value, vector.llvm(vector.dtype.bitwidth - 1)))

    return _operation(vector, (vector,), emit)


@intrinsic
def times_sign(typing: Any, signs: Any, vector: Any) -> Any:
    """Return `signs` with its sign changed where `vector` is negative. Start from a positive number."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        if vector.floating:
            negative = _compare(builder, vector, "<", right, vector.llvm(None))
            return builder.select(negative, builder.fneg(left), left)
        return builder.xor(left, right)

    return _operation(vector, (vector, vector), emit)


@intrinsic
def scale(typing: Any, vector: Any, factor: Any, offset: Any) -> Any:
    """Return factor·x of floats, and (factor·x + offset) >> BETA_BITS of integers that are not negative."""

    def emit(builder: Any, *values: Any) -> Any:
        if vector.floating:
            return builder.fmul(values[0], values[1])
        wide = ir.VectorType(ir.IntType(min(2 * vector.dtype.bitwidth, 64)), vector.lanes)
        x, times, plus = (builder.zext(value, wide) for value in values)
        return builder.trunc(
            builder.lshr(builder.add(builder.mul(x, times), plus), wide(BETA_BITS)), vector.llvm
        )

    return _operation(vector, (vector,) * 3, emit)


@intrinsic(prefer_literal=True)
def halve(typing: Any, vector: Any, times: Any) -> Any:
    """Return x / 2**times for a constant `times`, with integers rounded down."""

    def emit(builder: Any, value: Any, _: Any) -> Any:
        if vector.floating:
            return builder.fmul(value, vector.llvm(0.5**times.literal_value))
        return builder.ashr(value, vector.llvm(times.literal_value))

    return _operation(vector, (vector, times), emit)


def _define(
    function: Any, kind: type, emit: Callable[..., Any], result: Callable[[Any], Any] = lambda same: same
) -> None:
    """Give a binary operator to two operands of one type. `emit` takes (builder, type, left, right)."""

    @type_callable(function)
    def _type(context: Any) -> Any:
        return lambda left, right: result(left) if isinstance(left, kind) and left == right else None

    @lower_builtin(function, kind, kind)
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, signature.args[0], *values)


def _instruction(integer: str, floating: str | None = None) -> Callable[..., Any]:
    def emit(builder: Any, kind: Any, left: Any, right: Any) -> Any:
        return getattr(builder, floating if floating and kind.floating else integer)(left, right)

    return emit


def _define_relation(function: Any, relation: str) -> None:
    def emit(builder: Any, vector: _Vector, left: Any, right: Any) -> Any:
        return _compare(builder, vector, relation, left, right)

    _define(function, _Vector, emit, lambda vector: _Mask(vector.lanes))


_define(operator.add, _Vector, _instruction("add", "fadd"))
_define(operator.sub, _Vector, _instruction("sub", "fsub"))
_define(operator.mul, _Vector, _instruction("mul", "fmul"))
_define(operator.and_, _Mask, _instruction("and_"))
_define(operator.xor, _Mask, _instruction("xor"))
_define_relation(operator.lt, "<")
_define_relation(operator.le, "<=")
_define_relation(operator.eq, "==")
