"""Which files are results of ours. Only those are replaced or removed by `--out`."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import InputError
from ...base.text import quoted
from .folders import FORECASTS, INDEX, ITEMS, OF_A_BACKTEST, OF_A_FIT, POSTERIOR, RATINGS, REPORT, read_index

_ITEMS_HEADERS = (
    b'"item","tier","p_tier","vi_block","log_strength","lower","upper","rank","rank_lower","rank_upper",'
    b'"p_top","wins","losses","ties"',
    b'"item","tier","p_tier","log_strength","lower","upper","rank","rank_lower","rank_upper","p_top","wins",'
    b'"losses","ties"',
    b'"item","log_strength","lower","upper","rank","rank_lower","rank_upper","wins","losses","ties"',
    b'"item","period","tier","p_tier","log_strength","lower","upper","p_rise","p_fall","wins","losses","ties"',
)
_OF_RANKINGS = b'"mean_rank","rankings",'
_RATINGS = b',"rating","rating_lower","rating_upper"'
# These strings in a CSV's header show that a backtest wrote it.
_MARKS = {FORECASTS: b'"ours_win","ours_tie","ours_loss"', RATINGS: b'"rating_upper","fold"'}
_FOOTER = b'<footer class="small">Made by btsbm-jax '
_TAIL = 100_000  # the bytes at the end of a report that hold its footer and its script


def is_saved_fit(path: Path) -> bool:
    from . import netcdf  # HDF5 takes long to load, and a fit without --out does not need it

    return netcdf.is_saved_fit(path)


def is_ours(path: Path) -> bool:
    """Whether any release of btsbm wrote this file, judged by its content and not only its name."""
    if not path.is_file():
        return False
    try:
        if path.name == POSTERIOR:
            return is_saved_fit(path)
        if path.name == INDEX:
            return bool(read_index(path.parent))
        with path.open("rb") as file:
            if path.name == ITEMS:
                header = file.readline(1000).removeprefix(b"\xef\xbb\xbf").rstrip()
                return (
                    header.replace(_OF_RANKINGS, b"").removesuffix(b',"sd"').removesuffix(_RATINGS)
                    in _ITEMS_HEADERS
                )
            if path.name in _MARKS:
                return _MARKS[path.name] in file.readline(1000)
            file.seek(max(path.stat().st_size - _TAIL, 0))
            return _FOOTER in file.read()
    except (InputError, OSError):
        return False


def refuse_foreign(paths: Iterable[Path], *, says_why: bool = True) -> None:
    """Refuse to write where something that btsbm did not write is in the way."""
    for path in paths:
        if os.path.lexists(path) and not is_ours(path):
            why = "a folder is in the way" if path.is_dir() else "it is not a result of btsbm"
            what = f"{quoted(path, 200)}: {why}" if says_why else quoted(path, 200)
            raise InputError(f"--out will not replace {what}. Move it, or name another place")
        if path.parent.is_file():
            raise InputError(
                f"{quoted(path.parent, 200)} cannot be a folder: a file is in the way. Name another"
            )


def files_of(root: Path, folders: Iterable[str]) -> list[Path]:
    """What a run with these subfolders writes."""
    return [*(root / part / name for part in folders for name in (POSTERIOR, ITEMS, REPORT)), root / REPORT]


def run_in(root: Path, coming: Iterable[str] = ()) -> list[str]:
    """List the files of the folder's fit and of any in the `coming` subfolders, with the draws first."""
    listed = read_index(root).values() if is_ours(root / INDEX) else ()
    parts = sorted({".", *listed, *coming})
    return [f"{part}/{name}" for name in OF_A_FIT for part in parts if is_ours(root / part / name)]


def replaced_by(root: Path, new: list[str]) -> list[str]:
    """List the files that make way for the `new` ones. A fit and a backtest each replace only their kind."""
    if any(Path(file).name in OF_A_BACKTEST for file in new):
        return [f"./{name}" for name in OF_A_BACKTEST if is_ours(root / name)]
    return run_in(root, {file.split("/")[0] for file in new})
