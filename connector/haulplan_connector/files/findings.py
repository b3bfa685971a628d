"""What reading files yields: records and events with their places, and problems."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from haulplan_connector.problems import InputError, Problem

MOST_PROBLEMS = 10_000

Warn = Callable[[Problem], None]


class PlacedRecord(NamedTuple):
    """``row_places`` are those of its lanes or legs, where a table gives each a row."""

    place: str
    record: dict[str, Any]
    row_places: tuple[str, ...] = ()


class Findings:
    """The problems met so far, so that all can be told at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.refused_ids: set[tuple[str, str]] = set()
        """The kinds and ids of things whose records have errors."""
        self.has_unread_files = False
        """Whether a whole file or table was refused. What it held would then be missed everywhere else."""
        self._told: set[Problem] = set()
        self._counts = {"error": 0, "warning": 0, "note": 0}

    def add(self, problem: Problem) -> None:
        self._counts[problem.severity] += 1
        if self._counts[problem.severity] <= MOST_PROBLEMS:
            self.problems.append(problem)
        elif self._counts[problem.severity] == MOST_PROBLEMS + 1:
            cause = f"only the first {MOST_PROBLEMS:,} {problem.severity}s are listed"
            self.problems.append(Problem(cause, "mend those first", severity=problem.severity))

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.add(problem)

    def refuse(self, record: dict[str, Any]) -> None:
        """Note the ids in a record that cannot be used."""
        for kind in ("order", "vehicle", "tariff", "location", "depot"):
            if isinstance(name := record.get(f"{kind}_id"), str):
                self.refused_ids.add((kind, name))
                if "timezone" not in record:  # Only a depot's record has two ids of its own.
                    return

    @property
    def has_errors(self) -> bool:
        return self._counts["error"] > 0

    def add_once(self, problem: Problem, place: str) -> None:
        """Add a problem at the first place that has it."""
        if problem not in self._told and len(self._told) < MOST_PROBLEMS:
            self._told.add(problem)
            self.add(problem.at(place))

    @contextmanager
    def catching(self, place: str) -> Iterator[None]:
        """Note the problems of an `InputError`, at this place unless they have their own, and go on."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem if problem.place else problem.at(place))

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """As `catching`, around a whole file or table."""
        with self.catching(name):
            try:
                yield
            except InputError:
                self.has_unread_files = True
                raise

    def settle(self, warn: Warn | None) -> None:
        """Pass on the warnings and notes, and raise the errors. Notes would only bury those."""
        for problem in self.problems:
            if warn is not None and problem.severity in ("warning", "" if self.has_errors else "note"):
                warn(problem)
        if errors := [problem for problem in self.problems if problem.severity == "error"]:
            raise InputError(*errors)
