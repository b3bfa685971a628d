"""Seeded faults against two instances and three brokers under traffic, and then the verdict.

python -m tests.faults.run [--faults 300] [--seed 1] [--minutes M]
"""

import argparse
import contextlib
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from confluent_kafka.admin import NewTopic

import haulplan
from deploy.local.cluster import NODES, LocalCluster
from haulplan_connector.roles import INPUT_ROLES
from tests.faults.traffic import Traffic
from tests.faults.verify import due_of, faults_in
from tests.support.kafka import PATIENCE_S, Topics, decoded, until

SHARDS = 4
CUT_S = 12
"""Longer than the service waits for an answer."""
MIX = {
    "kill_service": 14,
    "kill_solver": 12,
    "freeze_service": 8,
    "restart_broker": 6,
    "kill_before_commit": 11,
    "kill_after_commit": 8,
    "freeze_before_commit": 9,
    "cut_link": 8,
    "cut_link_at_a_restart": 6,
    "move_leaders": 8,
    "expire_inputs": 5,
    "recreate_topic": 5,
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
    """Each fault strikes an instance that holds shards, or the cluster, while there is work to do."""

    def __init__(self, cluster, topics, depots, seed):
        self.chance = random.Random(seed)
        self.traffic = Traffic(topics, depots, self.chance)
        self._cluster, self._topics = cluster, topics
        self._services = [self._start(), self._start()]
        for _ in range(depots):
            self.traffic.new_day()

    def strike(self, fault):
        which = self.chance.randrange(2)
        service = self._services[which].ready()
        until(lambda: service.metric("haulplan_shards_held"), "a share of the shards")
        self.traffic.new_day()
        getattr(self, fault)(service)
        if self._services[which].process.poll() is not None:
            assert service.process.returncode == -signal.SIGKILL, service.log.read_text()[-3000:]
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
        node = self.chance.choice(self._cluster.nodes)
        node.kill()
        self.traffic.ask(3)
        node.start()
        until(self._all_in_sync, "the replicas")

    def cut_link(self, _service):
        """Between the instances and one broker, which goes on leading and taking the TMS's events."""
        with self._link_cut():
            self.traffic.new_day()
            self.traffic.ask(4)
            time.sleep(CUT_S)

    def cut_link_at_a_restart(self, service):
        with self._link_cut():
            service.kill()
            self._services[self._services.index(service)] = successor = self._start()
            self.traffic.ask(4)
            successor.expect("listening")
            time.sleep(CUT_S)

    def move_leaders(self, _service):
        before = self._leaders()
        with ThreadPoolExecutor() as pool:
            moving = pool.submit(self._cluster.move_leaders)
            while not moving.done():
                self.traffic.ask(1)
                time.sleep(1)
        moving.result()
        until(lambda: self._leaders() != before, "the new leaders")

    def expire_inputs(self, service):
        """Retention deletes all that has been saved, and then an instance has to start without it."""
        self._settle()
        saved_after = time.time()
        until(
            lambda: (
                max(each.metric("haulplan_checkpoint_timestamp_seconds") for each in self._services)
                > saved_after
            ),
            "a checkpoint",
        )
        self._topics.expire(*INPUT_ROLES)
        service.kill()
        self.traffic.ask(3)

    def recreate_topic(self, service):
        """The orders. One instance may be down meanwhile, and the new topic may outgrow the old at once."""
        self._settle()
        if self.chance.random() < 0.5:
            service.kill()
        self._topics.recreate(NewTopic(f"{self._topics.prefix}orders", 2))
        self.traffic.forget_orders()
        for _ in range(self.chance.randint(1, 3)):
            self.traffic.resend_a_day()
        self.traffic.ask(3)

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
        with contextlib.suppress(TimeoutError):
            self._settle()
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
        relayed = ("--bootstrap-servers", self._cluster.relayed_address)
        return self._topics.serve(*relayed, module="tests.faults.victim")

    def _settle(self):
        """Wait until both instances are ready, and all that is due has been published."""

        def all_done():
            events = map(decoded, self._topics.all_messages("plans"))
            answered = {due_of(event) for event in events if event["type"] == "PlanProposed"}
            letters = self._topics.all_messages("dead-letters")
            time.sleep(0.5)
            return answered >= self.traffic.due.keys() and len(letters) >= len(self.traffic.garbled)

        for service in self._services:
            service.ready()
        until(all_done, "every answer")

    @contextlib.contextmanager
    def _link_cut(self):
        relay = self.chance.choice(self._cluster.relays)
        relay.cut()
        yield
        relay.mend()

    def _partitions(self):
        topics = self._topics.admin.list_topics(timeout=PATIENCE_S).topics
        return [each for _, topic in sorted(topics.items()) for _, each in sorted(topic.partitions.items())]

    def _leaders(self):
        return [partition.leader for partition in self._partitions()]

    def _all_in_sync(self):
        return all(len(partition.isrs) == NODES for partition in self._partitions())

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


def run(folder, faults, *, depots=12, seed=1):
    haulplan.warm_up()  # Or each solver process would compile the kernels by itself.
    with contextlib.closing(LocalCluster(folder)) as cluster:
        cluster.start()
        with contextlib.closing(Topics(cluster.address, "faults.", folder, shards=SHARDS)) as topics:
            storm = Storm(cluster, topics, depots, seed)
            for fault in faults:
                storm.strike(fault)
            return storm.verdict()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=300, choices=range(1, 301), metavar="1..300")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=float, default=float("inf"), help="begin no fault after this long")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the brokers and services end too.
    chance, struck, began = random.Random(arguments.seed), Counter(), time.monotonic()

    def faults():
        planned = [fault for _ in range(3) for fault in chance.sample([*Counter(MIX).elements()], 100)]
        for fault in planned[: arguments.faults]:
            if time.monotonic() - began < 60 * arguments.minutes:
                struck[fault] += 1
                print(struck.total(), fault, f"at {time.monotonic() - began:.0f} s", flush=True)
                yield fault

    folder = Path(tempfile.mkdtemp(prefix="haulplan-faults-"))
    print(f"The logs are in {folder}", flush=True)
    verdict = run(folder, faults(), seed=arguments.seed)
    print(f"{struck.total()} faults in {time.monotonic() - began:.0f} s: {dict(struck)}")
    print(f"{verdict.plans} plans, {verdict.aborted_plans} aborted, {verdict.dead_letters} dead letters")
    print("\n".join(verdict.faults) or "No plan was lost, repeated, partial or incomplete.")
    sys.exit(bool(verdict.faults))


if __name__ == "__main__":
    main()
