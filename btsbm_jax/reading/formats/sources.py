"""The bytes of a path, a stream or standard input, unpacked within the limit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

import pandas as pd

from ...base import limits
from ...base.errors import InputError, naming
from ...base.files import user_path
from ...base.limits import check_bytes
from ...base.text import listed, printable, quoted
from . import pgn

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame  # "-" is standard input

_PIECE, _START = 1 << 24, 4096
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_FOREIGN = {
    (b"\x89hdf",): "this is a netCDF file, not results. A saved fit opens with `btsbm report` or bt.load",
}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


class InMemory(io.BytesIO):
    """What came through a stream, kept so that it can be read again."""

    label: str


def rereadable(source: Any) -> Any:
    """Replace each stream with its buffered content, so that it can be read twice. Other sources stay."""
    if isinstance(source, list | tuple):
        return list(map(rereadable, source))
    is_path = isinstance(source, str | os.PathLike)
    if not (source == "-" or user_path(source).is_fifo() if is_path else isinstance(source, io.IOBase)):
        return source
    with naming(name_of(source)):
        buffer = InMemory(content_of(source))
    buffer.label = name_of(source)
    return buffer


def name_of(source: Source) -> str:
    """What messages and reports call a source."""
    if isinstance(source, InMemory):
        return source.label
    if isinstance(source, pd.DataFrame):
        return "a DataFrame"
    if isinstance(source, str | os.PathLike):
        name = Path(source).name or str(source)
        return "standard input" if source == "-" else name.encode(errors="replace").decode()
    if hasattr(source, "read"):
        return "a stream"
    raise InputError(
        f"read takes a path, an open file, a DataFrame or a list of them, not {type(source).__name__}. "
        "For arrays and lists there are Comparisons.from_matrix, from_edges, from_scores and from_rankings"
    )


def content_of(source: Source) -> bytes:
    """The unpacked content of a path, a stream or "-"."""
    if isinstance(source, InMemory):
        return source.getvalue()
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in. Pipe a file in, or give its path")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    with _file(source) if isinstance(source, str | os.PathLike) else nullcontext(source) as stream:
        try:
            content = _unpacked(stream)
        except _DAMAGED as error:
            raise InputError(
                f"it is cut short or damaged ({printable(error)}). Fetch or save it again"
            ) from None
    for starts, fault in _FOREIGN.items():
        if content[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower().startswith(starts):
            raise InputError(fault)
    return content


def _file(source: str | os.PathLike[str]) -> BinaryIO:
    path = user_path(source)
    try:
        if path.stat().st_size > limits.MAX_BYTES:  # refused unread, unless it may be streamed
            with path.open("rb") as file:
                if not ((start := file.read(_START)).startswith(tuple(_PACKERS)) or pgn.is_pgn(start)):
                    check_bytes(path.stat().st_size, "it")
        return path.open("rb")
    except FileNotFoundError:
        hint = "Download it first" if str(path).startswith(("http:", "https:")) else "Check the path"
        raise InputError(f"there is no file {quoted(source, 200)}. {hint}") from None
    except IsADirectoryError:
        raise InputError("it is a folder. Name a results file in it") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


class _Peeked(io.RawIOBase):
    """A stream of bytes or text, as bytes whose start can be seen before it is read."""

    def __init__(self, stream: Any) -> None:
        self._stream, self.start = stream, b""
        while len(self.start) < _START and (piece := self._next(_START)):
            self.start += piece
        self._buffer = io.BytesIO(self.start)

    def _next(self, size: int) -> bytes:
        piece = self._stream.read(size)
        return piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece

    def read(self, size: int = -1) -> bytes:
        return self._buffer.read(size) or self._next(size)


def _drain(stream: _Peeked, what: str) -> bytes:
    buffer, pieces = io.BytesIO(), iter(partial(stream.read, _PIECE), b"")
    for piece in pgn.as_records(pieces) if pgn.is_pgn(stream.start) else pieces:
        buffer.write(piece)
        check_bytes(buffer.tell(), what)
    return buffer.getvalue()


def _unpacked(source: Any) -> bytes:
    stream, what = _Peeked(source), "it"
    for magic, packer in _PACKERS.items():
        if stream.start.startswith(magic) and (packer is not bz2 or stream.start[4:10] == b"1AY&SY"):
            stream, what = _Peeked(packer.open(stream)), "the unpacked file"
            break
    content = _drain(stream, what)
    if not content.startswith(b"PK\3\4"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in members:  # a workbook, which its own reader unpacks
            check_bytes(sum(member.file_size for member in archive.infolist()), "the unpacked file")
            return content
        if "content.xml" in members:
            raise InputError("this is an OpenDocument file. Save it as .xlsx or CSV")
        if len(members) != 1:
            raise InputError(f"the zip file holds {listed(members)}. Unpack it and name its files")
        with archive.open(members[0]) as member:
            return _drain(_Peeked(member), "the unpacked file")
