"""Faults that show in one event, yet do not keep it from being used."""

import itertools
from collections.abc import Iterator, Sequence

import haulplan
from haulplan_connector import events as ev
from haulplan_connector.files.findings import PlacedEvent
from haulplan_connector.problems import Problem, quoted


def event_problems(events: Sequence[PlacedEvent]) -> Iterator[Problem]:
    for placed in events:
        match event := placed.event:
            case ev.TariffPublished():
                yield from _lane_problems(event, placed)
            case ev.OrderPlaced() if event.kind != "direct":
                yield from _idle_fields(placed, ("to_location_id", "to_windows"), "a direct")
            case ev.VehicleAvailable() if event.utilization != "R":
                yield from _idle_fields(placed, ("start_location_id",), "an R vehicle")
            case ev.ReplanRequested():
                try:
                    haulplan.parse_relaxations(event.relax or ())
                except ValueError as error:
                    yield Problem(str(error), place=placed.place, field="relax")


def _idle_fields(placed: PlacedEvent, fields: Sequence[str], owner: str) -> Iterator[Problem]:
    for field in fields:
        if getattr(placed.event, field) is not None:
            yield Problem(
                f"counts only for {owner}, and is ignored", "remove it", placed.place, field, "warning"
            )


def _lane_problems(tariff: ev.TariffPublished, placed: PlacedEvent) -> Iterator[Problem]:
    if not tariff.lanes and tariff.collection is None:
        yield Problem(
            "is empty, so the tariff prices no tour", "add a lane", placed.place, "lanes", "warning"
        )
    seen = set()
    for index, lane in enumerate(tariff.lanes):
        place, prefix = placed.place_of(index), "" if placed.row_places else f"lanes[{index}]."
        ends = [band.up_to for band in lane.stop_fees or ()]
        if any(earlier >= later for earlier, later in itertools.pairwise(ends)):
            cause = f"lane {quoted(lane.lane_id)} has unsorted bands, {quoted(ends)}, so one never applies"
            yield Problem(cause, "sort them by rising up_to", place, f"{prefix}stop_fees")
        if lane.lane_id in seen:
            cause = f"{quoted(lane.lane_id)} names two lanes of tariff {quoted(tariff.tariff_id)}"
            yield Problem(cause, "give each its own id", place, f"{prefix}lane_id", "warning")
        seen.add(lane.lane_id)
