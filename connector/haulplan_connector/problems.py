"""What is wrong with an input, said so that a person can mend it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

_LONGEST_QUOTE = 60


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault. An error stops the command; after a warning it goes on. A note only says what was assumed.

    ``code`` is that of its notice in a plan's diagnostics.
    """

    cause: str
    remedy: str = ""
    place: str = ""
    field: str = ""
    severity: Literal["error", "warning", "note"] = "error"
    code: str = ""

    def at(self, place: str) -> Self:
        return replace(self, place=place)

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.place, self.field, self.cause) if part)
        return f"{text}; {self.remedy}" if self.remedy else text


def warning(code: str, cause: str, remedy: str = "", place: str = "", field: str = "") -> Problem:
    return Problem(cause, remedy, place, field, "warning", code)


def note(code: str, cause: str, remedy: str = "", place: str = "", field: str = "") -> Problem:
    return Problem(cause, remedy, place, field, "note", code)


class InputError(ValueError):
    """Input that cannot be used. The command line prints each problem and exits with 2."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(each) if isinstance(each, str) else each for each in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


@dataclass(frozen=True, slots=True, repr=False)
class Unreadable:
    """Stands in a decoded record for a value that means nothing. It is a fault only if it is used."""

    description: str

    def __repr__(self) -> str:
        return self.description


def quoted(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def nearest(name: str, known: Iterable[str], *, likeness: float = 0.75) -> str | None:
    """The known name that is most like this one, whatever its case, if any is alike enough."""
    by_lower = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(name[:200].lower(), by_lower, n=1, cutoff=likeness)
    return by_lower[matches[0]] if matches else None
