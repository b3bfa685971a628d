"""Writes what ``--out`` names, and never over an input."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from haulplan_connector.problems import InputError, Problem

STANDARD_STREAM = Path("-")
_OTHER_FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".xlsx"), "haulplan export then makes a CSV table of it"),
    ".geojson": "haulplan export then makes GeoJSON of it",
    ".html": "solve --page writes a page, as does haulplan report",
}


def require_writable(out: Path | None, inputs: Sequence[Path] = (), flag: str = "--out") -> None:
    """Refuse an ``--out`` that would fail or destroy an input, before any long work is done."""
    if out is None or out == STANDARD_STREAM:
        return
    if out.is_dir():
        cause = "is a folder"
    elif not out.parent.is_dir():
        cause = "lies in a folder that does not exist"
    elif not os.access(out if out.exists() else out.parent, os.W_OK):
        cause = "may not be written"
    elif is_input(out, inputs):
        cause = "is also an input"
    else:
        return
    raise InputError(Problem(cause, f"give another {flag}", place=str(out)))


def require_json_name(out: Path | None) -> None:
    """Refuse to write a plan's JSON under a name that promises another format."""
    if out is not None and (remedy := _OTHER_FORMATS.get(out.suffix.lower())):
        raise InputError(Problem("would hold JSON", f"name it .json; {remedy}", str(out)))


def is_input(out: Path, inputs: Sequence[Path]) -> bool:
    """Whether the file is one of the inputs, or is read as part of a folder among them."""
    if not out.is_file():
        return False
    from haulplan_connector.files.sources import files_of

    return any(path.is_file() and out.samefile(path) for path in files_of(inputs))


def write_out(out: Path, text: str) -> None:
    """Write UTF-8 to standard output for ``-``, else to a file, which is replaced whole or not at all."""
    data = text.encode() if text.endswith("\n") or not text else f"{text}\n".encode()
    if out == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    elif out.is_symlink() or (out.exists() and not out.is_file()) or not os.access(out.parent, os.W_OK):
        out.write_bytes(data)
    else:
        draft = out.with_name(f".{out.name}.{os.getpid()}")
        try:
            draft.write_bytes(data)
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
