"""The events that come in, the same on Kafka and in files."""

from haulplan_connector.events.base import Event, Key
from haulplan_connector.events.commands import (
    PlanSubmitted,
    ReplanRequested,
    Request,
    TourLocked,
    TourReleased,
)
from haulplan_connector.events.json_text import parse_json_record
from haulplan_connector.events.orders import OrderCancelled, OrderPlaced
from haulplan_connector.events.parsing import EVENT_TYPES, parse_event, unknown_fields
from haulplan_connector.events.reference import (
    DepotConfigured,
    LocationUpserted,
    RulesChanged,
    TariffPublished,
    TravelUpdated,
)
from haulplan_connector.events.vehicles import VehicleAvailable, VehicleWithdrawn

__all__ = [
    "EVENT_TYPES",
    "DepotConfigured",
    "Event",
    "Key",
    "LocationUpserted",
    "OrderCancelled",
    "OrderPlaced",
    "PlanSubmitted",
    "ReplanRequested",
    "Request",
    "RulesChanged",
    "TariffPublished",
    "TourLocked",
    "TourReleased",
    "TravelUpdated",
    "VehicleAvailable",
    "VehicleWithdrawn",
    "parse_event",
    "parse_json_record",
    "unknown_fields",
]
