"""`--out`: checking before the fit that the folder is writable, and rescuing the draws if writing fails."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import quoted
from ..posterior.storage.folders import INDEX, REPORT, folder_names, folders_for
from ..posterior.storage.ownership import files_of, refuse_foreign
from ..posterior.storage.replacing import SAFE
from ..sampler.threads import meanwhile
from . import terminal
from .status import cause

if TYPE_CHECKING:
    from ..posterior.loading import AnyFit

_LOADER = "btsbm-loader"


def check_folder(out: str | None) -> None:
    """Refuse a folder that cannot be written. Nothing is left behind."""
    if out is None:
        return
    if not out:
        raise InputError("--out needs the name of a folder")
    check_writable(user_path(out), "trial", f"--out {quoted(out, 200)}")


def check_writable(folder: Path, name: str, option: str) -> None:
    """Refuse the option unless the folder can be made, and can take a file of this name."""
    try:
        folder = folder.absolute()
        nearest = next(path for path in (folder, *folder.parents) if path.exists() or path.is_symlink())
        with tempfile.TemporaryDirectory(dir=nearest) as trial:
            inside = Path(trial, *(part for part in folder.relative_to(nearest).parts if part != ".."))
            inside.mkdir(parents=True, exist_ok=True)
            (inside / name).write_bytes(b"\0")
    except (OSError, RuntimeError) as error:
        is_blocked = isinstance(error, NotADirectoryError)
        why = "a file is in the way" if is_blocked else getattr(error, "strerror", error)
        raise InputError(f"{option} cannot be written: {why}. Name another folder") from None


def check_files(out: str | None, names: list[str]) -> None:
    """Refuse to write the results of these data sets over anything of the user's."""
    if out is not None:
        root = user_path(out)
        refuse_foreign([*files_of(root, folders_for(names).values()), *[root / INDEX] * (names != [""])])


def get_ready(out: str | None, is_timeline: bool) -> None:
    """Load what writing needs in another thread, while the sampler is being compiled."""

    def load() -> None:
        with suppress(Exception):  # writing will meet the same fault, and rescue the draws
            from ..posterior.storage import netcdf  # noqa: F401
            from ..report import page, render  # noqa: F401

            render.compile_templates("timeline.html" if is_timeline else "one.html")

    meanwhile[:] = [] if out is None else [threading.Thread(target=load, name=_LOADER, daemon=False)]


@contextmanager
def saved_first(
    fits: Mapping[str, AnyFit], out: str | None, title: str | None = None, k: int | None = None
) -> Iterator[None]:
    """Write the results before the block prints them, and say afterwards where they went, or why not."""
    if out is None:
        yield
        return
    try:
        folder = _write(fits, user_path(out), title, k)
    except InputError as error:
        try:
            yield
        finally:
            raise error
    try:
        yield
    finally:
        each = " for each data set" if len(fits) > 1 else ""
        terminal.note(f"Wrote {folder / REPORT}, with posterior.nc and items.csv{each}.")


def _write(fits: Mapping[str, AnyFit], folder: Path, title: str | None, k: int | None) -> Path:
    try:
        for thread in threading.enumerate():
            if thread.name == _LOADER:
                thread.join()
        from ..report.page import write_folder

        if len(fits) > 1:
            terminal.note(f"Writing the results of {len(fits):,} data sets…")
        return write_folder(fits[""] if list(fits) == [""] else fits, folder, title, k)
    except BaseException as error:
        notes = [note for note in getattr(error, "__notes__", ()) if note.startswith(SAFE)]
        kept = notes[0] if notes else _rescue(fits)
        if not isinstance(error, InputError | OSError | MemoryError):
            terminal.note(f"{kept}.")
            raise
        raise InputError(f"not all the results could be written ({cause(error)}). {kept}") from None


def _rescue(fits: Mapping[str, AnyFit]) -> str:
    try:
        folder = Path(tempfile.mkdtemp(prefix="btsbm-"))
        for name, part in folder_names([name or "posterior" for name in fits]).items():
            fits.get(name, next(iter(fits.values()))).save(folder / f"{part}.nc")
    except (OSError, InputError):
        return (
            "The draws could not be saved elsewhere either. Free some space; the same seed gives them again"
        )
    return f"The draws were saved in {quoted(folder, 200)} instead"
