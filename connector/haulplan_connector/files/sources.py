"""Opens files, and tells their formats by their content."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from haulplan_connector.files.findings import Findings
from haulplan_connector.files.opening import AVRO, OLD_EXCEL, ZIP, read_bytes, suffix_of
from haulplan_connector.files.spelling import Spelling
from haulplan_connector.files.tables.delimited import delimited_sheet
from haulplan_connector.files.tables.kinds import letters
from haulplan_connector.files.tables.sheet import Sheet
from haulplan_connector.files.text import decode
from haulplan_connector.problems import InputError, Problem

_JSON_SUFFIXES = (".jsonl", ".ndjson")
_JSON_START = re.compile(r"\s*(\{|\[\s*\{)")
_SUFFIXES = (*_JSON_SUFFIXES, ".csv", ".tsv", ".xlsx", ".avro")


class Source(NamedTuple):
    """A file's text, or the bytes of a workbook or an Avro container."""

    name: str
    content: str | bytes


def open_source(path: Path, spelling: Spelling, findings: Findings, *, records: bool = True) -> Source:
    name, data = str(path), read_bytes(path, records=records)
    if data.startswith(OLD_EXCEL):
        cause = "is an xls file, or a workbook with a password"
        raise InputError(Problem(cause, "save it as plain xlsx or CSV", place=name))
    if data.startswith((AVRO, ZIP)):
        return Source(name, data)
    return Source(name, decode(name, data, spelling.encoding, findings))


def open_sources(paths: Iterable[Path], spelling: Spelling, findings: Findings) -> list[Source]:
    """The files that can be opened."""
    sources = []
    for path in files_of(paths):
        with findings.reading(str(path)):
            sources.append(open_source(path, spelling, findings))
    return sources


def files_of(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the files of events in it, by name."""
    return [path for given in paths for path in (_files_in(given) if given.is_dir() else [given])]


def _files_in(folder: Path) -> list[Path]:
    """Spreadsheet programs leave lock files that start with ``~$`` or a dot."""
    files = (path for path in folder.iterdir() if suffix_of(path) in _SUFFIXES)
    return sorted(path for path in files if not path.name.startswith((".", "~$")))


def is_avro(source: Source) -> bool:
    return isinstance(source.content, bytes) and source.content.startswith(AVRO)


def is_json(source: Source) -> bool:
    """The name counts too, since the first line may be the one that is broken."""
    if isinstance(source.content, bytes):
        return False
    named = suffix_of(source.name) in (*_JSON_SUFFIXES, ".json")
    return named or bool(_JSON_START.match(source.content))


def sheets_of(
    source: Source,
    spelling: Spelling,
    findings: Findings,
    is_foreign: Callable[[str], bool] = lambda _: False,
) -> list[Sheet]:
    """``is_foreign`` is asked, with a sheet's title or none, whether a mapping reads that table."""
    renames = {letters(heading): meaning for heading, meaning in spelling.columns.items()}
    if isinstance(source.content, str):
        return [delimited_sheet(source.name, source.content, renames, findings, foreign=is_foreign(""))]
    from haulplan_connector.files.tables.workbook import workbook_sheets  # openpyxl is slow to import

    return workbook_sheets(source.name, source.content, renames, findings, is_foreign)
