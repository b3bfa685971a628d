"""What reading files yields: records and events with their places, and problems."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from haulplan_connector.events import Event
from haulplan_connector.problems import InputError, Problem

MOST_PROBLEMS = 10_000


class PlacedRecord(NamedTuple):
    place: str
    record: dict[str, Any]


class PlacedEvent(NamedTuple):
    place: str
    event: Event


class Findings:
    """The problems met so far, so that all can be told at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._told: set[Problem] = set()
        self._counts = {"error": 0, "warning": 0}

    def add(self, problem: Problem) -> None:
        if self._counts[problem.severity] < MOST_PROBLEMS:
            self._counts[problem.severity] += 1
            self.problems.append(problem)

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

    def settle(self, warn: Callable[[Problem], None] | None) -> None:
        """Pass on the warnings, and raise the errors."""
        for problem in self.problems:
            if warn is not None and problem.severity == "warning":
                warn(problem)
        if errors := [problem for problem in self.problems if problem.severity == "error"]:
            raise InputError(*errors)
