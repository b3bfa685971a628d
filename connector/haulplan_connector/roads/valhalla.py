"""Roads from an OpenStreetMap file, by the programs of the optional package pyvalhalla.

They run as child processes, and the package is never imported. So a broken map cannot take haulplan down
with it, and the package need not have been built for this version of Python.
"""

import dataclasses
import hashlib
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, distribution
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
import polyline

from haulplan_connector.fold.roads import great_circle_metres, on_sphere
from haulplan_connector.limits import MAX_KM, MAX_LOCATIONS
from haulplan_connector.problems import InputError, Problem
from haulplan_connector.roads.router import Place, Road, Table

_NO_ROAD = (170, 171, 441, 442, 443)
"""Valhalla's error codes for places that no road joins."""
_REACH = 100
"""A location goes to a road that leads to and from so many junctions, and not into a closed yard."""


@dataclasses.dataclass(frozen=True, slots=True)
class Truck:
    """Metres, and tonnes when laden. None is Valhalla's default, which is a large articulated truck's."""

    height: float | None = None
    width: float | None = None
    length: float | None = None
    weight: float | None = None


class MapFile:
    """A `Router` on an ``.osm.pbf`` file, for a truck or else a car. Its graph is built once, and cached."""

    owner = "the map's"

    def __init__(self, path: Path, truck: Truck | None = None) -> None:
        self.table_size = 50  # as on a public server: the memory for a table grows with its locations
        self.may_be_car = truck is None
        self._path = path
        self._costing = "auto" if truck is None else "truck"
        sizes = {} if truck is None else dataclasses.asdict(truck)
        self._options = {name: size for name, size in sizes.items() if size is not None}
        self._snap_m: dict[Place, float] = {}
        self._on_road: dict[Place, dict[str, float]] = {}
        try:
            package = distribution("pyvalhalla")
        except PackageNotFoundError:
            remedy = "run make maps in haulplan's folder, or on Python 3.12 or later pip install '.[maps]'"
            raise InputError(Problem("needs the package pyvalhalla", remedy, "--map")) from None
        self._home, self._version = Path(str(package.locate_file("valhalla"))), package.version
        self._scratch = tempfile.TemporaryDirectory(prefix="haulplan-")
        try:
            self._config = self._configured(self._graph())
        except BaseException:
            self._scratch.cleanup()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def table(self, sources: Sequence[Place], destinations: Sequence[Place]) -> Table:
        self._locate([*sources, *destinations])
        rows, columns = (
            [n for n, at in enumerate(ends) if at in self._on_road] for ends in (sources, destinations)
        )
        metres, seconds = np.full((2, len(sources), len(destinations)), np.nan)
        answer = (
            rows
            and columns
            and self._ask(
                "sources_to_targets",
                sources=[self._on_road[sources[n]] for n in rows],
                targets=[self._on_road[destinations[n]] for n in columns],
                verbose=False,
            )
        )
        if answer:
            cells, legs = np.ix_(rows, columns), answer["sources_to_targets"]
            metres[cells] = 1000 * np.array(legs["distances"], np.float64)
            seconds[cells] = np.array(legs["durations"], np.float64)
        return Table(metres, seconds, {at.id: self._snap_m[at] for at in (*sources, *destinations)})

    def roads(self, path: Sequence[Place]) -> list[Road | None]:
        self._locate(path)
        answer = None
        if all(place in self._on_road for place in path):
            locations = [self._on_road[place] for place in path]
            answer = self._ask("route", locations=locations, directions_type="none")
        if answer is None:
            return [None] if len(path) == 2 else [self.roads(leg)[0] for leg in pairwise(path)]
        legs = answer["trip"]["legs"]
        return [Road(1000 * leg["summary"]["length"], polyline.decode(leg["shape"], 6)) for leg in legs]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(Problem(cause, remedy, str(self._path)))

    def _locate(self, places: Sequence[Place]) -> None:
        """Give each place one point on a road.

        Beside a nearest road that leads nowhere, Valhalla offers the nearest that does. Left with both, a
        table would arrive at one and leave from the other for nothing.
        """
        if new := [place for place in dict.fromkeys(places) if place not in self._snap_m]:
            locations = [{"lat": place.lat, "lon": place.lon} for place in new]
            for place, found in zip(new, self._ask("locate", locations=locations), strict=True):
                self._snap_m[place] = math.inf
                for edge in found["edges"] or ():
                    lat, lon = edge["correlated_lat"], edge["correlated_lon"]
                    apart = float(
                        great_circle_metres(on_sphere(place.lat, place.lon), on_sphere([lat], [lon]))[0]
                    )
                    if place not in self._on_road or apart > self._snap_m[place]:
                        self._snap_m[place], self._on_road[place] = apart, {"lat": lat, "lon": lon}

    def _ask(self, action: str, **request: object) -> Any:
        """Valhalla's answer, or None if it finds no road."""
        request |= {"costing": self._costing, "costing_options": {self._costing: self._options}}
        file = Path(self._scratch.name, "request.json")
        file.write_text(json.dumps(request))
        run = _run(self._home / "bin/valhalla_service", self._config, action, file)
        try:
            answer = json.loads(run.stdout)
        except ValueError:
            answer = {"error": f"exit code {run.returncode}, {run.stderr[-200:]}"}
        if not (isinstance(answer, dict) and "error" in answer):
            return answer
        if answer.get("error_code") in _NO_ROAD:
            return None
        raise self.error(f"could not be routed on ({answer['error']})", "try another copy of the map")

    def _graph(self) -> Path:
        """The folder of this map's graph. It is moved into the cache only once it is whole."""
        try:
            with self._path.open("rb") as file:
                if b"OSMHeader" not in file.read(64):
                    raise self.error("is not an OpenStreetMap PBF file", "give a file that ends in .osm.pbf")
                file.seek(0)
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise self.error(f"cannot be read ({error.strerror})", "") from None
        maps = _cache() or Path(self._scratch.name)
        graph = maps / f"{digest[:32]}-{self._version}"
        if not graph.is_dir():
            with tempfile.TemporaryDirectory(dir=maps) as folder:
                (draft := Path(folder, "graph")).mkdir()
                program = self._home / "bin/valhalla_build_tiles"
                run = _run(program, "--config", self._configured(draft), self._path.resolve())
                if run.returncode or not any(draft.rglob("*.gph")):
                    cause = f"gave no road graph (exit code {run.returncode})"
                    raise self.error(
                        cause, "check that the file is whole and holds roads, and the disk has room"
                    )
                try:
                    draft.rename(graph)
                except OSError:
                    if not graph.is_dir():  # else another run was quicker
                        raise
        return graph

    def _configured(self, graph: Path) -> Path:
        """Valhalla's default configuration, without the limits that it sets for a public server."""
        config = json.loads(_run(sys.executable, "-I", self._home / "valhalla_build_config.py").stdout)
        for name in ("tile_extract", "traffic_extract", "admin", "landmarks", "timezone", "transit_dir"):
            config["mjolnir"].pop(name, None)
        config["mjolnir"]["tile_dir"] = str(graph)
        config["logging"]["type"] = ""
        config["loki"]["use_connectivity"] = False
        config["loki"]["service_defaults"]["minimum_reachability"] = _REACH
        # Without it, a depot or a shop on a street for access only is cut off.
        config["thor"]["costmatrix"]["allow_second_pass"] = True
        config["service_limits"][self._costing] |= {
            "max_distance": 1000 * MAX_KM,
            "max_matrix_distance": 1000 * MAX_KM,
            "max_locations": MAX_LOCATIONS,
            "max_matrix_location_pairs": MAX_LOCATIONS**2,
        }
        file = Path(self._scratch.name, "config.json")
        file.write_text(json.dumps(config))
        return file


def _run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
    except OSError as error:
        cause = f"cannot run {command[0]} ({error.strerror})"
        raise InputError(Problem(cause, "install pyvalhalla 3.9 or later", "--map")) from None


def _cache() -> Path | None:
    """None if there is no cache that may be written."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "haulplan")
        root = Path(os.environ.get("HAULPLAN_CACHE_DIR") or usual)
        root.mkdir(mode=0o700, parents=True, exist_ok=True)  # the compiled kernels are kept there too
        (folder := root / "maps").mkdir(exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None
