"""Small input records, and ways to write them as files."""

import csv
import datetime
import io
import json

from haulplan_connector.events import parse_event
from haulplan_connector.fold import Fold

DATE = datetime.date(2026, 3, 9)


def record(type_name, **fields):
    return {"type": type_name, "depot_id": "D", **fields}


def location(name, lat=45.0, lon=10.0, **fields):
    return record("LocationUpserted", location_id=name, lat=lat, lon=lon, **({"nation": "IT"} | fields))


def order(name, **fields):
    usual = {"day": DATE.isoformat(), "kind": "delivery", "location_id": "A", "kg": 100}
    return record("OrderPlaced", order_id=name, **(usual | fields))


def vehicle(name, **fields):
    usual = {"vehicle_type": "van", "utilization": "ANY", "tariff_id": "T", "max_kg": 1000}
    return record("VehicleAvailable", vehicle_id=name, **(usual | fields))


def tariff(name="T", **fields):
    lane = {"lane_id": "all", "level": "nation", "area": "IT", "fixed": 100}
    return record("TariffPublished", tariff_id=name, lanes=[lane | fields])


def depot(**fields):
    return record(
        "DepotConfigured", **({"location_id": "H", "timezone": "Europe/Rome", "currency": "EUR"} | fields)
    )


def network():
    """A depot at H, shops at A and B, and a tariff T of 100 a tour."""
    return [depot(), location("H"), location("A", 45.1), location("B", 45.1, 10.1), tariff()]


def fold_of(records):
    return Fold(map(parse_event, records))


def day_of(*records, date=DATE):
    return fold_of([*network(), *records]).day("D", date)


def write_lines(path, records):
    path.write_text("".join(json.dumps(each) + "\n" for each in records), encoding="utf-8")
    return path


def csv_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **({"lineterminator": "\n"} | dialect)).writerows(rows)
    return text.getvalue()
