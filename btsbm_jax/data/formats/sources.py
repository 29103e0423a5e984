"""The bytes of a path, a stream or standard input, unpacked within the limit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import check_bytes
from ..text import listed, printable, quoted

_PIECE = 1 << 24
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def content_of(source: Any) -> tuple[str, bytes]:
    """A source's name and unpacked content."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed: pipe a file in, or give its path")
        name, content = "standard input", _drain(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        name, content = path.name.encode(errors="replace").decode(), _file(path)
    elif hasattr(source, "read"):
        name, content = "a stream", _drain(source, "the stream")
    else:
        raise InputError(
            f"read takes a path, an open file or a DataFrame, not {type(source).__name__}. "
            "For arrays and lists there are Comparisons.from_matrix and Comparisons.from_edges"
        )
    try:
        return name, _unpacked(content)
    except _DAMAGED as error:
        cause = printable(error)
        raise InputError(
            f"{quoted(name)} is cut short or damaged ({cause}). Fetch or save it again"
        ) from None


def _file(path: Path) -> bytes:
    shown = quoted(path, 200)
    try:
        check_bytes(path.stat().st_size, shown)
        with path.open("rb") as file:
            return _drain(file, shown)
    except FileNotFoundError:
        hint = "Download it first" if str(path).startswith(("http:", "https:")) else "Check the path"
        raise InputError(f"there is no file {shown}. {hint}") from None
    except IsADirectoryError:
        raise InputError(f"{shown} is a folder. Name a results file in it") from None
    except OSError as error:
        raise InputError(f"{shown} cannot be read: {error.strerror}") from None


def _drain(stream: Any, what: str) -> bytes:
    held = io.BytesIO()
    while piece := stream.read(_PIECE):
        held.write(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)
        check_bytes(held.tell(), what)
    return held.getvalue()


def _unpacked(content: bytes) -> bytes:
    for magic, packer in _PACKERS.items():
        if content.startswith(magic) and (packer is not bz2 or content[4:10] == b"1AY&SY"):
            with packer.open(io.BytesIO(content)) as stream:
                content = _drain(stream, "the unpacked file")
            break
    if not content.startswith(b"PK\3\4"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "the unpacked file")
        members = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in members:  # a workbook, which its own reader unpacks
            return content
        if "content.xml" in members:
            raise InputError("this is an OpenDocument file. Save it as .xlsx or CSV")
        if len(members) != 1:
            raise InputError(f"the zip file holds {listed(members)}. Unpack it and name one file")
        with archive.open(members[0]) as stream:
            return _drain(stream, "the unpacked file")
