"""Fills the page's templates. Every value is escaped, and the page's policy lets only its own script run."""

import base64
import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from haulplan_connector.documents import AuditDocument, Document, PlanDocument, wording
from haulplan_connector.documents.tour import ViolationPart
from haulplan_connector.report import chart, timeline
from haulplan_connector.report.atlas import atlas_of

_GOLDEN_ANGLE = 137.508


@dataclass(frozen=True, slots=True)
class Tiles:
    """A tile server to draw under the map, and the credit that its terms ask for."""

    url: str
    credit: str = ""

    def __post_init__(self) -> None:
        if not (self.url.startswith(("https://", "http://")) and all(f"{{{c}}}" in self.url for c in "zxy")):
            raise ValueError("a tile address must begin with http:// or https:// and hold {z}, {x} and {y}")


def render_page(document: Document, tiles: Tiles | None = None) -> str:
    """The page's HTML. It asks nothing of the network but the tiles, if given."""
    plan = document if isinstance(document, PlanDocument) else None
    script = "\n".join(_asset(name) for name in ("map.js", "page.js"))
    broken_by: dict[str, list[ViolationPart]] = defaultdict(list)
    for violation in document.broken_rules:
        broken_by[violation.vehicle_id].append(violation)
    return (
        _environment(document)
        .get_template("page.html")
        .render(
            doc=document,
            plan=plan,
            audit=document if isinstance(document, AuditDocument) else None,
            what_if=plan and plan.what_if,
            broken_by=broken_by,
            atlas=atlas_of(document),
            axis=timeline.axis_of(document.tours),
            chart=plan and chart.chart_of(plan),
            tiles=tiles,
            style=Markup(_asset("page.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _environment(document: Document) -> Environment:
    names = {place.location_id: place.name or place.location_id for place in document.locations}
    rows = {tour.vehicle_id: row for row, tour in reversed(list(enumerate(document.tours)))}
    zone = ZoneInfo(document.timezone)

    def clock(moment: datetime) -> str:
        local = moment.astimezone(zone)
        days = (local.date() - document.day).days
        return f"{local:%H:%M}{f' {days:+d}d' if days else ''}"

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": wording.amount,
        "number": wording.number,
        "counted": wording.counted,
        "clock": clock,
        "duration": lambda minutes: f"{round(minutes) // 60}:{round(minutes) % 60:02d}",
        "place": lambda location_id: names.get(location_id, location_id),
        "row": rows.get,
        "hue": lambda row: round((250 + row * _GOLDEN_ANGLE) % 360),
    }
    environment.globals |= {
        "wording": wording,
        "timeline": timeline,
        "chart_box": (chart.WIDTH, chart.HEIGHT),
    }
    return environment
