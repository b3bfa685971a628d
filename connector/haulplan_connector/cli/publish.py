"""``haulplan publish``."""

import typer

from haulplan_connector.cli.flags import FileFlags, Files, with_flag_groups
from haulplan_connector.cli.kafka_flags import KafkaFlags


@with_flag_groups
def publish(files: Files, flags: FileFlags, kafka: KafkaFlags) -> None:
    """Send the files' events to their topics, as a TMS would. Nothing is sent if any has a fault."""
    from haulplan_connector.kafka.publish import publish

    events = flags.read_events(files)
    with kafka.connected() as connection:
        counts = publish(connection, events)
    places = ", ".join(f"{count} to {topic}" for topic, count in counts.items())
    typer.echo(f"Published {len(events)} event{'' if len(events) == 1 else 's'}{places and ': '}{places}")
