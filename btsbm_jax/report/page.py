"""Writing reports, and the folder of results that holds them."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import atomic_path, user_path
from ..base.text import printable, write_csv
from ..posterior.fit import Fit
from ..posterior.storage.folders import INDEX, ITEMS, POSTERIOR, REPORT, folders_for, read_index, write_index
from ..posterior.timeline.result import Timeline
from . import ownership, words
from .careers import OWN_TIERS
from .figures.seasons import checked
from .render import Link, page_of_many, page_of_one, page_of_timeline
from .summaries import summary

MOST_IN_FULL = 3  # with more data sets than this, each one's own report has the main figures only


def write_report(
    fits: Fit | Timeline | Mapping[str, Fit],
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    k: int | None = None,
) -> None:
    """Write one HTML file that needs no network.

    Parameters
    ----------
    fits
        A fit, a timeline, or a dict of fits for a report across them. That links to each data set's own
        report, where `--out` has left one beside it.
    path
        The file. One that is there already is replaced.
    title
        The page's title. By default it comes from the name of the data's source.
    k
        The number of tiers to show, for one fit; the most likely one by default.

    Raises
    ------
    InputError
        If `fits` is anything else, `path` is a folder, or `k` does not suit the fit.
    """
    path, named = user_path(path), _named(fits)
    if path.is_dir():
        raise InputError(f"{printable(path)} is a folder. Name the file, such as {printable(path / REPORT)}")
    _make_folder(path.parent)
    if len(named) == 1:
        ((name, fit),) = named.items()
        _write(_page(fit, title or words.title({name: fit}), path, k), path)
    elif k is not None:
        raise InputError("k (--tiers) is for one fit, and these are several. Name one data set's own")
    else:
        _write(page_of_many(named, title or words.title(named), _links(path.parent)), path)


def write_results(
    fits: Fit | Timeline | Mapping[str, Fit], folder: str | os.PathLike[str], title: str | None = None
) -> None:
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
        table = fit.summary().set_index(["item", "period"]) if isinstance(fit, Timeline) else summary(fit)
        table = table.assign(**{name: table[name] + 1 for name in ("tier", "vi_block") if name in table})
        write_csv(table.astype(float).round(4).astype(table.dtypes), root / folders[name] / ITEMS)
    for name, fit in named.items():
        path, own = root / folders[name] / REPORT, f"{title}: {name}" if len(named) > 1 else title
        heading = own if title and own else words.title({name: fit})
        _write(_page(fit, heading, path, brief=len(named) > MOST_IN_FULL), path)
    if len(named) > 1:
        write_report(named, root / REPORT, title=title)


def _page(fit: Fit | Timeline, title: str, path: Path, k: int | None = None, *, brief: bool = False) -> str:
    if isinstance(fit, Fit):
        return page_of_one(fit, title, k, _neighbours(path), brief=brief)
    if k is not None:
        raise InputError(OWN_TIERS)
    return page_of_timeline(fit, title)


def _named(fits: Fit | Timeline | Mapping[str, Fit]) -> dict[str, Any]:
    if isinstance(fits, Timeline):
        return {"": fits}
    return checked(fits if isinstance(fits, Mapping) else {"": fits})


def _links(root: Path) -> dict[str, str]:
    folders = read_index(root) if (root / INDEX).is_file() else {}
    return {name: f"{part}/{REPORT}" for name, part in folders.items() if (root / part / REPORT).is_file()}


def _neighbours(path: Path) -> dict[str, Link]:
    """Links from one data set's report to the report over all, and to those before and after it."""
    own = path.absolute().parent
    if path.name != REPORT or not ownership.is_ours(own.parent / INDEX):
        return {}
    pages = [(name, f"../{part}/{REPORT}") for name, part in read_index(own.parent).items()]
    for at, (_, address) in enumerate(pages):
        if address == f"../{own.name}/{REPORT}":
            beside = {"prev": pages[:at][-1:], "up": [("All", f"../{REPORT}")], "next": pages[at + 1 :][:1]}
            return {kind: found[0] for kind, found in beside.items() if found}
    return {}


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
