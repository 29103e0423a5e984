"""Printing to the terminal. Nothing is read as markup, and no stream's failure stops the work."""

import io
import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from ..base.text import printable

_PLAIN = {
    "–": "-",
    "…": "...",
    "±": "+/-",
    "×": "x",
    "θ": "theta",
    "ν": "nu",
    "ρ": "rho",
    "─": "-",
    "━": "-",
    "−": "-",
}


class Forgiving:
    """A stream that escapes what it cannot encode, and records a failed write instead of raising."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.encoding = getattr(stream, "encoding", None) or "utf-8"
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        try:
            text.encode(self.encoding)
        except UnicodeError:
            plain = text.translate(str.maketrans(_PLAIN))
            text = plain.encode(self.encoding, "backslashreplace").decode(self.encoding)
        self._try("write", text)
        return len(text)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, method: str, *arguments: str) -> None:
        if self._stream is None or self.failure:
            return
        try:
            getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.failure = error
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # or Python's last flush fails too
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Wrap both streams, so that a closed pipe or a full disk cannot cost a fit. Gives standard output."""
    stdout: Any = Forgiving(sys.stdout)
    stderr: Any = Forgiving(sys.stderr)
    with redirect_stdout(stdout), redirect_stderr(stderr):
        yield stdout


@contextmanager
def as_document() -> Iterator[None]:
    """Write redirected output as UTF-8: it is for a file or a program, and not for the console."""
    stdout: Any = sys.stdout
    stream = stdout._stream if isinstance(stdout, Forgiving) else None
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        yield
        return
    encoding, errors = stream.encoding, stream.errors
    stdout.flush()
    stream.reconfigure(encoding="utf-8")
    stdout.encoding = "utf-8"
    try:
        yield
    finally:
        stdout.flush()
        stdout.encoding = encoding
        with suppress(OSError):  # `Forgiving` has already recorded the failure
            stream.reconfigure(encoding=encoding, errors=errors)


def width() -> int:
    return max(50, min(shutil.get_terminal_size((100, 24)).columns - 1, 110))


def _paragraph(label: str, text: str, stream: TextIO) -> None:
    text = printable(text)
    if stream.isatty():  # in a file or a pipe each stays one line
        lines = textwrap.wrap(text, width() - len(label), break_on_hyphens=False, break_long_words=False)
        text = ("\n" + " " * len(label)).join(lines)
    print(_bold(label, stream) + text, file=stream, flush=True)


def _bold(text: str, stream: TextIO) -> str:
    is_wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM", "dumb") != "dumb"
    return f"\x1b[1m{text}\x1b[0m" if text and stream.isatty() and is_wanted else text


def say(text: str = "") -> None:
    _paragraph("", text, sys.stdout)


def heading(text: str) -> None:
    print(f"\n{_bold(printable(text), sys.stdout)}\n")


def entry(label: str, text: str) -> None:
    """Print one fact, with its label in the margin."""
    _paragraph(f"{label:<11} ", text, sys.stdout)


def entries(label: str, lines: Sequence[str]) -> None:
    """Print several facts under one label."""
    for number, line in enumerate(lines):
        entry("" if number else label, line)


def note(text: str) -> None:
    _paragraph("", text, sys.stderr)


def warn(text: str) -> None:
    _paragraph("warning: ", text, sys.stderr)


def error(text: str) -> None:
    """Print an error. Lines after the first are not wrapped, since they may be commands to copy."""
    first, *rest = text.split("\n")
    _paragraph("btsbm: ", first, sys.stderr)
    for line in rest:
        print(printable(line), file=sys.stderr)


def table(header: Sequence[str], rows: Sequence[Sequence[object]], align: str) -> None:
    """Print a table, aligned by < or > for each column. An empty row is a gap; a string is its own line."""
    from rich.cells import cell_len

    lines = [[] if isinstance(row, str) else [printable(cell) for cell in row] for row in (header, *rows)]
    widths = [min(48, max(cell_len(line[at]) for line in lines if line)) for at in range(len(header))]
    lines.insert(1, ["─" * size for size in widths])
    for number, line in enumerate(lines):
        cells = []
        for text, size, side in zip(line, widths, align, strict=False):
            gap = " " * (size - cell_len(text))
            cells.append(text + gap if side == "<" else gap + text)
        own = rows[number - 2] if number > 1 else None
        text = printable(own) if isinstance(own, str) else "  ".join(cells).rstrip()
        print(text if number else _bold(text, sys.stdout))


def as_json(result: dict[str, Any] | list[Any]) -> None:
    """Print strict JSON in ASCII, so that no name can act on a terminal. NaN and infinity become null."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
