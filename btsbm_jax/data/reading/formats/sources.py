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

import pandas as pd

from ...errors import InputError
from ...limits import check_bytes
from ...text import listed, printable, quoted

_PIECE = 1 << 24
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_FOREIGN = {
    (b"\xd0\xcf\x11\xe0",): "this is an old or a password-protected Excel file. Save it as .xlsx or CSV",
    (b"\x89hdf",): "this is a netCDF file, not results. A saved fit opens with `btsbm report` or bt.load",
    (b"<!doctype", b"<html", b"<?xml"): "this is a web page or XML, not a table. Download the raw file",
}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def name_of(source: Any) -> str:
    """What messages and reports call a source."""
    if isinstance(source, pd.DataFrame):
        return "a DataFrame"
    if isinstance(source, str | os.PathLike):
        name = Path(source).name or str(source)
        return "standard input" if source == "-" else name.encode(errors="replace").decode()
    if hasattr(source, "read"):
        return "a stream"
    raise InputError(
        f"read takes a path, an open file or a DataFrame, not {type(source).__name__}. "
        "For arrays and lists there are Comparisons.from_matrix and Comparisons.from_edges"
    )


def content_of(source: Any) -> bytes:
    """The unpacked content of a path, a stream or "-"."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in. Pipe a file in, or give its path")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    content = _file(source) if isinstance(source, str | os.PathLike) else _drain(source, "it")
    try:
        content = _unpacked(content)
    except _DAMAGED as error:
        raise InputError(f"it is cut short or damaged ({printable(error)}). Fetch or save it again") from None
    for starts, fault in _FOREIGN.items():
        if content[:200].lstrip().lower().startswith(starts):
            raise InputError(fault)
    return content


def _file(source: str | os.PathLike[str]) -> bytes:
    path = Path(os.path.expanduser(source))
    try:
        check_bytes(path.stat().st_size, "it")
        with path.open("rb") as file:
            return _drain(file, "it")
    except FileNotFoundError:
        hint = "Download it first" if str(path).startswith(("http:", "https:")) else "Check the path"
        raise InputError(f"there is no file {quoted(source, 200)}. {hint}") from None
    except IsADirectoryError:
        raise InputError("it is a folder. Name a results file in it") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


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
