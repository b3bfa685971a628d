"""``haulplan topics``."""

from typing import Annotated

import typer

from haulplan_connector.cli.flags import with_flag_groups
from haulplan_connector.cli.kafka_flags import KafkaFlags
from haulplan_connector.roles import PARTITIONS, SHARDS

topics = typer.Typer(name="topics", no_args_is_help=True, help="Set up the Kafka topics.")


@topics.command()
@with_flag_groups
def create(
    kafka: KafkaFlags,
    partitions: Annotated[
        int, typer.Option(min=1, max=1000, envvar="HAULPLAN_PARTITIONS", help="Partitions of each topic.")
    ] = PARTITIONS,
    shards: Annotated[
        int,
        typer.Option(
            min=1,
            max=1000,
            envvar="HAULPLAN_SHARDS",
            help="The ledger's: the most instances that share work.",
        ),
    ] = SHARDS,
    replication_factor: Annotated[
        int | None,
        typer.Option(min=1, max=100, envvar="HAULPLAN_REPLICATION_FACTOR", help="Else the broker's default."),
    ] = None,
) -> None:
    """Create the topics that are missing."""
    from haulplan_connector.kafka.topics import create_topics

    with kafka.connected() as connection:
        created = create_topics(
            connection, partitions=partitions, shards=shards, replication_factor=replication_factor
        )
    for name, is_new in created.items():
        typer.echo(f"{'created' if is_new else 'exists '} {name}")
