"""``haulplan tail``."""

import contextlib
import json
from typing import Annotated

import typer

from haulplan_connector.cli.flags import with_flag_groups
from haulplan_connector.cli.kafka_flags import KafkaFlags, MappingPath, mapping_at
from haulplan_connector.roles import ROLES


@with_flag_groups
def tail(
    name: Annotated[str, typer.Argument(metavar="TOPIC", help=f"{', '.join(ROLES)}, or a whole name.")],
    kafka: KafkaFlags,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Keep waiting for new records.")] = False,
    mapping: MappingPath = None,
) -> None:
    """Print a topic's committed records as JSON Lines, from its beginning."""
    from haulplan_connector.kafka.tail import tail

    with kafka.connected() as connection, contextlib.suppress(KeyboardInterrupt):
        topic = connection.name_of(name) if name in ROLES else name
        tail(
            connection,
            topic,
            lambda record: print(json.dumps(record), flush=True),
            follow=follow,
            mapping=mapping_at(mapping),
        )
