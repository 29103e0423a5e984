"""Paths, and writing files so that a kill or a full disk leaves the old one whole."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user typed it, where ~ is the home folder."""
    return Path(os.path.expanduser(path))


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
