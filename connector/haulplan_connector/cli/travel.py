"""``haulplan travel``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import FileFlags, Files, with_flag_groups
from haulplan_connector.cli.out import STANDARD_STREAM, is_input, require_writable, write_out
from haulplan_connector.cli.terminal import console, warn
from haulplan_connector.limits import MAX_ID_LENGTH
from haulplan_connector.problems import InputError, Problem


@with_flag_groups
def travel(
    files: Files,
    flags: FileFlags,
    osrm: Annotated[str, typer.Option(metavar="URL", envvar="HAULPLAN_OSRM", help="The OSRM server.")],
    profile: Annotated[
        str, typer.Option(metavar="NAME", help="The travel profile to write, as vehicles name it.")
    ] = "default",
    osrm_profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The server's name for it, if other; driving for the profile default."
        ),
    ] = None,
    depot: Annotated[str | None, typer.Option(metavar="ID", help="Only this depot's locations.")] = None,
    max_table_size: Annotated[
        int, typer.Option(metavar="N", min=2, help="The most coordinates in one request.")
    ] = 100,
    retries: Annotated[int, typer.Option(metavar="N", min=0, max=20, help="Further tries of a request.")] = 3,
    out: Annotated[
        Path, typer.Option(metavar="LEGS.jsonl", help="Write the events here; - is standard output.")
    ] = STANDARD_STREAM,
) -> None:
    """Ask an OSRM server for the roads between the files' locations, and write TravelUpdated events."""
    from haulplan_connector.files import read_events
    from haulplan_connector.files.loading import choose_depot
    from haulplan_connector.fold import Fold
    from haulplan_connector.osrm.client import TableService
    from haulplan_connector.osrm.legs import travel_events

    renewing = is_input(out, files) and _holds_only_legs(out, profile, depot)
    require_writable(out, () if renewing else files)
    for name in (profile, osrm_profile or profile):
        if not (0 < len(name) <= MAX_ID_LENGTH and name.isprintable()):
            raise InputError(Problem(f"must be 1 to {MAX_ID_LENGTH} printable characters", place="--profile"))
    fold = Fold(read_events(files, spelling=flags.spelling, depot_id=depot, warn=warn))
    depot_ids = fold.depot_ids if depot is None and fold.depot_ids else [choose_depot(fold, depot)]
    log, lines, legs, impassable = console(stderr=True), [], 0, 0
    server_profile = osrm_profile or ("driving" if profile == "default" else profile)
    with TableService(osrm, server_profile, retries) as service, log.status("Asking for roads") as status:
        for depot_id in depot_ids:
            for event in travel_events(service, fold.events(depot_id), profile, max_table_size, warn):
                lines.append(json.dumps(event.to_record(), ensure_ascii=False, separators=(",", ":")))
                legs, impassable = legs + len(event.km) - 1, impassable + event.km.count(None)
                status.update(f"Asking for roads: {len(lines):,} locations done")
    write_out(out, "\n".join(lines))
    log.print(f"{legs:,} legs from {len(lines):,} locations; {impassable:,} impassable.")


def _holds_only_legs(path: Path, profile: str, depot_id: str | None) -> bool:
    """Whether the file is an earlier result of this very command, and so may be replaced."""
    from haulplan_connector.events import TravelUpdated
    from haulplan_connector.files import read_events

    return path.suffix.lower() in (".jsonl", ".ndjson") and all(
        isinstance(event, TravelUpdated) and event.profile == profile and depot_id in (None, event.depot_id)
        for event in read_events([path])
    )
