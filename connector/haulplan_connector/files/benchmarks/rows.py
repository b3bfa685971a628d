"""The lines of a benchmark file as words and numbers, each knowing its place."""

from dataclasses import dataclass

from haulplan_connector.problems import InputError, Problem, quoted

LARGEST_NUMBER = 10**9


@dataclass(frozen=True, slots=True)
class Row:
    place: str
    text: str

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(Problem(cause, remedy, place=self.place))

    def numbers(self, *counts: int) -> list[float]:
        """All of the row as numbers. If counts are given, there must be one of those many."""
        numbers = []
        for word in self.text.split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise self.error(f"{quoted(word)} is not a number") from None
            if not abs(numbers[-1]) <= LARGEST_NUMBER:
                raise self.error(f"{quoted(word)} is out of range", f"the limit is {LARGEST_NUMBER:,}")
        if counts and len(numbers) not in counts:
            raise self.error(f"has {len(numbers)} numbers, not {' or '.join(map(str, counts))}")
        return numbers

    def amount(self, number: float) -> float:
        if number < 0:
            raise self.error(f"{number:g} is negative")
        return number

    def count(self, number: float, what: str, most: int) -> int:
        if not (number.is_integer() and 0 <= number <= most):
            raise self.error(f"{number:g} is not a number of {what}", f"the limit is {most:,}")
        return int(number)

    def windows(self, ends: list[float]) -> tuple[tuple[float, float], ...]:
        """Pair up openings and closings."""
        windows = tuple(zip(ends[::2], ends[1::2], strict=True))
        for opening, closing in windows:
            if self.amount(opening) > closing:
                raise self.error(f"a window closes at {closing:g}, before it opens at {opening:g}")
        return windows


def rows_of(name: str, text: str) -> list[Row]:
    """The lines that are not blank."""
    lines = enumerate(text.split("\n"), 1)
    return [Row(f"{name}:{number}", line.strip()) for number, line in lines if line.strip()]
