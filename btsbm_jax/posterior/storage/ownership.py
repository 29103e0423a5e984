"""Which files are results of ours. Only those are replaced or removed by `--out`."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import InputError
from ...base.text import quoted
from .folders import FILES, INDEX, ITEMS, POSTERIOR, REPORT, read_index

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
                return header.replace(_OF_RANKINGS, b"").removesuffix(_RATINGS) in _ITEMS_HEADERS
            file.seek(max(path.stat().st_size - _TAIL, 0))
            return _FOOTER in file.read()
    except (InputError, OSError):
        return False


def refuse_foreign(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.lexists(path) and not is_ours(path):
            why = "a folder is in the way" if path.is_dir() else "it is not a result of btsbm"
            raise InputError(
                f"--out will not replace {quoted(path, 200)}: {why}. Move it, or name another place"
            )
        if path.parent.is_file():
            raise InputError(
                f"{quoted(path.parent, 200)} cannot be a folder: a file is in the way. Name another"
            )


def files_of(root: Path, folders: Iterable[str]) -> list[Path]:
    """What a run with these subfolders writes."""
    return [*(root / part / name for part in folders for name in (POSTERIOR, ITEMS, REPORT)), root / REPORT]


def run_in(root: Path, coming: Iterable[str] = ()) -> list[str]:
    """List our files in the folder's run and in the `coming` subfolders, with the draws first."""
    listed = read_index(root).values() if is_ours(root / INDEX) else ()
    parts = sorted({".", *listed, *coming})
    return [f"{part}/{name}" for name in FILES for part in parts if is_ours(root / part / name)]
