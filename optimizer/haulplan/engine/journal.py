"""Records a run's stages and improvements, and passes them on as they happen."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from haulplan.colgen.ledger import Ledger
from haulplan.model.run import Progress, Stage
from haulplan.network.network import Network, Solution

_LONGEST_HISTORY = 400
_BOUNDING = ("columns", "cuts", "branching")


class Journal:
    """Owns the run's ledger. ``columns`` says how many tours are known."""

    def __init__(
        self, network: Network, start: Solution, began: float, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.ledger = Ledger(network, start, self._note)
        self.stages: list[Stage] = []
        self.history: list[Progress] = []
        self.columns: Callable[[], int] = lambda: 0
        self._network, self._began, self._on_progress = network, began, on_progress
        self._stage: str | None = None
        self._stage_began = began
        self._lock = threading.RLock()

    def begin(self, stage: str | None) -> None:
        """End the present stage, and begin the next if there is one."""
        with self._lock:
            if self._stage is not None:
                now, ledger = time.monotonic(), self.ledger
                value = ledger.bound if self._stage in _BOUNDING else ledger.best.objective
                self.stages.append(
                    Stage(
                        name=self._stage, seconds=now - self._stage_began, value=value, columns=self.columns()
                    )
                )
                self._stage_began = now
            self._note(stage or self._stage or "ants")
            self._stage = stage

    def _note(self, stage: str) -> None:
        with self._lock:
            best = self.ledger.best
            progress = Progress(
                stage=stage,
                seconds=time.monotonic() - self._began,
                objective=best.objective,
                unserved_cost=best.unserved_cost,
                lower_bound=self.ledger.bound,
            )
            if len(self.history) >= _LONGEST_HISTORY:
                self.history = self.history[::2]
            self.history.append(progress)
            if self._on_progress is not None:
                self._on_progress(replace(progress, tours=self._network.assignments(best)))
