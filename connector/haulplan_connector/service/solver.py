"""A solver process, seen from the service. Nothing that it does can block or kill the service."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from typing import Any

import structlog

from haulplan.model.run import Progress
from haulplan_connector.service.answers import Failure, Result
from haulplan_connector.service.tasks import Task
from haulplan_connector.service.worker import STOP

log = structlog.get_logger()

GRACE_S = 15.0
"""Past its time limit, before a solver is told to stop; and again before it is killed."""

_RESTART_PAUSE_S = 5.0


class _Process:
    """A child and its two pipes, each served by a thread, since a frozen child would block either."""

    def __init__(self) -> None:
        self.commands: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.reports: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "haulplan_connector.service.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the service to act on.
        )
        log.info("solver process started", pid=self._child.pid)
        threading.Thread(target=self._write, args=(self._child.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._child.stdout,), daemon=True).start()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        self.commands.put(None)

    def _write(self, pipe: Any) -> None:
        with contextlib.suppress(OSError), pipe:
            while (command := self.commands.get()) is not None:
                pickle.dump(command, pipe)
                pipe.flush()
                del command

    def _read(self, pipe: Any) -> None:
        with contextlib.suppress(Exception), pipe:
            while True:
                self.reports.put(pickle.load(pipe))
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(5)
        self.reports.put(("gone", self._child.returncode))


class Solver:
    """Runs one task at a time in a process that stays warm, and is replaced if it dies."""

    def __init__(self, grace_s: float = GRACE_S) -> None:
        self.warm = False
        self._grace_s = grace_s
        self._process: _Process | None = _Process()
        self._restart_at = 0.0
        self._cold_deaths = 0
        self._task: Task | None = None
        self._best: Progress | None = None
        self._deadline = float("inf")
        self._told_to_stop = False
        self._wanted = False

    @property
    def is_free(self) -> bool:
        """One that cannot even start is offered work all the same: that ends in a failure, not in silence."""
        return self._task is None and (self.warm or self._cold_deaths >= 2)

    def start(self, task: Task) -> None:
        self._process = self._process or _Process()
        self._task, self._best, self._wanted = task, None, True
        self._deadline, self._told_to_stop = float("inf"), False
        self._process.commands.put(task)

    def abandon(self) -> None:
        """End the task early and drop its result."""
        self._wanted = False
        self._stop()

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
        self._process, self.warm = None, False

    def poll(self) -> Result | None:
        """The task's result, once it has one."""
        if self._process is None and time.monotonic() >= self._restart_at:
            self._process = _Process()
        result = self._take_reports()
        if result is None and self._task is not None and time.monotonic() > self._deadline:
            if self._told_to_stop:
                self.close()
                result = Failure("the solver overran its time limit and was killed")
            else:
                self._stop()
        if result is None or self._task is None:
            return None
        task, self._task = self._task, None
        if not self._wanted:
            return None
        if isinstance(result, Failure) and (fallback := task.fallback(self._best, result.message)):
            log.warning("solver failed", cause=result.message, next=type(fallback).__name__.lower())
            self.start(fallback)
            return None
        return result

    def _stop(self) -> None:
        if self._process is not None and not self._told_to_stop:
            self._process.commands.put(STOP)
            self._deadline, self._told_to_stop = time.monotonic() + self._grace_s, True

    def _take_reports(self) -> Result | None:
        while self._process is not None and not self._process.reports.empty():
            match self._process.reports.get():
                case "log", (level, text):
                    log.log(level, text)
                case "warm", _:
                    self.warm, self._cold_deaths = True, 0
                case "started", _ if self._task is not None and not self._told_to_stop:
                    self._deadline = time.monotonic() + 1.05 * self._task.time_limit_s + self._grace_s
                case "progress", progress:
                    self._best = progress
                case "done", document:
                    return document  # type: ignore[no-any-return]
                case "failed", cause:
                    return Failure(cause)
                case "gone", status:
                    return self._note_death(status)
        return None

    def _note_death(self, status: int | None) -> Failure:
        how = f"signal {-status}" if status and status < 0 else f"exit status {status}"
        log.error("solver process died", how=how)
        self._cold_deaths += not self.warm
        self._restart_at = time.monotonic() + _RESTART_PAUSE_S * min(self._cold_deaths, 12)
        self.close()
        return Failure(f"the solver died of {how}")
