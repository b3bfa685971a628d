"""What kernels need and Numba lacks. All but `seldom` can be called only from compiled code."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

_THREE_INTS = numba.typeof((0, 0, 0))


def _intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(function))


@_intrinsic
def scratch(_: Any, count: Any, dtype: Any) -> Any:
    """``scratch(count, dtype)`` is an array that lasts until its caller returns. The count is a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    array_type = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        item = context.get_data_type(dtype.dtype)
        with builder.goto_entry_block():
            data = builder.alloca(item, count.literal_value)
            data.align = 8
        array = context.make_array(array_type)(context, builder)
        sizes = count.literal_value, context.get_abi_sizeof(item)
        length, stride = (context.get_constant(types.intp, size) for size in sizes)
        context.populate_array(
            array, data=data, shape=[length], strides=[stride], itemsize=stride, meminfo=None
        )
        return array._getvalue()

    return array_type(count, dtype), emit


@_intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """``copy_record(target, source)``. Numba's own assignment goes byte by byte, and is slow to compile."""
    if not (isinstance(target, types.Record) and target == source):
        return None

    def emit(context: Any, builder: Any, _: Any, records: Any) -> Any:
        cgutils.raw_memmove(builder, *records, context.get_constant(types.intp, 1), target.size)
        return context.get_dummy_value()

    return types.none(target, source), emit


@_intrinsic
def _cold_call(_: Any) -> Any:
    """No instruction at all, but LLVM takes a branch that leads to it for an unlikely one."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        call = builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        call.attributes.update(("cold", "nounwind", "readnone"))
        return context.get_dummy_value()

    return types.none(), emit


def seldom(condition: Any) -> bool:
    """Marks a test that mostly fails, so that the compiler keeps its registers for the other way."""
    return bool(condition)


@overload(seldom, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[untyped-decorator]
def _compiled_seldom(condition: Any) -> Any:
    def marked(condition: Any) -> Any:
        if condition:
            _cold_call()
            return True
        return False

    return marked


def _tour_arguments(tables: Any) -> tuple[Any, ...]:
    return tables, types.int64, types.int64[::1], types.boolean


def address_of(kernel: Any, tables: Any) -> int:
    """Load or compile a kernel for `call_at`, and give its address in this process."""
    arguments = _tour_arguments(numba.typeof(tables))
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    if compiled.signature.return_type != _THREE_INTS:
        raise TypeError(f"{kernel} must return three integers")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@_intrinsic
def call_at(_: Any, address: Any, tables: Any, vehicle_type: Any, sequence: Any, flag: Any) -> Any:
    """Call a kernel of these arguments that returns three integers, without linking its code in."""
    arguments = _tour_arguments(tables)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(
            values[0], convention.get_function_type(_THREE_INTS, arguments).as_pointer()
        )
        status, result = convention.call_function(builder, function, _THREE_INTS, arguments, values[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return _THREE_INTS(types.int64, *arguments), emit
