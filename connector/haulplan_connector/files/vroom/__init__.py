"""A problem in the JSON of the VROOM solver, read into the ordinary events."""

from haulplan_connector.files.vroom.problem import is_vroom
from haulplan_connector.files.vroom.records import KM_ARE_COSTS, vroom_records

__all__ = ["KM_ARE_COSTS", "is_vroom", "vroom_records"]
