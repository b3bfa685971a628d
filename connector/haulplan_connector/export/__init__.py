"""A plan or an audit as a table for spreadsheets, or as features for a GIS."""

from collections.abc import Callable

from haulplan_connector.documents import Document
from haulplan_connector.export.geojson import to_geojson
from haulplan_connector.export.table import to_csv

PLAN_FORMATS: dict[str, Callable[[Document], str]] = {"csv": to_csv, "geojson": to_geojson}
"""The text of a document in each format, by the format's name and file extension."""

__all__ = ["to_csv", "to_geojson"]
