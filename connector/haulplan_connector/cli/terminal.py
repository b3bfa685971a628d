"""Writing to people."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from haulplan_connector.problems import Problem

if TYPE_CHECKING:
    from haulplan_connector.documents.diagnostics import NoticePart

BAD_INPUT = 2
_MOST_SHOWN = 20
_STYLES = {"error": "bold red", "warning": "yellow", "note": "cyan"}
_WIDEST_WRAPPED_PIPE = 120
_INDENT = "  "
_BREAKS = tuple(map(re.compile, (r"(?<=.{8}[;:] )", r"(?<=, )(?![(']|\.\.\.)", r"(?<= )")))
"""Where a line may end, the best place first."""


def console(*, stderr: bool = False) -> Console:
    """A console that takes no text for markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """A user's text with its control characters spelt out, so that it cannot steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def say(screen: Console, text: str, style: str = "", *, label: str = "") -> None:
    """Print a message within the console's width. A ``label`` is its severity.

    Into a pipe under a large ``COLUMNS`` it stays on one line, for grep.
    """
    text = printable(f"{label}: {text}" if label else text)
    if screen.is_terminal or screen.width <= _WIDEST_WRAPPED_PIPE:
        text = _wrapped(text, max(screen.width, 20))
    styled = Text(text, style)
    if label:
        styled.stylize(_STYLES[label], 0, len(label) + 1)
    screen.print(styled, soft_wrap=True)


def _wrapped(text: str, width: int) -> str:
    lines = [""]
    for piece in _pieces(text, width - len(_INDENT), 0):
        if cell_len((lines[-1] + piece).rstrip()) > width:
            lines.append(_INDENT)
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def _pieces(text: str, width: int, level: int) -> Iterator[str]:
    """Whole clauses where they fit on a line, and else their words."""
    if cell_len(text.rstrip()) <= width:
        yield text
    elif level == len(_BREAKS):
        yield from chop_cells(text, width)
    else:
        for part in _BREAKS[level].split(text):
            yield from _pieces(part, width, level + 1)


def print_problem(screen: Console, problem: Problem) -> None:
    say(screen, str(problem), label=problem.severity)


def print_problems(problems: Sequence[Problem]) -> None:
    """Print the first problems to standard error."""
    errors = console(stderr=True)
    for problem in problems[:_MOST_SHOWN]:
        print_problem(errors, problem)
    if len(problems) > _MOST_SHOWN:
        say(errors, f"and {len(problems) - _MOST_SHOWN} more; haulplan validate lists them all")


def print_notices(screen: Console, notices: Iterable["NoticePart"]) -> None:
    """The warnings come last, where the eye rests."""
    for notice in sorted(notices, key=lambda notice: notice.is_warning):
        say(screen, notice.message, label="warning" if notice.is_warning else "note")


def warn(problem: Problem) -> None:
    print_problems([problem])
