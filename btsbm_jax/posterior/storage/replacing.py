"""Replacing the run in a folder, so that no kill, failure or other run leaves it with part of one.

Under a lock, the next run is made whole in a hidden folder. A plan then lists the files that go and come.
They move one by one, the old before any new, and whoever finds a plan that a kill left carries it out.
Where it can, `folder_swap` hides even those moves.

A run is a fit or a backtest. A folder may hold one of each, and the two share its lock.
"""

import errno
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ...base.errors import InputError
from ...base.files import atomic_path
from ...base.locks import locked
from ...base.text import quoted
from .folder_swap import clear_stand_in, stand_in
from .folders import FILES, INDEX, LOCK, POSTERIOR, SUBFOLDER, WORK, holds_a_run, read_index
from .ownership import is_ours, replaced_by

SAFE = "The new draws are safe in"  # opens the note on an error that stopped a run from taking its folder
_NEW, _OLD, _PLAN = (Path(WORK, name) for name in ("new", "old", "plan.json"))
_FILE = re.compile(f"({SUBFOLDER})/({'|'.join(map(re.escape, FILES))})")


@contextmanager
def folder_lock(root: Path) -> Iterator[None]:
    """Keep other writers out of the folder, and first put right whatever a killed one left."""
    with locked(root / LOCK):
        clear_stand_in(root.resolve())
        if (root / WORK).is_symlink():
            raise InputError(f"{quoted(root / WORK, 200)} is a link that btsbm did not make. Remove it")
        if (root / _PLAN).exists():
            try:
                _carry_out(root, *_read_plan(root))
            except OSError:
                if (root / _PLAN).exists():  # if the plan is gone, the old run was put back
                    raise
        _keep_draws(root)
        if (root / _PLAN).exists():
            raise OSError(errno.EBUSY, "the files of an earlier run cannot be moved", str(root))
        yield


@contextmanager
def next_run(root: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files then replace the run in `root`. Call it within `folder_lock`."""
    real = root.resolve()
    (real / _NEW).mkdir(parents=True)
    try:
        yield real / _NEW
        new = _staged(real)
        old = replaced_by(real, new)
        with stand_in(real, real / _NEW, old, new) as behind:
            _move_in(behind, old, new)
    except BaseException as error:
        with suppress(OSError):
            if kept := _keep_draws(root):
                earlier = f", and {quoted(root, 200)} keeps its earlier results" * (kept != root)
                error.add_note(f"{SAFE} {quoted(kept, 200)}{earlier}")
        raise


def settle(root: Path) -> None:
    """Before a read: wait for a run that is moving in, or finish the move of one that was killed."""
    if os.path.exists(root / _PLAN) or (_has_draws(root) and not holds_a_run(root)):
        try:
            with folder_lock(root):
                pass
        except OSError as error:
            raise InputError(
                f"a run was stopped while it wrote {quoted(root, 200)}, and its files cannot be put in place "
                f"({error.strerror}). Close any that are open, or copy the whole folder and read the copy"
            ) from None


def stamp(root: Path) -> list[tuple[int, int]]:
    """Return the inodes and times of the run's main files, which change when the run is replaced."""
    found = []
    for name in (INDEX, POSTERIOR):
        with suppress(OSError):
            status = (root / name).stat()
            found.append((status.st_ino, status.st_mtime_ns))
    return found


def is_still(root: Path, before: list[tuple[int, int]]) -> bool:
    return not os.path.exists(root / _PLAN) and stamp(root) == before


def beside(root: Path, word: str) -> Path:
    """Make a new folder for a run that may not take `root`: next to it, or failing that inside it."""
    # Stay inside the working directory or a mount point: the user did not choose what lies beside it, and
    # files beside a container's volume would be lost.
    if root.resolve() != Path.cwd() and not os.path.ismount(root) and root.name not in ("", ".."):
        with suppress(OSError):
            return _new_folder(root.parent, f"{root.name}-{word}")
    return _new_folder(root, f"run.{word}")  # no data set's folder has a dot


def _new_folder(parent: Path, name: str) -> Path:
    for copy in count(1):
        with suppress(FileExistsError):
            (folder := parent / (name + f"-{copy}" * (copy > 1))).mkdir()
            break
    return folder


def _has_draws(root: Path) -> bool:
    """Whether all the next run's draws are saved. An index of several fits is written after them."""
    return any(os.path.isfile(root / _NEW / name) for name in (INDEX, POSTERIOR))


def _staged(root: Path) -> list[str]:
    parts = sorted({".", *(read_index(root / _NEW).values() if (root / _NEW / INDEX).exists() else ())})
    return [f"{part}/{name}" for name in FILES for part in parts if (root / _NEW / part / name).exists()]


def _keep_draws(root: Path) -> Path | None:
    """Rescue a saved run that never moved in: put it in the folder if that has no run, else beside it."""
    if (root / _PLAN).exists():  # the plan could be neither finished nor undone; the next run retries
        return None
    kept = None
    if _has_draws(root):
        new = _staged(root)
        if not holds_a_run(root):
            with suppress(OSError):
                _move_in(root, replaced_by(root, new), new)
                return root
            if (root / _PLAN).exists():
                return None
        kept = beside(root, "new")
        try:
            os.replace(root / _NEW, kept)
        except OSError:  # on Windows, or across file systems
            shutil.copytree(root / _NEW, kept, dirs_exist_ok=True)
    _discard_work(root)
    return kept


def _discard_work(root: Path) -> None:
    for name in (INDEX, POSTERIOR):  # first, so that what a kill leaves is not taken for a whole run
        (root / _NEW / name).unlink(missing_ok=True)
    shutil.rmtree(root / WORK, ignore_errors=True)


def _move_in(root: Path, old: list[str], new: list[str]) -> None:
    with atomic_path(root / _PLAN) as temporary:
        temporary.write_text(json.dumps([old, new]), encoding="ascii")
    _carry_out(root, old, new)


def _read_plan(root: Path) -> tuple[list[str], list[str]]:
    with suppress(ValueError, TypeError):
        old, new = json.loads((root / _PLAN).read_bytes())
        if all(map(_FILE.fullmatch, old + new)):
            return old, new
    raise InputError(f"{quoted(root / _PLAN, 200)} is damaged. Remove it, and repeat the fit")


def _carry_out(root: Path, old: list[str], new: list[str]) -> None:
    """Move the files, from wherever an earlier try stopped. If one will not move, put the old run back."""
    try:
        if all((root / _NEW / file).exists() for file in new):
            for file in reversed(old):
                if is_ours(root / file):
                    _move(root / file, root / _OLD / file)
        for file in new:
            _move(root / _NEW / file, root / file)
    except BaseException:
        for file in new:
            _move(root / file, root / _NEW / file, unless_there=True)
        for file in old:
            _move(root / _OLD / file, root / file, unless_there=True)
        (root / _PLAN).unlink()
        _remove_empty(root, new)
        raise
    _remove_empty(root, old)
    (root / _PLAN).unlink()
    _discard_work(root)


def _move(source: Path, target: Path, unless_there: bool = False) -> None:
    """Move a file, but never over another, which could only be one that the user has put there."""
    if not os.path.lexists(source) or (unless_there and os.path.lexists(target)):
        return
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, "a file is in the way", str(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(source, target)


def _remove_empty(root: Path, files: list[str]) -> None:
    for part in {file.split("/")[0] for file in files} - {"."}:
        with suppress(OSError):  # it stays if anything is in it
            (root / part).rmdir()
