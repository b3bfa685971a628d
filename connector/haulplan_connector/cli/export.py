"""``haulplan export``."""

import datetime
import json
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from haulplan_connector.cli.flags import parse_date, with_flag_groups
from haulplan_connector.cli.kafka_flags import AsOf, KafkaFlags, PlanId
from haulplan_connector.cli.out import STANDARD_STREAM, require_writable, write_out
from haulplan_connector.cli.road_flags import RoadFlags
from haulplan_connector.cli.terminal import console, warn
from haulplan_connector.problems import InputError, Problem

_LOG_FORMATS = ("jsonl", "avro")


@with_flag_groups
def export(
    kafka: KafkaFlags,
    roads: RoadFlags,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN.json]", help="A plan or an audit.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="- is standard output.")] = STANDARD_STREAM,
    file_format: Annotated[
        Literal["csv", "geojson", "jsonl", "avro"] | None,
        typer.Option("--format", help="Else the extension of --out."),
    ] = None,
    depot: Annotated[str | None, typer.Option(metavar="ID", help="The depot whose log is meant.")] = None,
    day: Annotated[
        datetime.date | None, typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="Its day.")
    ] = None,
    as_of: AsOf = None,
    plan_id: PlanId = None,
) -> None:
    """Write a plan as CSV or GeoJSON; or, with --depot and --day, a day's log as JSON Lines or Avro."""
    require_writable(out, [plan] if plan else [])
    wanted = file_format or out.suffix.lower().removeprefix(".")
    if plan is not None and not (depot or day or as_of or plan_id):
        from haulplan_connector.export import PLAN_FORMATS
        from haulplan_connector.files.plan_json import read_document

        as_text = PLAN_FORMATS[_chosen(wanted, tuple(PLAN_FORMATS))]
        write_out(out, as_text(roads.with_shapes(read_document(plan))))
    elif plan is None and depot and day:
        from haulplan_connector.history.published import read_published
        from haulplan_connector.history.replay import rebuild

        wanted = _chosen(wanted, _LOG_FORMATS)
        with kafka.connected() as connection:
            named = None if plan_id is None else read_published(connection, depot, day).find(plan_id)
            snapshot = rebuild(connection, depot, day, as_of, named)
        for notice in snapshot.notices:
            warn(Problem(notice.message, severity="warning"))
        if wanted == "jsonl":
            write_out(out, "".join(f"{json.dumps(event.to_record())}\n" for event in snapshot.events))
        else:
            from haulplan_connector.avro.container import container_bytes

            write = sys.stdout.buffer.write if out == STANDARD_STREAM else out.write_bytes
            write(container_bytes(snapshot.events))
        console(stderr=True).print(f"Exported {len(snapshot.events)} events.")
    else:
        raise InputError("give either a PLAN.json, or --depot and --day for a day's log")


def _chosen(wanted: str, formats: tuple[str, ...]) -> str:
    if wanted and wanted not in formats:
        remedy = f"end --out in .{' or .'.join(formats)}, or give one of those as --format"
        raise InputError(Problem(f"this cannot be written as {wanted!r}", remedy))
    return wanted or formats[0]
