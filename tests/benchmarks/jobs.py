"""A job for the runner's tests. It imports little, since it runs against a checkout that is only a mark."""

import os
import time

import haulplan


def whose(task):
    """Says which code it met, and in which process."""
    if task.variant == "hang":
        time.sleep(600)
    if task.variant == "crash":
        os._exit(3)
    return {"mark": haulplan.MARK, "process": os.getpid()}
