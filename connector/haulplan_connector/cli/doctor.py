"""``haulplan doctor``."""

import typer

from haulplan_connector.cli.flags import with_flag_groups
from haulplan_connector.cli.kafka_flags import KafkaFlags, MappingPath, mapping_at
from haulplan_connector.cli.terminal import console, printable


@with_flag_groups
def doctor(kafka: KafkaFlags, mapping: MappingPath = None) -> None:
    """Check the cluster and the topics' settings, and say what will go wrong. Exits 1 on an error."""
    from haulplan_connector.kafka.checks import check_cluster

    with kafka.connected() as connection:
        problems = check_cluster(connection, connection.topics_read(mapping_at(mapping)))
    screen = console()
    for problem in sorted(problems, key=lambda problem: problem.severity):
        screen.print(printable(f"{problem.severity}: {problem}"), soft_wrap=True)
    errors = sum(problem.severity == "error" for problem in problems)
    screen.print(f"Errors: {errors}. Warnings: {len(problems) - errors}.")
    raise typer.Exit(1 if errors else 0)
