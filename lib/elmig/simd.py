"""Vectors of floats, and counters shared between threads, for use inside kernels.

Written with these, a stencil reads like its equation and is vectorised by construction: there are
no alias checks, scalar remainders or loops that the compiler may decline. LLVM maps the vectors
onto whatever the processor has. Nothing here checks bounds.
"""

import math
import operator
import platform
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from elmig.axis import Array

LANES = 8
WIDE = 16  # a cache line: one register with AVX-512, and two that share their addresses without

Vector: TypeAlias = Any
"""`LANES` or `WIDE` float32 values. `+`, `-` and `*` work lane by lane, and spread a number."""

INT = ir.IntType(32)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        super().__init__(name=f"float32x{lanes}")
        self.lanes = lanes

    @property
    def floats(self) -> Any:
        return ir.VectorType(ir.FloatType(), self.lanes)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.floats)


VECTOR = _VectorType(LANES)
register_model(_VectorType)(_VectorModel)


def aligned_zeros(*shape: int) -> Array:
    """A float32 array that starts on a cache line, so that no vector need straddle two."""
    size = math.prod(shape)
    spare = np.zeros(size + WIDE, np.float32)
    start = -spare.ctypes.data % (4 * WIDE) // 4
    return spare[start : start + size].reshape(shape)


def primitive(result: Any, emit: Callable[..., Any]) -> Any:
    """The body of an intrinsic whose code `emit(builder, *arguments)` writes.

    It gets an array as a pointer to its data, and other arguments as they are.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        value = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.void else value

    return generate


def pick(builder: Any, a: Any, b: Any, lanes: Iterable[int]) -> Any:
    """The code for a vector of some `lanes` of two others, numbered one after the other."""
    chosen = list(lanes)
    return builder.shuffle_vector(a, b, ir.VectorType(INT, len(chosen))(chosen))


def _vector_at(builder: Any, data: Any, index: Any, floats: Any) -> Any:
    if isinstance(data.type, ir.IntType):
        data = builder.inttoptr(data, ir.FloatType().as_pointer())
    return builder.bitcast(builder.gep(data, [index], inbounds=True), floats.as_pointer())


def _loader(kind: _VectorType) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(builder: Any, data: Any, at: Any) -> Any:
            place = _vector_at(builder, data, at, kind.floats)
            return builder.load(place, align=4, typ=kind.floats)

        return kind(array, types.intp), primitive(kind, emit)

    return intrinsic(load)


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(builder: Any, data: Any, at: Any, value: Any) -> None:
        builder.store(value, _vector_at(builder, data, at, value.type), align=4)

    return types.void(array, types.intp, vector), primitive(types.void, emit)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(builder: Any, data: Any, at: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT, INT, INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        place = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        builder.call(function, [place, INT(0), INT(2), INT(1)])  # to read, into level 2, data

    return types.void(array, types.intp), primitive(types.void, emit)


def _total(_: Any, vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        while half := value.type.count // 2:
            parts = (pick(builder, value, value, range(k, k + half)) for k in (0, half))
            value = builder.fadd(*parts)
        return builder.extract_element(value, INT(0))

    return types.float32(vector), primitive(types.float32, emit)


def _publish(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(builder: Any, data: Any, at: Any, count: Any) -> None:
        builder.store_atomic(count, builder.gep(data, [at]), "release", 8)

    return types.void(array, types.intp, types.int64), primitive(types.void, emit)


def _observe(_: Any, array: Any, index: Any) -> Any:
    def emit(builder: Any, data: Any, at: Any) -> Any:
        return builder.load_atomic(builder.gep(data, [at]), "acquire", 8, typ=ir.IntType(64))

    return types.int64(array, types.intp), primitive(types.int64, emit)


def _give_way(_: Any) -> Any:
    def emit(builder: Any) -> None:
        kind = ir.FunctionType(INT, [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.void(), primitive(types.void, emit)


def _set_rounding(_: Any, wanted: Any) -> Any:
    def emit(builder: Any, mode: Any) -> Any:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return mode  # other processors take denormal numbers at full speed
        slot = cgutils.alloca_once(builder, INT)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
            for name in ("st", "ld")
        )
        builder.call(read, [builder.bitcast(slot, cgutils.voidptr_t)])
        before = builder.load(slot)
        builder.store(mode, slot)
        builder.call(write, [builder.bitcast(slot, cgutils.voidptr_t)])
        return before

    return types.int32(types.int32), primitive(types.int32, emit)


load: Callable[[Any, int], Vector] = _loader(VECTOR)
"""`load(array, index)`: the vector that starts at a flat index of a contiguous float32 array.

The array's address will do in its place, so long as the caller keeps it alive."""
load_wide: Callable[[Any, int], Vector] = _loader(_VectorType(WIDE))
"""`load_wide(array, index)`: the same, with `WIDE` lanes."""
store: Callable[[Any, int, Vector], None] = intrinsic(_store)
"""`store(array, index, vector)`: the reverse of either."""
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""`prefetch(array, index)`: ask for a cache line that will soon be read. Any index is safe."""
total: Callable[[Vector], float] = intrinsic(_total)
"""`total(vector)`: the sum of the lanes."""
publish: Callable[[Any, int, int], None] = intrinsic(_publish)
"""`publish(counters, index, count)`: set an int64, once all earlier stores can be seen."""
observe: Callable[[Any, int], int] = intrinsic(_observe)
"""`observe(counters, index)`: read what another thread has published."""
give_way: Callable[[], None] = intrinsic(_give_way)
"""`give_way()`: offer the core to another thread."""
set_rounding: Callable[[int], int] = intrinsic(_set_rounding)
"""`set_rounding(mode)`: set this thread's floating-point mode, and return the one before."""
FLUSH_DENORMALS = 0x9FC0  # x86's usual mode, with its flush-to-zero and denormals-are-zero bits


def _as_vector(context: Any, builder: Any, kind: Any, value: Any, wanted: Any) -> Any:
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(wanted.floats(ir.Undefined), number, INT(0))
    return pick(builder, first, first, [0] * wanted.lanes)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        vectors = {kind for kind in (left, right) if isinstance(kind, _VectorType)}
        return vectors.pop() if len(vectors) == 1 else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        left, right = (_as_vector(context, builder, *pair, signature.return_type) for pair in pairs)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    type_callable(operation)(lambda _: result)
    for operands in (
        (_VectorType, _VectorType),
        (_VectorType, types.Number),
        (types.Number, _VectorType),
    ):
        lower_builtin(operation, *operands)(generate)


for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.imul, "fmul"),
):
    _define(_operation, _instruction)
