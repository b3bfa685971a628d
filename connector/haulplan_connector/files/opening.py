"""A file's bytes, unpacked if it is gzip, and refused as soon as it shows itself too large."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import BinaryIO

from haulplan_connector.limits import MAX_FILE_BYTES, MAX_RECORD_BYTES
from haulplan_connector.problems import InputError, Problem

AVRO, ZIP, OLD_EXCEL = b"Obj\x01", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_GZIP = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_ONE_DOCUMENT = re.compile(rb'"(?:jobs|shipments|vehicles|matrices|matrix)"\s*:')
"""A VROOM problem is one JSON document, which may well be one long line."""


def read_bytes(path: Path, *, records: bool = False) -> bytes:
    """A file's content; ``-`` is standard input. With ``records``, no line may be longer than a record."""
    name = str(path)
    try:
        if path != Path("-") and path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(name)
        with _opened(path) as file:
            data = b"".join(_chunks(name, file, records))
        return _unpacked(name, data, records) if data.startswith(_GZIP) else data
    except (gzip.BadGzipFile, EOFError, zlib.error):
        remedy = "it is damaged or cut short; copy or pack it again"
        raise InputError(Problem("is not a sound gzip file", remedy, name)) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror})", place=name)) from None


def suffix_of(name: str | Path) -> str:
    """The suffix that tells a file's format: ``.csv`` for ``Orders.CSV.gz``."""
    return Path(str(name).lower().removesuffix(".gz")).suffix


def _opened(path: Path) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdin.buffer) if path == Path("-") else path.open("rb")


def _unpacked(name: str, packed: bytes, records: bool) -> bytes:
    # A megabyte can unpack to a gigabyte, so a first pass measures the content and keeps none of it.
    for _ in _chunks(name, gzip.GzipFile(fileobj=io.BytesIO(packed)), records):
        pass
    return gzip.GzipFile(fileobj=io.BytesIO(packed)).read()


def _chunks(name: str, file: BinaryIO | gzip.GzipFile, records: bool) -> Iterator[bytes]:
    size, line, line_bytes = 0, 1, 0
    while chunk := file.read(_CHUNK_BYTES):
        if not size and (chunk.startswith((AVRO, ZIP, OLD_EXCEL, _GZIP)) or _ONE_DOCUMENT.search(chunk)):
            records = False
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise _too_large(name)
        if records:
            end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            line_bytes = line_bytes + len(chunk) if end < 0 else len(chunk) - end - 1
            line += chunk.count(b"\n")
            # The limit counts characters, and one takes up to four bytes.
            if line_bytes > 4 * MAX_RECORD_BYTES:
                remedy = f"the limit is {MAX_RECORD_BYTES >> 20} MiB"
                raise InputError(Problem("the record is too large", remedy, f"{name}:{line}"))
        yield chunk


def _too_large(name: str) -> InputError:
    return InputError(Problem("is too large", f"the limit is {MAX_FILE_BYTES >> 20} MiB, unpacked", name))
