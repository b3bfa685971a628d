"""``haulplan serve``."""

import datetime
import logging
import math
import signal
import threading
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from haulplan_connector.cli.flags import with_flag_groups
from haulplan_connector.cli.kafka_flags import (
    KafkaFlags,
    MappingPath,
    OutputFormatFlag,
    mapping_at,
    parse_instant,
)
from haulplan_connector.limits import MAX_TIME_LIMIT_S
from haulplan_connector.service.settings import ServiceSettings

if TYPE_CHECKING:
    from haulplan_connector.roads.servers import RoadServers


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"{value} is not a finite number")
    return value


def _option(name: str, metavar: str, text: str, **limits: Any) -> Any:
    check = _finite if limits else None
    return typer.Option(metavar=metavar, help=text, envvar=f"HAULPLAN_{name}", callback=check, **limits)


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) < 2**16):
        raise typer.BadParameter(f"{text!r} is not PORT or HOST:PORT", param_hint="--http")
    return host.strip("[]") or "127.0.0.1", int(port)


def _road_servers(addresses: list[str] | None) -> "RoadServers | None":
    if not addresses:
        return None
    from haulplan_connector.roads.servers import RoadServers

    return RoadServers(addresses)


@with_flag_groups
def serve(
    kafka: KafkaFlags,
    time_limit: Annotated[
        float | None,
        _option("TIME_LIMIT", "SECONDS", "In place of the depots' own.", min=0.01, max=MAX_TIME_LIMIT_S),
    ] = None,
    gap: Annotated[float, _option("GAP", "PERCENT", "Stop a solve once this gap is proved.", min=0)] = 0.0,
    seed: Annotated[int, _option("SEED", "N", "The seed of every solve.", min=0, max=2**31)] = 0,
    cores: Annotated[
        int | None, _option("CORES", "N", "Cores for all solves together; else every one.", min=1, max=4096)
    ] = None,
    threads: Annotated[
        int | None, _option("THREADS", "N", "Cores for one solve; else all of --cores.", min=1, max=4096)
    ] = None,
    replan_after: Annotated[
        float | None,
        _option("REPLAN_AFTER", "SECONDS", "Re-plan a changed day once it has been quiet this long.", min=0),
    ] = None,
    upstream_wait: Annotated[
        float, _option("UPSTREAM_WAIT", "SECONDS", "How long to wait for a TMS's open transaction.", min=0)
    ] = ServiceSettings().upstream_wait_s,
    mapping: MappingPath = None,
    output_format: OutputFormatFlag = "avro",
    osrm: Annotated[
        list[str] | None,
        _option("SERVE_OSRM", "[PROFILE=]URL", "A road server to ask for missing legs before each plan."),
    ] = None,
    settled_before: Annotated[
        datetime.datetime | None,
        typer.Option(
            parser=parse_instant,
            metavar="INSTANT",
            envvar="HAULPLAN_SETTLED_BEFORE",
            help="Warn no more of input that was lost or rejected before this.",
        ),
    ] = None,
    reread: Annotated[
        bool, typer.Option("--reread", help="Read all that the inputs still hold again.")
    ] = False,
    group: Annotated[
        str | None, _option("GROUP", "NAME", "The instances' consumer group; else PREFIXplanners.")
    ] = None,
    http: Annotated[
        str | None, _option("HTTP", "[HOST:]PORT", "For health and metrics; else 127.0.0.1:9464 if free.")
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], typer.Option(envvar="HAULPLAN_LOG_LEVEL")
    ] = "info",
) -> None:
    """Plan each day at its depot's cutoff and on request, and publish the plans."""
    stop = threading.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: threading.Thread(target=stop.set).start())  # `set` takes a lock.

    from haulplan_connector.service.monitor import Monitor
    from haulplan_connector.service.serve import serve

    settings = ServiceSettings(
        group=group,
        cores=cores or ServiceSettings().cores,
        threads=threads,
        time_limit_s=time_limit,
        gap_percent=gap,
        seed=seed,
        replan_after_s=replan_after,
        upstream_wait_s=upstream_wait,
        mapping=mapping_at(mapping),
        output_format=output_format,
        road_servers=_road_servers(osrm),
        settled_before=settled_before.timestamp() if settled_before else 0.0,
        reread=reread,
    )
    with kafka.connected(logging.getLevelNamesMapping()[log_level.upper()]) as connection:
        monitor = Monitor()
        monitor.listen(None if http is None else _address(http))
        try:
            serve(connection, settings, monitor, stop)
        finally:
            monitor.close()
