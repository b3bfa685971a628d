"""The solver process. Pickled tasks come in on standard input, and reports go out on standard output."""

import logging
import os
import pickle
import queue
import sys
import threading
import traceback
from functools import partial
from typing import BinaryIO

import haulplan
from haulplan_connector.service.tasks import BadInputError, Hooks, Task

STOP = "stop"
NO_SOLVER = "--no-solver"


def main() -> None:
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not end up among the reports.
    one_at_a_time = threading.Lock()

    def report(kind: str, content: object = None) -> None:
        data = pickle.dumps((kind, content))
        with one_at_a_time:
            try:
                reports.write(data)
                reports.flush()
            except OSError:
                os._exit(0)

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            report("log", (record.levelno, self.format(record)))

    logging.basicConfig(handlers=[Forward()], format="%(message)s")
    logging.getLogger("librdkafka").setLevel(logging.ERROR)  # The service's own clients report outages.
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), tasks), daemon=True).start()
    if NO_SOLVER not in sys.argv:
        haulplan.warm_up(
            lambda: report("log", (logging.INFO, "compiling the solver's kernels, only this once"))
        )
    report("warm")
    while True:
        task, stop = tasks.get()
        report("started")
        try:
            report("done", task.run(Hooks(partial(report, "built"), partial(report, "progress"), stop)))
        except BadInputError as error:
            report("refused", str(error))
        except Exception as error:
            report("log", (logging.ERROR, traceback.format_exc()))
            report("failed", f"the solver raised {type(error).__name__}: {error}")
        del task  # Its day would otherwise stay in memory until the next one.


def _listen(commands: BinaryIO, tasks: "queue.SimpleQueue[tuple[Task, threading.Event]]") -> None:
    stop = threading.Event()
    try:
        while True:
            command = pickle.load(commands)
            if command == STOP:
                stop.set()
            else:
                stop = threading.Event()
                tasks.put((command, stop))
            del command
    finally:
        sys.stderr.flush()
        os._exit(0)  # The service is gone, so nobody wants the result.


if __name__ == "__main__":
    main()
