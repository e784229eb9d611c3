"""A vector of 16 floats for numba, one lane for each window.

Loops over so few lanes cost more to set up than to run, so the vectors are spelt out in LLVM,
which lowers them to what the processor has (AVX-512, AVX2, SSE or NEON). Nothing checks bounds.
Numba's cache watches only a kernel's own file: after a change here, change those files too.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INT, LANES)
Typed = tuple[Any, Callable[..., Any]]  # a signature, and what emits its code


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row])


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A number stands for itself in every lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


def _all_lanes(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [_as_lanes(context, builder, *each) for each in zip(signature.args, values, strict=True)]


@intrinsic
def load(_typing: Any, rows: Any, row: Any) -> Typed:
    """A row of a contiguous float32 (rows, LANES) array."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = _row_pointer(context, builder, rows, values[0], values[1], _FLOATS)
        return builder.load(pointer, align=4)

    return _lanes(rows, types.intp), emit


@intrinsic
def store(_typing: Any, rows: Any, row: Any, value: Any) -> Typed:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = _row_pointer(context, builder, rows, values[0], values[1], _FLOATS)
        builder.store(values[2], pointer, align=4)

    return types.void(rows, types.intp, _lanes), emit


@intrinsic
def spread(_typing: Any, number: Any) -> Typed:
    return _lanes(number), lambda *arguments: _all_lanes(*arguments)[0]


@intrinsic
def if_below(_typing: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Typed:
    """`then if value < limit else otherwise`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, limit, then, otherwise = _all_lanes(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", value, limit), then, otherwise)

    return _lanes(value, limit, then, otherwise), emit


@intrinsic
def any_positive(_typing: Any, value: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        positive = builder.fcmp_ordered(">", values[0], _FLOATS([0.0] * LANES))
        bits = builder.bitcast(positive, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes), emit


@intrinsic
def address(_typing: Any, layout: Any, x: Any, y: Any, out: Any, row: Any) -> Typed:
    """Store in a row of int32 `out` the index of the pixel at (x, y), which must be in the image.

    `layout` is int32 (2, LANES): each lane's offset into the pixels, and its row length.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        offset, row_length = (
            builder.load(_row_pointer(context, builder, layout, values[0], _INT(n), _INTS), align=4)
            for n in (0, 1)
        )
        column, line = (builder.fptosi(each, _INTS) for each in values[1:3])
        at = builder.add(builder.add(offset, column), builder.mul(line, row_length))
        builder.store(at, _row_pointer(context, builder, out, values[3], values[4], _INTS), align=4)

    return types.void(layout, _lanes, _lanes, out, types.intp), emit


@intrinsic
def square_at(_typing: Any, pixels: Any, at: Any, row_length: Any) -> Typed:
    """The pixel `at`, its right neighbour and the two below them, in one little-endian int32."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.gep(
            context.make_array(pixels)(context, builder, values[0]).data, [values[1]]
        )
        upper, lower = (
            builder.zext(
                builder.load(builder.bitcast(each, ir.IntType(16).as_pointer()), align=1), _INT
            )
            for each in (first, builder.gep(first, [values[2]]))
        )
        return builder.or_(upper, builder.shl(lower, _INT(16)))

    return types.int32(pixels, types.intp, types.intp), emit


@intrinsic
def bilinear(_typing: Any, squares: Any, row: Any, x: Any, y: Any) -> Typed:
    """Grey levels at (x, y), from a row of what `square_at` fetched there."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        packed = builder.load(
            _row_pointer(context, builder, squares, values[0], values[1], _INTS), align=4
        )
        part_x, part_y = (
            builder.fsub(each, builder.sitofp(builder.fptosi(each, _INTS), _FLOATS))
            for each in values[2:]
        )
        shifted = (builder.lshr(packed, _INTS([8 * n] * LANES)) for n in range(4))
        a, b, c, d = (
            builder.sitofp(builder.and_(each, _INTS([255] * LANES)), _FLOATS) for each in shifted
        )

        def mix(first: Any, second: Any, part: Any) -> Any:
            return builder.fadd(first, builder.fmul(part, builder.fsub(second, first)))

        return mix(mix(a, b, part_x), mix(c, d, part_x), part_y)

    return _lanes(squares, types.intp, _lanes, _lanes), emit


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Typed:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*_all_lanes(context, builder, signature, values))

        return _lanes(left, right), emit

    def choose(left, right):  # type: ignore[no-untyped-def]  # must match the lambda's signature
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
