"""Swap a finished copy into a folder's place in one step, while the folder's own files are moved.

The copy is made of hard links. The folder then comes back, so it keeps its owner and its permissions, and
a shell that is in it stays in it. After a kill the copy is the folder, and lacks nothing.
"""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...base.files import exchange
from .folders import FILES, LOCK, WORK
from .ownership import is_ours

MOST_LINKED = 2_000  # no copy is made of a folder with more of the user's own files than this


@contextmanager
def stand_in(root: Path, staged: Path, old: list[str], new: list[str]) -> Iterator[Path]:
    """Show a copy with the `new` files at `root`, and yield the path of the real folder meanwhile."""
    spare = _spare(root)
    try:
        if _swap_in(root, spare, staged, old, new):
            try:
                yield spare
            finally:
                exchange(root, spare)
        else:
            yield root
    finally:
        clear_stand_in(root)


def clear_stand_in(root: Path) -> None:
    """Remove the spare folder left by a swap. A file that only it has moves to `root`, or else stays."""
    spare = _spare(root)
    with suppress(OSError):
        if spare.is_symlink() or spare.stat().st_uid not in (root.stat().st_uid, (root / LOCK).stat().st_uid):
            return
        shutil.rmtree(spare / WORK, ignore_errors=True)
        for folder, folders, files in os.walk(spare, topdown=False):
            for path in (Path(folder, name) for name in files + folders):
                with suppress(OSError):
                    _clear(path, root / path.relative_to(spare))
        spare.rmdir()


def _clear(path: Path, twin: Path) -> None:
    has_twin = os.path.lexists(twin)
    is_linked = has_twin and os.path.samestat(path.lstat(), twin.lstat())
    if path.is_dir() and not path.is_symlink():
        path.rmdir()
    elif is_linked or path.name == LOCK or (path.name in FILES and is_ours(path)):
        path.unlink()
    elif not has_twin:
        twin.parent.mkdir(parents=True, exist_ok=True)
        os.replace(path, twin)


def _spare(root: Path) -> Path:
    return root.parent / f".{root.name[:40]}.{zlib.crc32(os.fsencode(root.name)):08x}.btsbm-spare"


def _swap_in(root: Path, spare: Path, staged: Path, old: list[str], new: list[str]) -> bool:
    """Build the linked copy and exchange it with `root`. Return whether that worked.

    It fails on Windows, at a mount point, in a read-only parent, and on many shared drives.
    """
    try:
        if os.name == "nt" or Path.cwd().is_relative_to(root):  # a kill would strand the user's shell
            return False
        kept = _others(root, {root / file for file in old})
        if kept is None or any((root / file).parent.is_symlink() for file in old + new):
            return False
        spare.mkdir(0o700)
        emptied = {(root / file).parent for file in old}
        for path in kept:
            twin = spare / path.relative_to(root)
            if path.is_symlink() or not path.is_dir():
                twin.parent.mkdir(parents=True, exist_ok=True)
                os.link(path, twin, follow_symlinks=False)
            elif path not in emptied:
                twin.mkdir(parents=True)
                shutil.copymode(path, twin)
        for file in new:
            (spare / file).parent.mkdir(exist_ok=True)
            os.link(staged / file, spare / file)
        shutil.copymode(root, spare)
        exchange(root, spare)
    except (OSError, NotImplementedError):
        return False
    return True


def _others(root: Path, old: set[Path]) -> list[Path] | None:
    """List the folder's other paths, parents first; or None if too many, or another run writes there."""
    found: list[Path] = []
    for folder, folders, files in os.walk(root, onerror=_raise):
        if Path(folder) == root:
            folders.remove(WORK)
        elif LOCK in files:
            return None
        found += [path for name in folders + files if (path := Path(folder, name)) not in old]
        if len(found) > MOST_LINKED:
            return None
    return found


def _raise(error: OSError) -> None:
    raise error
