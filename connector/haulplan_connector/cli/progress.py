"""Shows a run as it goes: one live line on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from haulplan.model.run import Progress
from haulplan.model.units import money
from haulplan_connector.cli.terminal import say
from haulplan_connector.documents import wording

_LOG_EVERY_S = 2.0


@contextmanager
def showing_progress(console: Console, time_limit_s: float | None) -> Iterator[Callable[[Progress], None]]:
    """The function to give to `solve` as ``on_progress``."""
    display = _Display(console, time_limit_s)
    if console.is_interactive:
        with Live(console=console, get_renderable=display.render, refresh_per_second=4, transient=True):
            yield display.note
    else:
        yield display.log


class _Display:
    def __init__(self, console: Console, time_limit_s: float | None) -> None:
        self._console = console
        self._limit = "" if time_limit_s is None else f" of {time_limit_s:g}"
        self._began = time.monotonic()
        self._spinner = Spinner("line")
        self._latest: Progress | None = None
        self._logged_at = self._began
        self._logged_stages: set[str] = set()

    def note(self, progress: Progress) -> None:
        self._latest = progress

    def render(self) -> Spinner:
        self._spinner.update(text=Text(f"{self._line()}\nCtrl-C stops, and keeps the best so far."))
        return self._spinner

    def log(self, progress: Progress) -> None:
        self.note(progress)
        if progress.stage not in self._logged_stages or time.monotonic() - self._logged_at >= _LOG_EVERY_S:
            self._logged_stages.add(progress.stage)
            self._logged_at = time.monotonic()
            say(self._console, self._line())

    def _line(self) -> str:
        clock = f"{time.monotonic() - self._began:5.1f}{self._limit} s"
        if (now := self._latest) is None:
            return f"{clock}  starting"
        cost = wording.amount(money(now.objective - now.unserved_cost))
        penalties = f" + {wording.amount(money(now.unserved_cost))} unserved" if now.unserved_cost else ""
        bound = "-" if now.lower_bound is None else wording.amount(money(now.lower_bound))
        gap = "-" if now.gap_percent is None else wording.gap(now.gap_percent)
        return f"{clock}  {now.stage:<10}  cost {cost}{penalties}  bound {bound}  gap {gap}"
