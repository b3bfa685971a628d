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
from haulplan_connector.history.changes import Parts
from haulplan_connector.service.answers import Failure
from haulplan_connector.service.settings import Tuning
from haulplan_connector.service.tasks import Task
from haulplan_connector.service.worker import NO_SOLVER, STOP

log = structlog.get_logger()

_RESTART_PAUSE_S = 5.0


class _Process:
    """A child and its two pipes, each served by a thread, since a frozen child would block either."""

    def __init__(self, solves: bool) -> None:
        self.commands: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.reports: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._child = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "haulplan_connector.service.worker",
                *([] if solves else [NO_SOLVER]),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the service to act on.
        )
        log.info("solver process started" if solves else "helper process started", pid=self._child.pid)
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
    """Runs one task at a time in a process that stays warm, and is replaced if it dies.

    Unless it ``solves`` it loads no kernels. ``parts`` are those of the day that its last task built.
    """

    def __init__(self, tuning: Tuning, *, solves: bool = True) -> None:
        self.warm = False
        self.parts: Parts = {}
        self._tuning, self._solves = tuning, solves
        self._process: _Process | None = _Process(self._solves)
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
        self._process = self._process or _Process(self._solves)
        self._task, self._best, self._wanted = task, None, True
        self._deadline, self._told_to_stop = float("inf"), False
        self._process.commands.put(task)

    def abandon(self, grace_s: float | None = None) -> None:
        """End the task early and drop its result. The process is killed if it takes longer than the grace."""
        self._wanted = False
        self._stop(grace_s)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
        self._process, self.warm = None, False

    def poll(self) -> Any:
        """The task's result or a `Failure`, once it has one; else None."""
        if self._process is None and time.monotonic() >= self._restart_at:
            self._process = _Process(self._solves)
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
        if (
            isinstance(result, Failure)
            and result.code != "bad_input"
            and (fallback := task.fallback(self._best, result.message))
        ):
            log.warning("solver failed", cause=result.message, next=type(fallback).__name__.lower())
            self.start(fallback)
            return None
        return result

    def _stop(self, grace_s: float | None = None) -> None:
        if self._process is not None and not self._told_to_stop:
            self._process.commands.put(STOP)
            self._deadline = time.monotonic() + (grace_s or self._tuning.overrun_grace_s)
            self._told_to_stop = True

    def _take_reports(self) -> Any:
        while self._process is not None and not self._process.reports.empty():
            match self._process.reports.get():
                case "log", (level, text):
                    log.log(level, text)
                case "warm", _:
                    self.warm, self._cold_deaths = True, 0
                case "started", _ if not self._told_to_stop:
                    self._deadline = time.monotonic() + self._tuning.build_limit_s
                case "built", parts if self._task is not None and not self._told_to_stop:
                    limit_s = 1.05 * self._task.time_limit_s + self._tuning.overrun_grace_s
                    self.parts, self._deadline = parts, time.monotonic() + limit_s
                case "progress", progress:
                    self._best = progress
                case "done", result:
                    return result
                case "refused", cause:
                    return Failure(cause, "bad_input")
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
