"""What will go wrong with the cluster and its topics as they are set up."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from haulplan_connector.kafka.connection import Connection
from haulplan_connector.kafka.topics import (
    LARGE_MESSAGE_BYTES,
    TopicConfig,
    configs_of,
    creates_on_use,
    is_embedded,
    metadata_of,
)
from haulplan_connector.problems import Problem
from haulplan_connector.roles import INPUT_ROLES, OWN_ROLES, ROLES, STATE_PARTITIONS, Role

_USUAL_MESSAGE_BYTES = 1_000_000


@dataclass(frozen=True, slots=True)
class TopicFacts:
    partitions: int
    replicas: int
    leaderless: tuple[int, ...]
    config: TopicConfig | None
    """None if the cluster would not tell."""


def check_cluster(connection: Connection, mapped_topics: Iterable[str] = ()) -> list[Problem]:
    """An error breaks a guarantee or stops the service; a warning is a limit to know of. Creates nothing."""
    admin = connection.admin()
    cluster = metadata_of(admin)
    if is_embedded(cluster):
        return [_warning("this broker ignores transactions, so no guarantee holds", "use it for trials only")]
    roles: dict[str, Role] = {connection.name_of(role): role for role in ROLES}
    mapped = [name for name in mapped_topics if name not in roles]
    roles |= dict.fromkeys(mapped, "orders")
    configs = configs_of(admin, [name for name in roles if name in cluster.topics])
    problems = []
    if creates_on_use(admin, min(cluster.brokers)):
        cause = (
            "the brokers create any topic that a client names, so a TMS that sends before `haulplan topics"
            " create` gets a topic with the brokers' defaults"
        )
        problems.append(_warning(cause, "set auto.create.topics.enable=false"))
    for name, role in roles.items():
        if name not in cluster.topics:
            problems.append(_missing(role, is_mapped=name in mapped).at(name))
            continue
        partitions = cluster.topics[name].partitions.values()
        facts = TopicFacts(
            len(partitions),
            min((len(each.replicas) for each in partitions), default=0),
            tuple(sorted(each.id for each in partitions if each.leader < 0)),
            configs.get(name),
        )
        problems += (problem.at(name) for problem in check_topic(role, facts, len(cluster.brokers)))
    return problems


def check_topic(role: Role, facts: TopicFacts, brokers: int) -> Iterator[Problem]:
    if facts.leaderless:
        yield Problem(f"partition {facts.leaderless[0]} has no leader, so work waits", "start its broker")
    if facts.replicas == 1 and brokers > 1:
        yield _warning("it has one replica, so work stops with that broker", "reassign it to more")
    if role == "ledger" and facts.partitions == 1:
        yield _warning("it has one partition, so only one instance can work at a time")
    if role == "state" and facts.partitions < STATE_PARTITIONS:
        cause = f"it needs {STATE_PARTITIONS} partitions, so no state is kept"
        yield Problem(cause, "delete it, and run `haulplan topics create`")
    if facts.config is None:
        yield _warning("its settings could not be checked", "allow DescribeConfigs on it")
        return
    yield from _durability(facts.config, facts.replicas)
    if role in INPUT_ROLES:
        yield from _input(facts.config)
    elif role in OWN_ROLES:
        yield from _own(role, facts.config)
    else:
        yield from _output(role, facts.config)


def _missing(role: Role, *, is_mapped: bool) -> Problem:
    if is_mapped:
        return Problem("the mapping names it, but it does not exist, so `serve` waits", "check its name")
    problem = Problem("it does not exist, so `serve` waits", "run `haulplan topics create`")
    if role in OWN_ROLES:
        return replace(problem, cause="it does not exist; `serve` creates it if it may", severity="warning")
    return problem


def _durability(config: TopicConfig, replicas: int) -> Iterator[Problem]:
    if replicas > 1 and config.allows_unclean_election:
        cause = "a replica that lags may become leader, and acknowledged records are then lost"
        yield Problem(cause, "set unclean.leader.election.enable=false")
    if replicas >= 3 and config.min_insync_replicas < 2:
        yield _warning("a record may be acknowledged with only one copy", "set min.insync.replicas=2")


def _input(config: TopicConfig) -> Iterator[Problem]:
    if config.is_compacted:
        cause = "it is compacted, so of the events that share a key only the last is sure to be read"
        yield _warning(cause, "key each event by the order, vehicle or location that it names, not by depot")
    if config.expiry:
        cause = f"it deletes records {config.expiry}, and those that `serve` has not read by then are lost"
        yield _warning(cause, "keep the service running; what it has read stays on the state topic")


def _own(role: Role, config: TopicConfig) -> Iterator[Problem]:
    if config.expiry:
        harm = "answers and dead letters are repeated" if role == "ledger" else "the saved input is lost"
        yield Problem(f"it deletes records {config.expiry}, and {harm}", "set cleanup.policy=compact")
    elif not config.is_compacted:
        yield _warning("it is not compacted, so every start takes longer", "set cleanup.policy=compact")
    if config.max_message_bytes < LARGE_MESSAGE_BYTES:
        cause = f"it takes records of {config.max_message_bytes} bytes, which a large day may outgrow"
        yield _warning(cause, f"set max.message.bytes={LARGE_MESSAGE_BYTES}")


def _output(role: Role, config: TopicConfig) -> Iterator[Problem]:
    if config.is_compacted:
        harm = (
            "letters that share a key are deleted"
            if role == "dead-letters"
            else "all but a depot's last event is deleted, so plans lose their tours and diagnostics"
        )
        yield Problem(f"it is compacted: {harm}", "set cleanup.policy=delete")
    if config.expiry and role != "dead-letters":
        yield _warning(f"it deletes records {config.expiry}, and their plans cannot be replayed after that")
    if config.max_message_bytes < _USUAL_MESSAGE_BYTES:
        harm = "letters are cut short" if role == "dead-letters" else "a large plan gives PlanFailed"
        cause = f"it takes records of only {config.max_message_bytes} bytes, so {harm}"
        yield _warning(cause, f"set max.message.bytes={_USUAL_MESSAGE_BYTES} or more")


def _warning(cause: str, remedy: str = "") -> Problem:
    return Problem(cause, remedy, severity="warning")
