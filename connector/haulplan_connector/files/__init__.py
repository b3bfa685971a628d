"""Reads days from files: JSON Lines, tables and benchmark instances."""

from haulplan_connector.files.loading import load_day, read_events
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.stops import Setup
from haulplan_connector.problems import InputError, Problem

__all__ = ["InputError", "Problem", "Setup", "Spelling", "load_day", "read_events"]
