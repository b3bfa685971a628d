"""``haulplan map``."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulplan_connector.cli.flags import with_flag_groups
from haulplan_connector.cli.kafka_flags import KafkaFlags
from haulplan_connector.cli.terminal import BAD_INPUT, console, print_problem, say
from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan_connector.kafka.connection import Connection
    from haulplan_connector.mapping import Mapping
    from haulplan_connector.serde.trial import Sample


@with_flag_groups
def map_records(
    mapping_file: Annotated[Path, typer.Argument(metavar="MAPPING", help="The mapping, in TOML.")],
    kafka: KafkaFlags,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Sample records, or tables of them.")
    ] = None,
    as_topic: Annotated[
        str | None, typer.Option(metavar="NAME", help="The topic of samples that do not name one.")
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Take the first N records of each partition of its topics."),
    ] = None,
) -> None:
    """Check a mapping, and print the events that it makes of samples. Exits with 2 if one is rejected."""
    from haulplan_connector.documents.wording import counted
    from haulplan_connector.files.samples import samples_in
    from haulplan_connector.mapping import load_mapping

    mapping = load_mapping(mapping_file)
    if as_topic is not None and as_topic not in mapping.topics:
        raise InputError(Problem(f"no rule reads {as_topic}", f"the topics are {', '.join(mapping.topics)}"))
    if files and sample:
        raise InputError("give files or --sample, not both")
    if files:
        _try(mapping, (each for path in files for each in samples_in(path, mapping, as_topic)))
    elif sample:
        with kafka.connected() as connection:
            _try(
                mapping, _from_kafka(mapping, connection, [as_topic] if as_topic else mapping.topics, sample)
            )
    else:
        size = f"{counted(len(mapping.rules), 'rule')} for {counted(len(mapping.topics), 'topic')}"
        say(console(stderr=True), f"{mapping_file} is well formed: {size}.")


def _try(mapping: "Mapping", samples: Iterator["Sample"]) -> None:
    from haulplan_connector.documents.wording import counted
    from haulplan_connector.serde import Accepted, Rejected
    from haulplan_connector.serde.trial import Trial

    trial, errors, warned = Trial(), console(stderr=True), set[Problem]()
    for place, message, rules in samples:
        outcome = trial.run(message, rules)
        if isinstance(outcome, Rejected):
            for cause in outcome.cause.splitlines():
                print_problem(errors, Problem(cause, place=place))
        elif isinstance(outcome, Accepted):
            for event in outcome.events:
                print(json.dumps(event.to_record()))
            for warning in outcome.warnings:
                if warning not in warned:
                    warned.add(warning)
                    print_problem(errors, warning.at(place))
    for rule in mapping.rules:
        say(errors, f"{rule} took {counted(trial.taken[rule.number], 'record')}")
    say(errors, f"{trial.accepted} accepted, {trial.rejected} rejected, {trial.foreign} passed over.")
    if trial.rejected:
        raise typer.Exit(BAD_INPUT)


def _from_kafka(
    mapping: "Mapping", connection: "Connection", topics: Sequence[str], most: int
) -> Iterator["Sample"]:
    from haulplan_connector.kafka.reader import LogReader
    from haulplan_connector.kafka.records import headers_of
    from haulplan_connector.serde import Decoder

    if not topics:
        raise InputError("the mapping reads no topic")
    decoder, taken = Decoder(connection.codec()), list[Any]()
    with LogReader(connection, topics) as reader:
        reader.discover()
        ends = dict(reader.last_stable_offsets())
        counts = dict.fromkeys(ends, 0)

        def take(record: Any, _cursor: object) -> None:
            if counts[where := (record.topic(), record.partition())] < most:
                counts[where] += 1
                taken.append(record)
            else:  # Offsets have gaps, so where to stop is known only now.
                ends[where] = 0

        reader.read_to(ends, take)
    for record in sorted(taken, key=lambda each: (each.topic(), each.partition(), each.offset())):
        message = decoder.message(record.topic(), record.key(), record.value(), headers_of(record))
        place = f"{record.topic()} partition {record.partition()} offset {record.offset()}"
        yield place, message, mapping.rules_of_topic(record.topic())
