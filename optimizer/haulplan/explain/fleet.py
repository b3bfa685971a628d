"""Groups vehicles that differ only in name."""

from dataclasses import replace

from haulplan.model.day import Day, Vehicle


def vehicle_kinds(day: Day) -> list[tuple[str, ...]]:
    """The ids of each kind of vehicle, in order. Any tour is as legal and as dear on one as on another."""
    kinds: dict[Vehicle, list[str]] = {}
    for vehicle_id in sorted(day.vehicles):
        kinds.setdefault(replace(day.vehicles[vehicle_id], id="", carrier=None), []).append(vehicle_id)
    return [tuple(vehicle_ids) for vehicle_ids in kinds.values()]
