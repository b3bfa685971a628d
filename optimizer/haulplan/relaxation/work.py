"""Long computations are generators that yield the work done, so that they can pause without a clock."""

from collections.abc import Generator
from typing import TypeVar, cast

_Result = TypeVar("_Result")

Work = Generator[int, None, _Result]
"""Yields units of work, of about two nanoseconds each, and returns a result."""

PIECE = 5_000_000
"""The work after which a kernel returns."""
CALL = 2_000
"""What a call to NumPy or to a kernel counts for, however little it does."""


class Meter:
    """Adds up the work of what it runs."""

    def __init__(self) -> None:
        self.total = 0

    def run(self, work: Work[_Result]) -> Work[_Result]:
        while True:
            try:
                amount = next(work)
            except StopIteration as end:
                return cast(_Result, end.value)
            self.total += amount
            yield amount
