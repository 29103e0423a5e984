"""Writing reports, and the folder of results that holds them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError, InterruptedWarning, warn
from ..base.files import atomic_path, user_path
from ..base.text import printable, quoted, write_csv
from ..posterior.answer import answer_of
from ..posterior.loading import AnyFit
from ..posterior.storage import ownership, replacing
from ..posterior.storage.folders import (
    INDEX,
    ITEMS,
    POSTERIOR,
    REPORT,
    CutShort,
    folders_for,
    read_index,
    write_index,
)
from . import words
from .figures import accepts
from .render import Link, page_of_many, page_of_one

MOST_IN_FULL = 3  # with more data sets than this, each one's own report has the main figures only


def write_report(
    fits: AnyFit | Mapping[str, AnyFit],
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    k: int | None = None,
    apart: float | None = None,
    shares: Iterable[float] | None = None,
    rounds: int | None = None,
    zones: Mapping[str, tuple[int, int]] | None = None,
) -> None:
    """Write one HTML file that needs no network.

    Parameters
    ----------
    fits
        One fit of any kind, or a dict of fits with one set of tiers, for a report across them. That links to
        each data set's own report, where `--out` has left one beside it.
    path
        The file. One that is there already is replaced.
    title
        The page's title. By default it comes from the name of the data's source.
    k
        The number of tiers to show, for one fit; the most likely one by default.
    apart
        The chance of a win that makes a difference matter, as in `Fit.tiers`.
    shares
        In place of that, the share of the items in each tier, from the top. They must add up to 1.
    rounds, zones
        For a league's table, as in `Fit.standings`.

    Raises
    ------
    InputError
        If `fits` is anything else, `path` is a folder, or `k` does not suit the fit.

    Notes
    -----
    The page's search ignores case and accents. Its head-to-head odds warn where no chain of matches links the
    pair. The figures with a row for each item, such as `membership`, `co_clustering` and `win_matrix`,
    largely repeat the leaderboard, so they are only in `plot`.

    The page works out its odds from the draws that it holds. If it holds them all, they are those of
    `fit.predict` without `at=`. If it holds only some, they differ by Monte Carlo error. It uses facts about
    the items and a pair's edge, takes other covariates as equal, and averages over the contexts. Where a
    covariate is a fact, the page offers the strongest 1,000 / √c items, for c coefficients, and says so if
    that leaves any out. Past 24 MB of draws before compression (about 6,000 items at 4,000 draws, or 1,000
    with a spread, a context or no blocks) it keeps evenly spaced ones, and the page says how many. With both
    matchups and covariates or a context, each pair that met takes 12 bytes a draw of that room.

    A timeline's page offers up to 60 periods, with 1,500 rows among them. With drift, past 3 MB of draws it
    rounds each rating by less than one Elo point, and then keeps evenly spaced draws, but at least 200 within
    the 24 MB. The page says when it has done either.
    """
    path, named = (
        user_path(path),
        {name: answer_of(one, apart=apart, shares=shares).fit for name, one in _named(fits).items()},
    )
    if path.is_dir():
        raise InputError(f"{printable(path)} is a folder. Name the file, such as {printable(path / REPORT)}")
    _make_folder(path.parent)
    if len(named) == 1:
        ((name, fit),) = named.items()
        title, links = title or words.title({name: fit}), _neighbours(path)
        write_page(page_of_one(fit, title, k, links, brief=False, rounds=rounds, zones=zones), path)
    elif k is not None or rounds is not None or zones:
        option = "k (--tiers)" if k is not None else "zones (--zone)" if zones else "rounds (--rounds)"
        raise InputError(f"{option} is for one fit, and these are several. Give the fit of one data set")
    else:
        write_page(page_of_many(named, title or words.title(named), _links(path.parent)), path)


def write_results(
    fit: AnyFit | Mapping[str, AnyFit], folder: str | os.PathLike[str], title: str | None = None
) -> Path:
    """Write what `btsbm fit --out` does: posterior.nc, items.csv and report.html. `load` reads the folder.

    Parameters
    ----------
    fit
        One fit of any kind. Or a dict of block-model fits or baselines: each gets a subfolder, and one report
        covers all.
    folder
        It is made if need be. Earlier results in it are replaced as a whole, and other files are left alone.
        An interrupted fit replaces nothing: it goes beside them, with a warning that says where.
    title
        The report's title. By default it comes from the name of the data's source.

    Returns
    -------
    Path
        The folder that was written.

    Raises
    ------
    InputError
        If `fit` is anything else, or a file that is not a result of btsbm would be replaced.
    OSError
        If a file cannot be written or replaced. Earlier results stay, and a note says where the draws are.

    Notes
    -----
    With several data sets, the report over all names any whose results are clearly not independent, and links
    to each one's own report. ΔELPD is not among the overall report's figures, since it needs baselines to be
    fitted. With more than three data sets, each one's own report has two figures; `btsbm report` on its
    posterior.nc gives them all. A subfolder's name is its data set's, cut down to letters, digits, `_` and
    `-`, and numbered if another has it in any letter case. btsbm-results.json keeps the original names. Every
    posterior.nc is saved before anything is drawn.

    A writer locks `.btsbm-lock` in the folder, and makes the whole of the next run in `.btsbm-work`. Both are
    gone when it ends.

    - On Linux and macOS the folder then changes from the old run to the new in one step. A linked copy stands
      in for it while its files are moved, so it keeps its permissions and your own files.
    - Otherwise the old files move out and then the new ones move in, so the two are never mixed. After a kill
      between moves, the next `bt.load`, command or write finishes them. This is the way on Windows, at a
      mount point, for the working directory, for a folder with over 2,000 other files, and on a file system
      that cannot link files or exchange folders.

    If a run is killed while it draws its report, its draws stay in `.btsbm-work/new`, where `bt.load` reads
    them. The next write moves them beside the folder. A folder with no earlier run gets them when it is next
    read. On a file system without locks, give each run its own folder.

    If the folder is called `out` and has earlier results, the draws of an interrupted fit go to
    `out-interrupted`. If a file cannot be replaced, or the report is never finished, they go to `out-new`. If
    they cannot be written there at all, they go to a temporary folder. A name that is taken gets a number. If
    `out` is the working directory or a mount point, or nothing can be made beside it, they go inside it, to
    `run.interrupted` or `run.new`.
    """
    return write_folder(fit, folder, title, None)


def write_folder(
    fit: AnyFit | Mapping[str, AnyFit], folder: str | os.PathLike[str], title: str | None, k: int | None
) -> Path:
    """Do the work of `write_results`, with `k` tiers in the table and the page."""
    root, named = user_path(folder), _named(fit)
    folders, indexed = folders_for(named), isinstance(fit, Mapping)
    _make_folder(root)
    is_interrupted = isinstance(fit, CutShort) or any(one.settings.interrupted for one in named.values())
    with replacing.folder_lock(root):
        if is_interrupted and ownership.run_in(root, folders.values()):
            target = write_folder(fit, replacing.beside(root, "interrupted"), title, k)
            kept = f"The run was interrupted, so {quoted(root, 200)} keeps its earlier results."
            warn(f"{kept} The draws so far are in {quoted(target, 200)}.", InterruptedWarning)
            return target
        ownership.refuse_foreign([*ownership.files_of(root, folders.values()), *[root / INDEX] * indexed])
        with replacing.next_run(root) as staged:
            # The draws cost the most to make, so all are saved before anything is drawn.
            for name, one in named.items():
                _make_folder(staged / folders[name])
                one.save(staged / folders[name] / POSTERIOR)
            if indexed:
                write_index(folders, staged)
            _write_tables_and_pages(named, staged, root, title, k)
    return root


def _write_tables_and_pages(
    named: dict[str, Any], staged: Path, root: Path, title: str | None, k: int | None
) -> None:
    folders = folders_for(named)
    for name, one in named.items():
        table = one.summary(k)
        table = table.set_index(["item", "period"]) if "period" in table else table
        table = table.assign(**{name: table[name] + 1 for name in ("tier", "vi_block") if name in table})
        write_csv(table.astype(float).round(4).astype(table.dtypes), staged / folders[name] / ITEMS)
    for name, one in named.items():
        path, own = staged / folders[name] / REPORT, f"{title}: {name}" if len(named) > 1 else title
        heading = own if title and own else words.title({name: one})
        links = _neighbours(path if len(named) > 1 else root / REPORT)
        write_page(page_of_one(one, heading, k, links, brief=len(named) > MOST_IN_FULL), path)
    if len(named) > 1:
        write_report(named, staged / REPORT, title=title)


def _named(fits: AnyFit | Mapping[str, AnyFit]) -> dict[str, Any]:
    """The fits by name. Timelines have no report across several."""
    named = dict(fits) if isinstance(fits, Mapping) else {"": fits}
    if len(named) == 1:
        accepts.any_fit.check(*named.values())
    else:
        accepts.several_tiered.check(named)
    return named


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


def write_page(page: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")
