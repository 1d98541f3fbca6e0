"""The bytes of a table: from a file or standard input, unpacked, and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import stat
import sys
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO, Any

MOST_BYTES = 2**30  # of a file, and of what it unpacks to
MOST_CELLS = 10**8
PIECE = 2**24
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma}
_UNPACKERS |= {b"BZh%d1AY" % level: bz2 for level in range(1, 10)}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def check_bytes(name: str, count: float, verb: str = "has") -> None:
    if count > MOST_BYTES:
        raise ValueError(
            f"{name} {verb} more than {MOST_BYTES:,} bytes, which is the limit; save only the "
            "columns that are needed"
        )


def check_cells(name: str, count: float, most: int | None = None) -> None:
    most = most or MOST_CELLS
    if count > most:
        raise ValueError(
            f"{name} has more than {most:,} cells, which is the limit; save only the columns that "
            "are needed"
        )


def _read(name: str, file: IO[Any], verb: str = "has") -> bytes:
    data = io.BytesIO()
    while piece := file.read(PIECE):
        check_bytes(name, data.tell() + len(piece), verb)
        data.write(piece.encode() if isinstance(piece, str) else piece)
    return data.getvalue()


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def _unzip(name: str, data: bytes) -> bytes:
    """The one file of an archive. A workbook is an archive too, and stays as it is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(name, sum(member.file_size for member in archive.infolist()), "unpacks to")
        if is_workbook(archive):
            return data
        paths = {x: PurePosixPath(x) for x in archive.namelist() if not x.endswith("/")}
        members = [k for k, x in paths.items() if "__MACOSX" not in x.parts and x.name[:1] != "."]
        if len(members) != 1:
            raise ValueError(f"{name} must hold one file, but holds {members[:10]}")
        with archive.open(members[0]) as file:
            return _read(name, file, "unpacks to")


def _unpack(name: str, data: bytes) -> bytes:
    module = next((x for mark, x in _UNPACKERS.items() if data.startswith(mark)), None)
    if module is gzip and (stated := int.from_bytes(data[-4:], "little")) < 1100 * len(data):
        check_bytes(name, stated, "is damaged, or unpacks to")  # Deflate packs no more tightly.
    try:
        if module:
            with module.open(io.BytesIO(data)) as file:
                return _read(name, file, "unpacks to")
        return _unzip(name, data) if data.startswith(b"PK\x03\x04") else data
    except _DAMAGE as error:
        kind = "archive" if module else "xlsx or zip file"
        raise ValueError(f"{name} is not a readable {kind}: {error}") from None


def read_bytes(source: Any) -> tuple[str, bytes]:
    """A name for messages, and the content. ``source`` is a path, "-" or an open file."""
    if isinstance(source, str) and source == "-":
        name = "standard input"
        data = _read("standard input", getattr(sys.stdin, "buffer", sys.stdin))
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        data = _read(name, source)
    else:
        name = os.fspath(source)
        with open(source, "rb") as file:
            status = os.fstat(file.fileno())
            check_bytes(name, status.st_size * stat.S_ISREG(status.st_mode))
            data = _read(name, file)
    return name, _unpack(name, _unpack(name, data))  # An archive may hold a workbook.
