"""Seeded faults against two instances under traffic, and then the verdict.

python -m tests.faults.run [--faults 100] [--seed 1]
"""

import argparse
import contextlib
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from deploy.local.broker import LocalKafka
from tests.faults.traffic import Traffic
from tests.faults.verify import due_of, faults_in
from tests.support.kafka import Topics, decoded, until

SHARDS = 4
MIX = {
    "kill_service": 20,
    "kill_solver": 20,
    "freeze_service": 12,
    "restart_broker": 8,
    "kill_before_commit": 16,
    "kill_after_commit": 10,
    "freeze_before_commit": 14,
}
"""Of a hundred faults."""


class Verdict(NamedTuple):
    faults: list[str]
    plans: int
    aborted_plans: int
    dead_letters: int
    evidence: tuple
    """The arguments that the verifier had."""


class Storm:
    """Each fault strikes an instance that holds shards, or the broker, while there is work to do."""

    def __init__(self, broker, topics, depots, seed):
        self.chance = random.Random(seed)
        self.traffic = Traffic(topics, depots, self.chance)
        self._broker, self._topics = broker, topics
        self._services = [self._start(), self._start()]
        for _ in range(depots):
            self.traffic.new_day()

    def strike(self, fault):
        which = self.chance.randrange(2)
        service = self._services[which].ready()
        until(lambda: service.metric("haulplan_shards_held"), "a share of the shards")
        self.traffic.new_day()
        getattr(self, fault)(service)
        if service.process.poll() is not None:
            self._services[which] = self._start()

    def kill_service(self, service):
        self._keep_busy(service)
        time.sleep(self.chance.uniform(0, 0.3))
        service.kill()

    def kill_solver(self, service):
        service.signal_solver(signal.SIGSTOP)  # So that the solve is still going when the blow comes.
        self._keep_busy(service)
        died = len(service.logged("solver process died"))
        service.signal_solver(signal.SIGKILL)
        until(lambda: len(service.logged("solver process died")) > died, "the solver's death")
        until(lambda: service.metric("haulplan_jobs_running") == 0, "the interrupted job's end")

    def freeze_service(self, service):
        self._keep_busy(service)
        service.process.send_signal(signal.SIGSTOP)
        self._thaw_once_replaced(service)

    def restart_broker(self, _service):
        self.traffic.ask(3)
        time.sleep(self.chance.uniform(0, 1))
        self._broker.kill()
        self._broker.start()

    def kill_before_commit(self, service):
        self._strike_a_publish(service, signal.SIGUSR1)
        service.process.wait()

    def kill_after_commit(self, service):
        self._strike_a_publish(service, signal.SIGHUP)
        service.process.wait()

    def freeze_before_commit(self, service):
        self._strike_a_publish(service, signal.SIGUSR2)
        self._thaw_once_replaced(service)

    def verdict(self):
        """Once all is answered, and both instances have had the time to answer something twice."""
        topics, traffic = self._topics, self.traffic

        def all_done():
            events = map(decoded, topics.all_messages("plans"))
            answered = {due_of(event) for event in events if event["type"] == "PlanProposed"}
            time.sleep(0.5)
            return answered >= traffic.due.keys() and len(topics.events("dead-letters")) >= len(
                traffic.garbled
            )

        for service in self._services:
            service.ready()
        with contextlib.suppress(TimeoutError):
            until(all_done)
        time.sleep(3)
        stops = [f"exit status {status}" for service in self._services if (status := service.stop())]
        plans, letters = topics.events("plans"), topics.events("dead-letters")
        written = map(decoded, topics.all_messages("plans", "read_uncommitted"))
        closed, tried = (
            sum(each["type"] == "PlanProposed" for each in events) for events in (plans, written)
        )
        evidence = traffic, plans, topics.events("diagnostics"), letters
        return Verdict([*stops, *faults_in(*evidence)], closed, tried - closed, len(letters), evidence)

    def _start(self):
        return self._topics.serve(module="tests.faults.victim")

    def _ask_until(self, condition):
        """The instance may hold few of the depots, so it can take several requests to reach it."""

        def asked_and_met():
            self.traffic.ask(2)
            with contextlib.suppress(TimeoutError):
                return until(condition, patience_s=1)

        until(asked_and_met, "work for the instance")

    def _keep_busy(self, service):
        started = len(service.logged("job started"))
        self._ask_until(
            lambda: len(service.logged("job started")) > started or service.metric("haulplan_jobs_running")
        )

    def _strike_a_publish(self, service, blow):
        struck = len(service.logged("struck"))
        service.process.send_signal(blow)
        self._ask_until(lambda: len(service.logged("struck")) > struck)

    def _thaw_once_replaced(self, service):
        """It stays frozen past its session's time-out, until the other instance holds every shard."""
        (other,) = (each for each in self._services if each is not service)
        until(lambda: other.metric("haulplan_shards_held") == SHARDS, "the takeover")
        time.sleep(self.chance.uniform(0, 1))
        service.process.send_signal(signal.SIGCONT)


def run(broker, folder, faults, *, depots=10, seed=1, report=lambda *_: None):
    with contextlib.closing(Topics(broker.address, f"faults{seed}.", folder, shards=SHARDS)) as topics:
        storm = Storm(broker, topics, depots, seed)
        for number, fault in enumerate(faults, 1):
            report(number, fault)
            storm.strike(fault)
        return storm.verdict()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100, choices=range(1, 291), metavar="1..290")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the broker and services end too.
    hundred = random.Random(arguments.seed).sample([*Counter(MIX).elements()], 100)
    faults = (3 * hundred)[: arguments.faults]
    folder = Path(tempfile.mkdtemp(prefix="haulplan-faults-"))
    print(f"The logs are in {folder}", flush=True)
    broker, began = LocalKafka(folder), time.monotonic()
    broker.start()
    try:
        verdict = run(
            broker, folder, faults, seed=arguments.seed, report=lambda *line: print(*line, flush=True)
        )
    finally:
        broker.kill()
    print(f"{len(faults)} faults in {time.monotonic() - began:.0f} s: {dict(Counter(faults))}")
    print(f"{verdict.plans} plans, {verdict.aborted_plans} aborted, {verdict.dead_letters} dead letters")
    print("\n".join(verdict.faults) or "No plan was lost, repeated or partial, and every digest agrees.")
    sys.exit(bool(verdict.faults))


if __name__ == "__main__":
    main()
