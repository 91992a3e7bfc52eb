"""Machine instructions that Numba has no name for. Arrays count as flat."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, overload

from nx_nac._linalg.jit import fetch_soon

LINE = 64  # bytes of a cache line


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line that holds ``array[offset]``. No address can make this fail."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        address = builder.bitcast(_address(context, builder, array, *arguments), pointer)
        function = get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return types.void(array, types.intp), generate


@overload(fetch_soon, jit_options={"_nrt": False, "forceinline": True})  # type: ignore[untyped-decorator]
def _fetch_soon(array: Any, offset: Any) -> Any:
    def fetch(array: Any, offset: Any) -> None:
        prefetch(array, types.intp(offset))

    return fetch


def _line_at(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    line = ir.VectorType(context.get_value_type(kind.dtype), 8 * LINE // kind.dtype.bitwidth)
    return builder.bitcast(_address(context, builder, kind, array, offset), line.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def add_line(_: Any, sums: Any, start: Any, array: Any, offset: Any, weight: Any) -> Any:
    """Add `weight` times a cache line's worth of ``array[offset:]`` to ``sums[start:]``."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        target = _line_at(context, builder, sums, *arguments[:2])
        terms = builder.load(_line_at(context, builder, array, *arguments[2:4]), align=1)
        first = builder.insert_element(terms.type(None), arguments[4], ir.IntType(32)(0))
        zeros = ir.VectorType(ir.IntType(32), terms.type.count)(None)
        terms = builder.fmul(builder.shuffle_vector(first, first, zeros), terms)
        builder.store(builder.fadd(builder.load(target, align=1), terms), target, align=1)

    return types.void(sums, types.intp, array, types.intp, sums.dtype), generate
