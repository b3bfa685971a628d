"""Reads plans and audits from JSON files: ours whole, and anyone's for its tours."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from haulplan.model.day import Assignment
from haulplan_connector.documents.audit import AuditDocument
from haulplan_connector.documents.base import Part
from haulplan_connector.documents.itinerary import FORMAT_VERSION
from haulplan_connector.documents.plan import PlanDocument
from haulplan_connector.problems import InputError, Problem


class _GivenService(Part):
    order_id: str


class _GivenTour(Part):
    vehicle_id: str
    services: list[_GivenService]


class GivenPlan(Part):
    """The least that a plan must say: its vehicles, and the order of each service."""

    tours: list[_GivenTour]

    @property
    def assignments(self) -> tuple[Assignment, ...]:
        return tuple(
            Assignment(tour.vehicle_id, tuple(service.order_id for service in tour.services))
            for tour in self.tours
        )


def read_json_plan(path: Path) -> PlanDocument | AuditDocument | GivenPlan:
    """The whole document if haulplan wrote the file, or else its tours. ``-`` is standard input."""
    data = _load(path)
    version = data.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a later release of haulplan")
    if version is not None:
        try:
            return (AuditDocument if "legal" in data else PlanDocument).model_validate(data)
        except ValidationError:
            pass  # A planner has edited it, say by adding a service with only its order id.
    try:
        return GivenPlan.model_validate(data)
    except ValidationError as error:
        problems = [
            Problem(each["msg"], place=str(path), field=_place(each["loc"])) for each in error.errors()
        ]
        raise InputError(*problems) from error


def read_document(path: Path) -> PlanDocument | AuditDocument:
    """A plan or an audit as haulplan wrote it."""
    plan = read_json_plan(path)
    if isinstance(plan, GivenPlan):
        raise InputError(
            f"{path}: this plan lacks times or prices, so it is not as haulplan wrote it; "
            "give the day's input files too, and it is audited first"
        )
    return plan


def read_assignments(path: Path) -> tuple[Assignment, ...]:
    """The tours of any plan."""
    return read_json_plan(path).assignments


def _load(path: Path) -> dict[str, Any]:
    try:
        # From bytes, json tells UTF-8, with or without a byte-order mark, from UTF-16.
        data = json.loads(sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: a plan must be one JSON object: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as JSON: {error}") from error
    if not isinstance(data, dict):
        raise InputError(f'{path}: a plan must be one JSON object, with "tours"')
    return data


def _place(steps: tuple[int | str, ...]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
