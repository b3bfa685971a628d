"""Writing to people."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from haulplan_connector.problems import Problem

BAD_INPUT = 2
_MOST_SHOWN = 20
_STYLES = {"error": "bold red", "warning": "yellow"}


def console(*, stderr: bool = False) -> Console:
    """A console that takes no text for markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """A user's text with its control characters spelt out, so that it cannot steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def problem_text(problem: Problem) -> Text:
    return Text.assemble((f"{problem.severity}: ", _STYLES[problem.severity]), printable(str(problem)))


def print_problems(problems: Sequence[Problem]) -> None:
    """Print the first problems to standard error."""
    errors = console(stderr=True)
    for problem in problems[:_MOST_SHOWN]:
        errors.print(problem_text(problem), soft_wrap=True)
    if len(problems) > _MOST_SHOWN:
        errors.print(f"and {len(problems) - _MOST_SHOWN} more; haulplan validate lists them all")


def warn(problem: Problem) -> None:
    print_problems([problem])
