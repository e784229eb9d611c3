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
def bilinear(_typing: Any, pixels: Any, layout: Any, x: Any, y: Any) -> Typed:
    """Grey levels at (x, y), which must lie in the image. A row and a pixel more are read.

    `layout` is int32 (2, LANES): each lane's offset into `pixels`, and its row length.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(pixels)(context, builder, values[0]).data
        offset, row_length = (
            builder.load(_row_pointer(context, builder, layout, values[1], _INT(n), _INTS), align=4)
            for n in (0, 1)
        )
        column, row = (builder.fptosi(each, _INTS) for each in values[2:])
        part_x = builder.fsub(values[2], builder.sitofp(column, _FLOATS))
        part_y = builder.fsub(values[3], builder.sitofp(row, _FLOATS))

        def mix(first: Any, second: Any, part: Any) -> Any:
            return builder.fadd(first, builder.fmul(part, builder.fsub(second, first)))

        def along_row(at: Any) -> Any:
            short = ir.IntType(16)  # one load fetches both neighbours; little-endian
            pairs = ir.VectorType(short, LANES)(ir.Undefined)
            for lane in map(_INT, range(LANES)):
                pointer = builder.gep(data, [builder.extract_element(at, lane)])
                pair = builder.load(builder.bitcast(pointer, short.as_pointer()), align=1)
                pairs = builder.insert_element(pairs, pair, lane)
            pairs = builder.zext(pairs, _INTS)
            left = builder.sitofp(builder.and_(pairs, _INTS([255] * LANES)), _FLOATS)
            right = builder.sitofp(builder.lshr(pairs, _INTS([8] * LANES)), _FLOATS)
            return mix(left, right, part_x)

        at = builder.add(builder.add(offset, column), builder.mul(row, row_length))
        return mix(along_row(at), along_row(builder.add(at, row_length)), part_y)

    return _lanes(pixels, layout, _lanes, _lanes), emit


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
