"""Small synthetic days, as the records that a TMS would send."""

import datetime
import random
import time
from zoneinfo import ZoneInfo

FAR_DAY = "2099-03-09"
"""No cutoff comes for it, so it is planned only on request."""
SITES = 12


def noon_zone():
    """A time zone in which it is now about noon, so that no test runs into a midnight."""
    return f"Etc/GMT{datetime.datetime.now(datetime.UTC).hour - 12:+d}"


ZONE = noon_zone()


def local_day(days_ahead=0):
    return (datetime.datetime.now(ZoneInfo(ZONE)).date() + datetime.timedelta(days=days_ahead)).isoformat()


def event(event_type, depot, **fields):
    return {"type": event_type, "depot_id": depot, **fields}


def configured(depot, cutoff_at=None, **fields):
    """With no instant given, the cutoff is hours away."""
    cutoff = datetime.datetime.fromtimestamp(cutoff_at or time.time() + 8 * 3600, ZoneInfo(ZONE))
    usual = {"location_id": "YARD", "timezone": ZONE, "currency": "EUR", "time_limit_s": 0.5}
    return event("DepotConfigured", depot, **{**usual, "cutoff": f"{cutoff:%H:%M:%S}", **fields})


def tariff(depot, fixed=300, **fields):
    lane = {"lane_id": "HOME", "level": "nation", "area": "IT", "fixed": fixed, "per_km": 0.5}
    return event("TariffPublished", depot, tariff_id="T", lanes=[lane], **fields)


def vehicle(depot, name, **fields):
    usual = {"vehicle_type": "rigid", "utilization": "ANY", "tariff_id": "T", "max_pallets": 10}
    return event("VehicleAvailable", depot, vehicle_id=name, **{**usual, **fields})


def network(depot, vehicles=4):
    """Everything but the depot's own event and its orders."""
    chance = random.Random(0)
    sites = [
        event("LocationUpserted", depot, location_id=name, nation="IT", lat=lat, lon=lon)
        for name in ["YARD", *(f"L{number}" for number in range(SITES))]
        for lat, lon in [(round(44.5 + chance.random() / 2, 4), round(10 + chance.random() / 2, 4))]
    ]
    return [*sites, tariff(depot), *(vehicle(depot, f"V{number}") for number in range(vehicles))]


def order(depot, number, day=FAR_DAY, **fields):
    usual = {"order_id": f"O{number}", "kind": "delivery", "location_id": f"L{number % SITES}", "pallets": 4}
    return event("OrderPlaced", depot, day=day, **{**usual, **fields})


def whole_day(depot, day=FAR_DAY, orders=4, cutoff_at=None):
    """Two orders fill a truck."""
    placed = [order(depot, number, day) for number in range(orders)]
    return [*network(depot), *placed, configured(depot, cutoff_at)]


def request(depot, request_id, day=FAR_DAY, **fields):
    return event("ReplanRequested", depot, request_id=request_id, day=day, **fields)
