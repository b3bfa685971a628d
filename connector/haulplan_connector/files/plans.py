"""Reads the tours of a given plan, in any form."""

from pathlib import Path

from haulplan.model.day import Assignment, Day
from haulplan_connector.documents.reading import read_assignments
from haulplan_connector.files.benchmarks.solutions import is_solution, parse_solution
from haulplan_connector.files.findings import Findings
from haulplan_connector.files.sources import is_json, open_source, sheets_of
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables.kinds import PLAN
from haulplan_connector.files.tables.tours import table_tours
from haulplan_connector.problems import InputError, Problem


def read_plan(path: Path, day: Day, spelling: Spelling | None = None) -> tuple[Assignment, ...]:
    """The tours of a plan for this day: JSON, a table, or a benchmark's ``.sol`` or ``.tour`` file."""
    if not path.is_file():  # A pipe can be read only once, and is taken for JSON.
        return read_assignments(path)
    findings, spelling = Findings(), spelling or Spelling()
    source = open_source(path, spelling, findings)
    if isinstance(source.content, str):
        if is_json(source):
            return read_assignments(path)
        if is_solution(source.content):
            return parse_solution(source.name, source.content, day)
    tours: list[Assignment] = []
    with findings.catching(source.name):
        sheets = [sheet for sheet in sheets_of(source, findings) if sheet.kind is PLAN]
        if not sheets:
            raise InputError(Problem("holds no plan", "give it the columns vehicle_id and order_id"))
        tours += (tour for sheet in sheets for tour in table_tours(sheet, spelling, findings))
    findings.settle(None)
    return tuple(tours)
