"""From a file's bytes to its text, in whatever encoding it was saved."""

import codecs
import re

from haulplan_connector.files.findings import Findings
from haulplan_connector.problems import InputError, Problem, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile(r"\r{0,2}\n|\r")
_CONTROL = re.compile(r"[\x00-\x08]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f](?:[^\x00-\x7f]|[A-Za-z]){0,30}")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][£¥¯³¹¼¾¿‡‰ƒ†¤¢\u02c6\u2039\u201a][A-Za-z]|[a-z][ŠŽŒŸ]")
"""What other code pages look like when they are read as windows-1252."""
_NAME_THE_ENCODING = "save the file as UTF-8, or name its code page, as in --encoding cp1250"


def decode(name: str, data: bytes, encoding: str | None, findings: Findings) -> str:
    """The text, with plain newlines. Unicode shows itself; ``encoding`` is for a file that is not Unicode."""
    if marked := _marked_encoding(data):
        text = _decoded(name, data, marked)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _decoded(name, data, encoding) if encoding else _western(name, data, findings)
    if control := _CONTROL.search(text):
        place = _line(name, text[: control.start()])
        raise InputError(Problem("holds binary data", "give JSON Lines, CSV, xlsx or Avro", place=place))
    # Files joined end to end have a byte-order mark at each seam, and old programs end a file with Ctrl-Z.
    return _LINE_END.sub("\n", text).replace("\n\ufeff", "\n").lstrip("\ufeff").rstrip("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Field names are ASCII, so in UTF-16 every other byte of them is zero.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:400]) // 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        place = _line(name, data[: error.start].decode(encoding, "replace"))
        cause = f"the byte 0x{data[error.start]:02x} is not {encoding}"
        raise InputError(Problem(cause, _NAME_THE_ENCODING, place=place)) from None
    except (LookupError, ValueError):
        raise InputError(Problem(f"{quoted(encoding)} is not an encoding", _NAME_THE_ENCODING)) from None


def _western(name: str, data: bytes, findings: Findings) -> str:
    """Read as windows-1252 and say so, unless the result shows that this is wrong."""
    if b"\0" in data:
        return data.decode("latin-1")  # for the caller to refuse as binary
    sound = data.decode("utf-8", "ignore")
    if len(sound) - len(sound.encode("ascii", "ignore")) >= len(data) - len(sound.encode()):
        return _decoded(name, data, "utf-8")  # mostly good UTF-8, so it is damaged rather than a code page
    text = _decoded(name, data, "windows-1252")
    doubt = _NOT_WESTERN.search(text)
    word = _FOREIGN_WORD.search(text, max(doubt.start() - 10, 0) if doubt else 0)
    assert word is not None
    place = _line(name, text[: word.start()])
    if doubt:
        cause = f"is not UTF-8, and {quoted(word[0])} does not look like windows-1252"
        raise InputError(Problem(cause, _NAME_THE_ENCODING, place=place))
    cause = f"is not UTF-8, so it is read as windows-1252, which gives {quoted(word[0])}"
    findings.add(Problem(cause, "if that is wrong, give --encoding", place=place, severity="warning"))
    return text


def _line(name: str, before: str) -> str:
    return f"{name}:{len(_LINE_END.findall(before)) + 1}"
