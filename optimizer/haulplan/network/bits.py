"""Operations on 64-bit sets, for kernels."""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload

from haulplan.network.jit import inlined

WORD = 63
"""The members that one int64 holds. The sign bit stays clear, so a set means the same in plain Python."""


def lowest_bit(bits: int) -> int:
    """The position of the lowest member of a set that is not empty."""
    return int(bits & -bits).bit_length() - 1


@overload(lowest_bit, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[untyped-decorator]
def _compiled_lowest_bit(bits: Any) -> Any:
    def count(bits: Any) -> Any:
        return trailing_zeros(bits)

    return count


@inlined
def bit_count(bits: int) -> int:
    """The members of a set that has few."""
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count
