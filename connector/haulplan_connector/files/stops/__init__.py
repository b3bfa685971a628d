"""One table of stops as a whole day: its rows give locations and orders, and a `Setup` gives the rest."""

from haulplan_connector.files.stops.day import DEFAULT_DEPOT_ID, stops_records
from haulplan_connector.files.stops.fleet import VEHICLE_DEFAULTS
from haulplan_connector.files.stops.setup import Setup

__all__ = ["DEFAULT_DEPOT_ID", "VEHICLE_DEFAULTS", "Setup", "stops_records"]
