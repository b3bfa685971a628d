"""Tasks that go wrong in a solver process."""

import os
import signal
from dataclasses import dataclass

from haulplan_connector.service.tasks import Solve


@dataclass(frozen=True)
class FailsAfterAPlan(Solve):
    """Reports the tours of a real solve as progress, and then sends itself a signal."""

    blow: int = signal.SIGKILL

    def run(self, hooks):
        super().run(hooks)
        os.kill(os.getpid(), self.blow)


class Raises(Solve):
    def run(self, hooks):
        print("Output must not get among the reports.", flush=True)
        raise ZeroDivisionError("always")


class Overruns(Solve):
    """Goes on until it is told to stop."""

    def run(self, hooks):
        plan = super().run(hooks)
        hooks.stop.wait()
        return plan
