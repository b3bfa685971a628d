"""Unpacks a container file's blocks, and never to more than a limit."""

import bz2
import lzma
import sys
import zlib
from collections.abc import Callable
from typing import Any

import cramjam

from haulplan_connector.avro.errors import RecordError
from haulplan_connector.limits import MAX_RECORD_BYTES

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MOST_BYTES = 2 * MAX_RECORD_BYTES
_TOO_LARGE = f"a block is cut short, or unpacks to more than {_MOST_BYTES >> 20} MiB"

_STREAMS: dict[bytes, Callable[[], Any]] = {
    b"deflate": lambda: zlib.decompressobj(-15),
    b"zstandard": zstd.ZstdDecompressor,
    b"bzip2": bz2.BZ2Decompressor,
    b"xz": lambda: lzma.LZMADecompressor(memlimit=2**28),
}


def unpack_block(data: bytes, codec: bytes) -> bytes:
    if codec == b"null":
        return data
    if codec != b"snappy" and codec not in _STREAMS:
        name = codec[:20].decode(errors="replace")
        raise RecordError(f"it is compressed with {name}; use deflate, snappy, zstandard, bzip2, xz or null")
    try:
        return _snappy(data) if codec == b"snappy" else _stream(data, _STREAMS[codec]())
    except (zlib.error, zstd.ZstdError, lzma.LZMAError, OSError, cramjam.DecompressionError):
        raise RecordError("a block cannot be unpacked") from None


def _stream(data: bytes, unpacker: Any) -> bytes:
    unpacked: bytes = unpacker.decompress(data, _MOST_BYTES)
    if not unpacker.eof:
        raise RecordError(_TOO_LARGE)
    return unpacked


def _snappy(data: bytes) -> bytes:
    """Avro puts the CRC-32 of the unpacked bytes after them."""
    packed, checksum = data[:-4], data[-4:]
    if cramjam.snappy.decompress_raw_len(packed) > _MOST_BYTES:
        raise RecordError(_TOO_LARGE)
    unpacked = bytes(cramjam.snappy.decompress_raw(packed))
    if zlib.crc32(unpacked).to_bytes(4) != checksum:
        raise RecordError("a block does not match its checksum")
    return unpacked
