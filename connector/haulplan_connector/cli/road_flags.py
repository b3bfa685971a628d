"""The flags that say where real roads come from."""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from haulplan_connector.cli.terminal import console, warn
from haulplan_connector.problems import InputError, Problem

if TYPE_CHECKING:
    from haulplan.model.day import Day
    from haulplan_connector.documents.itinerary import ItineraryDocument
    from haulplan_connector.events import Event, TravelUpdated
    from haulplan_connector.roads.router import Router

_D = TypeVar("_D", bound="ItineraryDocument")

OSRM_VARIABLE = "HAULPLAN_OSRM"


def road_option(*names: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Real roads", **more)


@dataclasses.dataclass(frozen=True, kw_only=True)
class RoadFlags:
    """A road server, or a map file and a truck."""

    osrm: Annotated[str | None, road_option(metavar="URL", help="An OSRM server.")] = None
    osrm_profile: Annotated[
        str | None, road_option(metavar="NAME", help="The vehicle that the server's map was prepared for.")
    ] = None
    map_file: Annotated[
        Path | None, road_option("--map", metavar="FILE", help="An .osm.pbf file, in place of a server.")
    ] = None
    truck_height: Annotated[float | None, road_option(metavar="M", help="With --map; else a car.")] = None
    truck_width: Annotated[float | None, road_option(metavar="M", help="With --map.")] = None
    truck_length: Annotated[float | None, road_option(metavar="M", help="With --map.")] = None
    truck_weight: Annotated[float | None, road_option(metavar="TONNES", help="With --map; laden.")] = None

    def __post_init__(self) -> None:
        if self.map_file and self.osrm not in (None, os.environ.get(OSRM_VARIABLE)):
            raise InputError("give either --osrm or --map")
        if self.osrm_profile is not None and (self.osrm is None or self.map_file):
            raise InputError(Problem("is for a server", "give --osrm too", "--osrm-profile"))
        for name, most, unit in (
            ("height", 10, "m"),
            ("width", 10, "m"),
            ("length", 50, "m"),
            ("weight", 100, "tonnes"),
        ):
            if (size := getattr(self, f"truck_{name}")) is None:
                continue
            if not self.map_file:
                cause = "needs a map file, since an OSRM server's vehicle is fixed"
                raise InputError(Problem(cause, "give --map", f"--truck-{name}"))
            if not 0 < size <= most:
                raise InputError(
                    Problem(f"must be over 0 and at most {most} {unit}", place=f"--truck-{name}")
                )

    @property
    def given(self) -> bool:
        return self.osrm is not None or self.map_file is not None

    @contextmanager
    def router(self, profile: str = "default", **of_server: int) -> Iterator["Router"]:
        if self.map_file is None:
            from haulplan_connector.roads.osrm import Osrm

            with Osrm(self.osrm or "", profile, self.osrm_profile, **of_server) as server:
                yield server
            return
        from haulplan_connector.roads.valhalla import MapFile, Truck

        truck = Truck(self.truck_height, self.truck_width, self.truck_length, self.truck_weight)
        with console(stderr=True).status("Reading the map; the first time, a country takes long"):
            roads = MapFile(self.map_file, None if truck == Truck() else truck)
        with roads:
            yield roads

    def with_shapes(self, document: _D, profiles: Mapping[str, str] | None = None) -> _D:
        """The document with its tours' roads, if any were asked for. ``profiles`` are by vehicle id."""
        if not self.given:
            return document
        from haulplan_connector.roads.shapes import with_shapes

        of_tour = {
            tour.vehicle_id: (profiles or {}).get(tour.vehicle_id, "default") for tour in document.tours
        }
        with ExitStack() as stack:
            routers = {
                profile: stack.enter_context(self.router(profile)) for profile in set(of_tour.values())
            }
            with console(stderr=True).status("Asking for the roads' shapes"):
                return with_shapes(document, lambda vehicle_id: routers[of_tour[vehicle_id]], warn)


@dataclasses.dataclass(frozen=True, kw_only=True)
class LegFlags(RoadFlags):
    """The same, for a command that asks for legs."""

    max_snap_m: Annotated[
        int, road_option(metavar="M", min=1, help="A location further from a road gets no legs.")
    ] = 1_000
    max_table_size: Annotated[
        int, road_option(metavar="N", min=2, help="The server's limit: N sources by N destinations.")
    ] = 100
    retries: Annotated[int, road_option(metavar="N", min=0, max=20, help="Further tries of a request.")] = 3

    def legs(
        self, events: Sequence["Event"], profile: str, *, afresh: bool = False, only: set[str] | None = None
    ) -> Iterator["TravelUpdated"]:
        """`leg_updates` for one depot's standing events, showing how far it is."""
        from haulplan_connector.roads.legs import leg_updates

        done = 0

        def progress(legs: int) -> None:
            nonlocal done
            done += legs
            status.update(f"Asking for roads: {done:,} legs done")

        with (
            self.router(profile, table_size=self.max_table_size, retries=self.retries) as router,
            console(stderr=True).status("Asking for roads") as status,
        ):
            yield from leg_updates(
                router,
                events,
                profile,
                afresh=afresh,
                only=only,
                max_snap_m=self.max_snap_m,
                warn=warn,
                progress=progress,
            )

    def missing_legs(self, events: Sequence["Event"]) -> Iterator["TravelUpdated"]:
        """The legs that a depot's vehicles lack among the locations in use, if any roads were asked for."""
        if not self.given:
            return
        from haulplan_connector.roads.legs import locations_in_use, profiles_in_use

        for profile in profiles_in_use(events):
            yield from self.legs(events, profile, only=locations_in_use(events))

    def with_shapes_if_possible(self, document: _D, day: "Day") -> _D:
        """A plan that took long to find is not lost because the server has gone since."""
        try:
            return self.with_shapes(document, {key: vehicle.profile for key, vehicle in day.vehicles.items()})
        except InputError as error:
            warn(Problem(f"the plan has no road shapes: {error}", severity="warning"))
            return document
