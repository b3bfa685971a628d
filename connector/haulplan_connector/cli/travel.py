"""``haulplan travel``."""

import dataclasses
import json
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from haulplan_connector.cli.flags import FileFlags, Files, with_flag_groups
from haulplan_connector.cli.out import STANDARD_STREAM, is_input, require_writable, write_out
from haulplan_connector.cli.road_flags import OSRM_VARIABLE, LegFlags, road_option
from haulplan_connector.cli.terminal import console, print_problems, warn
from haulplan_connector.limits import MAX_ID_LENGTH
from haulplan_connector.problems import InputError, Problem, quoted


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Roads(LegFlags):
    """Only here does the variable name the server: no other command asks for roads unless a flag says so."""

    osrm: Annotated[str | None, road_option(metavar="URL", envvar=OSRM_VARIABLE, help="An OSRM server.")] = (
        None
    )


@with_flag_groups
def travel(
    files: Files,
    flags: FileFlags,
    roads: _Roads,
    profile: Annotated[
        str, typer.Option(metavar="NAME", help="The travel profile to write, as vehicles name it.")
    ] = "default",
    depot: Annotated[str | None, typer.Option(metavar="ID", help="Only this depot's locations.")] = None,
    out: Annotated[
        Path, typer.Option(metavar="LEGS.jsonl", help="Write the events here; - is standard output.")
    ] = STANDARD_STREAM,
) -> None:
    """Measure the roads between the files' locations, and write TravelUpdated events."""
    from haulplan_connector.files.loading import choose_depot, read
    from haulplan_connector.fold import Fold

    if not roads.given:
        raise InputError("give a server as --osrm URL, or a map file as --map FILE.osm.pbf")
    renewing = is_input(out, files) and _holds_only_legs(out, profile, depot)
    require_writable(out, [*([roads.map_file] if roads.map_file else []), *(() if renewing else files)])
    if not (0 < len(profile) <= MAX_ID_LENGTH and profile.isprintable()):
        raise InputError(Problem(f"must be 1 to {MAX_ID_LENGTH} printable characters", place="--profile"))
    fold = Fold(read(files, dataclasses.replace(flags.reading, depot_id=depot), warn))
    depot_ids = fold.depot_ids if depot is None and fold.depot_ids else [choose_depot(fold, depot)]
    lines: list[str] = []
    legs, impassable, car_legs = 0, 0, False
    for depot_id in depot_ids:
        no_way_out, no_way_in, on_map = Counter[str](), Counter[str](), 0
        for event in roads.legs(fold.events(depot_id), profile, afresh=True):
            lines.append(json.dumps(event.to_record(), ensure_ascii=False, separators=(",", ":")))
            closed = [end for end, km in zip(event.to_location_ids, event.km, strict=True) if km is None]
            no_way_out[event.from_location_id] = len(closed)
            no_way_in.update(closed)
            legs, impassable = legs + max(0, len(event.km) - 1), impassable + len(closed)
            on_map, car_legs = on_map + (not event.off_map), car_legs or bool(event.car_legs)
        if not no_way_out:
            cause = f"depot {quoted(depot_id)} has fewer than 2 locations with coordinates"
            raise InputError(Problem(cause, "give its locations lat and lon"))
        print_problems([*_cut_off(no_way_out, "from", on_map), *_cut_off(no_way_in, "to", on_map)])
    if car_legs:
        cause = (
            f"the legs of the profile {quoted(profile)} may be a car's, with its speeds and under low bridges"
        )
        remedy = "give --map and the truck's size, or --osrm-profile truck if the server's map is for trucks"
        warn(Problem(cause, remedy, severity="warning"))
    write_out(out, "\n".join(lines))
    console(stderr=True).print(f"{legs:,} legs from {len(lines):,} locations; {impassable:,} impassable.")


def _cut_off(impassable: Counter[str], direction: str, locations: int) -> list[Problem]:
    """A warning for each location that has no road in this direction for most of the others."""
    return [
        Problem(
            f"no road leads {direction} location {quoted(key)} for {count:,} of its {locations - 1:,} legs",
            "move it to the gate on a public road",
            severity="warning",
        )
        for key, count in sorted(impassable.items())
        if 2 * count > locations - 1
    ]


def _holds_only_legs(path: Path, profile: str, depot_id: str | None) -> bool:
    """Whether the file is an earlier result of this very command, and so may be replaced."""
    from haulplan_connector.events import TravelUpdated
    from haulplan_connector.files import read_events

    return path.suffix.lower() in (".jsonl", ".ndjson") and all(
        isinstance(event, TravelUpdated) and event.profile == profile and depot_id in (None, event.depot_id)
        for event in read_events([path])
    )
