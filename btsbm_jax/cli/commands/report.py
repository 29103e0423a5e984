"""`btsbm report`."""

from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from ...base.errors import InputError, whole_number
from ...base.files import user_path
from ...base.text import quoted
from ...posterior.answer import answer_of
from ...posterior.loading import load
from ...posterior.storage.folders import INDEX, REPORT, read_index
from ...posterior.storage.ownership import is_ours, refuse_foreign
from ...posterior.storage.replacing import folder_lock
from ...report.page import write_report
from .. import figure, terminal
from ..conditions import zones_of


def run(arguments: Namespace) -> int:
    source = user_path(arguments.source)
    target = user_path(arguments.out or (source if source.is_dir() else source.parent) / REPORT)
    if target.is_dir() or not target.suffix:
        target /= REPORT
    if target.suffix.lower() not in (".html", ".htm"):  # so that a slip cannot write over the fit
        raise InputError(f"--out must be an .html file or a folder, not {quoted(target, 200)}")
    refuse_foreign([target])
    figure.check_path(arguments.figure)
    folder = (source if source.is_dir() else source.parent).resolve()
    is_own = folder.is_dir() and target.resolve() == folder / REPORT
    # Without the lock, this report could land among the files of a run that replaces the folder.
    with folder_lock(_of_all(folder)) if is_own else nullcontext():
        return _report(source, target, arguments)


def _of_all(folder: Path) -> Path:
    """Return the parent folder if this one holds one data set of a larger run, and else the folder itself."""
    listed = read_index(folder.parent).values() if is_ours(folder.parent / INDEX) else ()
    return folder.parent if folder.name in listed else folder


def _report(source: Path, target: Path, arguments: Namespace) -> int:
    fits = load(source)
    if arguments.figure is not None and isinstance(fits, dict):
        raise InputError(f"{figure.OF_SEVERAL}. Name the folder of one of them")
    if arguments.tiers is not None and not isinstance(fits, dict):
        whole_number("--tiers", arguments.tiers, 1, len(fits.items))
    league = {"rounds": arguments.rounds, "zones": zones_of(arguments.zone)}
    write_report(
        fits,
        target,
        title=arguments.title,
        k=arguments.tiers,
        apart=arguments.apart,
        shares=arguments.shares,
        **league,
    )
    terminal.say(f"Wrote {target}")
    if not isinstance(fits, dict):
        figure.write(
            answer_of(fits, apart=arguments.apart, shares=arguments.shares).fit,
            arguments.figure,
            arguments.tiers,
        )
    return 0
