"""A lock between processes that a kill releases. Unlike filelock's, it leaves no file among the results."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSE = 0.05  # seconds between tries


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other process or thread holds `path`, and hold it."""
    while (file := _take(path)) is None:
        time.sleep(_PAUSE)
    try:
        yield
    finally:
        if sys.platform == "win32":  # Windows removes a file only if nobody has it open
            os.close(file)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(file)


def _take(path: Path) -> int | None:
    file, is_locked = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666), False
    try:
        with suppress(FileNotFoundError):  # its last holder may have removed it since it was opened
            is_locked = _try_lock(file) and os.path.samestat(os.fstat(file), os.stat(path))
    finally:
        if not is_locked:
            os.close(file)
    return file if is_locked else None


def _try_lock(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # other errors mean a file system without locks, so go on unlocked
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
