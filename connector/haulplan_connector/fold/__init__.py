"""The fold: a pure function from events to days, which files and Kafka both feed."""

from haulplan_connector.fold.assembly import build_day
from haulplan_connector.fold.state import Fold

__all__ = ["Fold", "build_day"]
