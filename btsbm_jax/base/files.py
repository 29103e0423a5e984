"""Paths, and writing files so that a kill or a full disk leaves the old one whole."""

import ctypes
import errno
import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Make a Path from what a user typed, expanding ~ to the home folder."""
    return Path(os.path.expanduser(path))


def trim(paths: Iterable[Path], most_bytes: int) -> None:
    """Remove a cache's least recently used files, until the rest fit in `most_bytes`."""
    with suppress(OSError):  # another run may be trimming too
        entries = {path: path.stat() for path in paths}
        total = 0
        for path in sorted(entries, key=lambda path: -max(entries[path].st_atime, entries[path].st_mtime)):
            total += entries[path].st_size
            if total > most_bytes:
                path.unlink()


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path, with the same folder and suffix, that replaces `path` only on success."""
    target = Path(os.path.realpath(path))  # write through a link, and leave the link in place
    temporary = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        yield temporary
        with open(temporary, "r+b") as written:
            os.fsync(written.fileno())
        with suppress(OSError):  # there may be no old file, or no permissions on this file system
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def exchange(one: Path, other: Path) -> None:
    """Swap two absolute paths in one step. Raises OSError where the system or the file system cannot."""
    name = {"linux": "renameat2", "darwin": "renamex_np"}.get(sys.platform)
    call = getattr(ctypes.CDLL(None, use_errno=True), name, None) if name else None
    if call is None:
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    first, second, here, swap = os.fsencode(one), os.fsencode(other), -100, 2  # AT_FDCWD, RENAME_EXCHANGE
    if call(here, first, here, second, swap) if name == "renameat2" else call(first, second, swap):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
