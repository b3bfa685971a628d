"""Vectors of `WIDTH` single-precision numbers, for kernels.

Numba vectorises only long loops over arrays that it can prove apart, and ours are short and read what they
write. LLVM maps these vectors to whatever the processor has, and each element is rounded as a scalar is.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 16

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"float32x{WIDTH}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


register_model(_VectorType)(_VectorModel)
_VECTOR = _VectorType()
_ARRAY = types.float32[::1]


def _address(context: Any, builder: Any, array: Any, index: Any) -> Any:
    array = context.make_array(_ARRAY)(context, builder, array)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), _FLOATS.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    """``array[index : index + WIDTH]``."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=4)

    return _VECTOR(_ARRAY, types.int64), emit


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """``array[index : index + WIDTH] = vector``."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=4)

    return types.void(_ARRAY, types.int64, _VECTOR), emit


def _broadcast(_: Any, number: Any) -> Any:
    """One number in every element."""

    def emit(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        first = builder.insert_element(_FLOATS(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _VECTOR(types.float32), emit


def _add(_: Any, left: Any, right: Any) -> Any:
    """``left + right``."""
    return _VECTOR(_VECTOR, _VECTOR), lambda _context, builder, _, arguments: builder.fadd(*arguments)


def _first(_: Any, vector: Any) -> Any:
    """``vector[0]``."""

    def emit(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.extract_element(arguments[0], ir.IntType(32)(0))

    return types.float32(_VECTOR), emit


def _selection(comparison: str) -> Any:
    def select(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def emit(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *arguments[:2]), *arguments[2:])

        return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), emit

    return intrinsic(select)


load, store, broadcast, add, first = map(intrinsic, (_load, _store, _broadcast, _add, _first))
where_less = _selection("<")
"""``where_less(left, right, then, otherwise)`` is ``np.where(left < right, then, otherwise)``."""
where_equal = _selection("==")
