"""Writing reports, and the folder of results that holds them."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from ..data.errors import InputError
from ..data.files import atomic_path, user_path
from ..data.text import printable, write_csv
from ..posterior.fit import Fit
from ..posterior.loading import load
from ..posterior.storage.folders import INDEX, ITEMS, POSTERIOR, REPORT, folders_for, read_index, write_index
from . import ownership
from .figures.seasons import checked
from .render import page_of_many, page_of_one
from .summaries import summary

MOST_IN_FULL = 3  # with more data sets than this, each one's own report has the main figures only


def write_report(fits: Fit | Mapping[str, Fit], path: str | os.PathLike[str]) -> None:
    """Write one HTML file that needs no network.

    Parameters
    ----------
    fits
        A fit, or a dict of fits for a report across them. That links to each data set's own report, where
        `--out` has left one beside it.
    path
        The file. One that is there already is replaced.

    Raises
    ------
    InputError
        If `fits` is anything else, or `path` is a folder.
    """
    path, named = user_path(path), _named(fits)
    if path.is_dir():
        raise InputError(f"{printable(path)} is a folder. Name the file, such as {printable(path / REPORT)}")
    _make_folder(path.parent)
    if len(named) == 1:
        ((name, fit),) = named.items()
        _write(page_of_one(fit, name), path)
    else:
        _write(page_of_many(named, _links(path.parent)), path)


def write_results(fits: Fit | Mapping[str, Fit], folder: str | os.PathLike[str]) -> None:
    """Write posterior.nc, items.csv and report.html in place of the last run's, in a folder for each fit."""
    root, named = user_path(folder), _named(fits)
    folders, indexed = folders_for(named), isinstance(fits, Mapping)
    _make_folder(root)
    ownership.refuse_foreign([*ownership.files_of(root, folders.values()), *[root / INDEX] * indexed])
    # The draws cost the most to make, so all are saved before the last run goes or anything is drawn.
    with tempfile.TemporaryDirectory(prefix=".btsbm-", dir=root) as staging:
        staged = {name: Path(staging, f"{number}.nc") for number, name in enumerate(named)}
        for name, fit in named.items():
            fit.save(staged[name])
        ownership.clear(root, folders.values())
        for name, path in staged.items():
            _make_folder(root / folders[name])
            shutil.move(path, root / folders[name] / POSTERIOR)
    if indexed:
        write_index(folders, root)

    for name, fit in named.items():
        table = summary(fit)
        table = table.assign(tier=table["tier"] + 1, vi_block=table["vi_block"] + 1)
        write_csv(table.astype(float).round(4).astype(table.dtypes), root / folders[name] / ITEMS)
    for name, fit in named.items():
        page = page_of_one(fit, name, brief=len(named) > MOST_IN_FULL)
        _write(page, root / folders[name] / REPORT)
    if len(named) > 1:
        write_report(named, root / REPORT)


def read_results(folder: str | os.PathLike[str]) -> dict[str, Fit]:
    """The fits that `write_results` wrote, by name. A lone, unnamed fit takes the folder's name."""
    root = user_path(folder)
    if (root / INDEX).is_file():
        return checked({name: load(root / part / POSTERIOR) for name, part in read_index(root).items()})
    if (root / POSTERIOR).is_file():
        return checked({root.resolve().name: load(root / POSTERIOR)})
    raise InputError(f"{printable(root)} holds no results. Name a folder that `btsbm fit --out` wrote")


def _named(fits: Fit | Mapping[str, Fit]) -> dict[str, Fit]:
    return checked(fits if isinstance(fits, Mapping) else {"": fits})


def _links(root: Path) -> dict[str, str]:
    folders = read_index(root) if (root / INDEX).is_file() else {}
    return {name: f"{part}/{REPORT}" for name, part in folders.items() if (root / part / REPORT).is_file()}


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            f"{printable(folder)} cannot be a folder: a file is in the way. Name another"
        ) from None


def _write(page: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")
