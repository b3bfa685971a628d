"""Keeps the state topic up to date, on threads of its own, so that no plan waits long for it."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import structlog

from haulplan_connector.history.plan_inputs import PlanInputWriter
from haulplan_connector.history.snapshot import DaySnapshot
from haulplan_connector.history.state import StateTopic
from haulplan_connector.history.state_writer import StateWriter
from haulplan_connector.kafka.errors import LogChangedError, cause_of
from haulplan_connector.service.inputs import Inputs
from haulplan_connector.service.monitor import Monitor
from haulplan_connector.service.settings import Tuning

log = structlog.get_logger()

_PLAN_INPUT_TRIES = 5


def in_background(work: Callable[[], Any]) -> "Future[Any]":
    """Unlike an executor's, its thread does not hold up the process's end during an outage."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Checkpointer:
    """Every instance saves the inputs of its own plans. Only one at a time, the leader, saves checkpoints.

    A new leader first fences the last, and then reads the inputs up to that moment, so no checkpoint goes
    back on an earlier one.
    """

    def __init__(self, state: StateTopic, inputs: Inputs, tuning: Tuning, monitor: Monitor) -> None:
        self.needs_input_until = 0.0
        self._state, self._inputs, self._tuning, self._monitor = state, inputs, tuning, monitor
        self._plan_inputs = PlanInputWriter(state)
        self._writer: StateWriter | None = None
        self._work: Future[Any] | None = None
        self._is_leader = False
        self._wanted_at = self._begun_at = self._saved_at = self._retry_at = 0.0
        self._begun: object = None

    def step(self, now: float, is_leader: bool) -> None:
        self._is_leader = is_leader
        if self._work is not None and not self._collect(now):
            return
        if not is_leader:
            self._writer = None
        elif self._writer is None:
            if now >= self._retry_at:
                self._work, self._begun = in_background(lambda: StateWriter(self._state)), None
        elif self._wanted_at >= self._begun_at or now >= self._begun_at + self._tuning.checkpoint_every_s:
            self._save(now)

    def save_input(self, plan_id: str, snapshot: DaySnapshot) -> Callable[[], bool]:
        """Save a plan's input, and a checkpoint soon. The function tells whether both are done."""
        self._wanted_at = wanted_at = time.time()

        def save() -> None:
            for tries in range(1, _PLAN_INPUT_TRIES + 1):
                try:
                    return self._plan_inputs.save(plan_id, snapshot)
                except Exception as error:
                    log.warning(
                        "a plan's input was not saved", id=plan_id, cause=cause_of(error), tries=tries
                    )
                    time.sleep(self._tuning.longest_pause_s)
            return None

        saving = in_background(save)
        return lambda: saving.done() and (not self._is_leader or self._saved_at >= wanted_at)

    def finish(self) -> None:
        """Save what has been read, if that can be done soon."""
        deadline = time.monotonic() + self._tuning.last_checkpoint_s
        self._wanted_at = stopped_at = time.time()
        with contextlib.suppress(LogChangedError):
            while self._writer is not None and self._saved_at < stopped_at and time.monotonic() < deadline:
                self.step(time.time(), self._is_leader)
                if self._work is None:
                    return
                wait([self._work], deadline - time.monotonic())

    def _save(self, now: float) -> None:
        inputs, writer = self._inputs, self._writer
        if writer is None or inputs.watermark.complete_at < self.needs_input_until:
            return
        segments = inputs.store.segments()
        checkpoint = inputs.checkpoint(len(segments))
        content = checkpoint.model_dump_json(exclude={"saved_at"})
        self._begun_at = now
        if content == self._begun:
            self._note_saved()
            return
        mapping = inputs.reading.mapping.text if inputs.reading.mapping else None
        self._begun = content
        self._work = in_background(lambda: writer.save(checkpoint, segments, inputs.store.file, mapping))

    def _collect(self, now: float) -> bool:
        """Whether the work in the background is over."""
        if self._work is None or not self._work.done():
            return False
        work, self._work = self._work, None
        if isinstance(error := work.exception(), LogChangedError):
            raise error
        if error is not None:
            self._writer, self._retry_at = None, now + self._tuning.longest_pause_s
            log.warning("no checkpoint was saved", cause=cause_of(error), repeats=True)
        elif isinstance(work.result(), StateWriter):
            self._writer, self.needs_input_until, self._begun_at = work.result(), now, 0.0
        else:
            self._note_saved()
        return True

    def _note_saved(self) -> None:
        self._saved_at = self._begun_at
        self._monitor.checkpoint.set(self._saved_at)
