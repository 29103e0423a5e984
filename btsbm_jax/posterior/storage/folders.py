"""A folder of results: its files, a safe subfolder for each data set, and the index of their names."""

import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from unicodedata import normalize

from ...base.errors import InputError
from ...base.files import atomic_path
from ...base.text import printable

POSTERIOR, ITEMS, REPORT, INDEX = "posterior.nc", "items.csv", "report.html", "btsbm-results.json"
FORECASTS, RATINGS, BACKTEST = "forecasts.csv", "ratings.csv", "backtest.html"
# The files move into a folder in this order, so a page never arrives before its data.
OF_A_FIT, OF_A_BACKTEST = (POSTERIOR, INDEX, ITEMS, REPORT), (FORECASTS, RATINGS, BACKTEST)
FILES = OF_A_FIT + OF_A_BACKTEST
LOCK, WORK = ".btsbm-lock", ".btsbm-work"  # in a folder only while it is written, or after a kill
SUBFOLDER = r"[\w-]+|\."
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # Windows reserves these


class CutShort(dict):
    """The fits of a run that was interrupted before it reached its other data sets."""


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """A folder for each name: one part, no dot, and distinct even where the file system ignores case."""
    folders, taken = {}, set()
    for name in names:
        stem = re.sub(r"\W+", "-", normalize("NFKC", str(name)))[:48].strip("-") or "unnamed"
        folder, copy = stem, 1
        while _key(folder) in taken or _DEVICE.fullmatch(folder):
            copy += 1
            folder = f"{stem}-{copy}"
        taken.add(_key(folder))
        folders[name] = folder
    return folders


def folders_for(names: Collection[str]) -> dict[str, str]:
    """Where each data set of a run goes. One alone has the folder itself."""
    return folder_names(names) if len(names) > 1 else dict.fromkeys(names, ".")


def holds_a_run(root: Path) -> bool:
    return (root / INDEX).is_file() or (root / POSTERIOR).is_file()


def write_index(folders: dict[str, str], root: Path) -> None:
    entries = [{"name": str(name), "folder": folder} for name, folder in folders.items()]
    with atomic_path(root / INDEX) as temporary:
        temporary.write_text(json.dumps(entries, indent=1), encoding="ascii")


def read_index(root: Path) -> dict[str, str]:
    try:
        folders = {entry["name"]: entry["folder"] for entry in json.loads((root / INDEX).read_bytes())}
        if folders and all(re.fullmatch(SUBFOLDER, folder) for folder in folders.values()):
            return folders
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{printable(root / INDEX)} is damaged. Each folder's posterior.nc still loads by itself"
    )


def _key(folder: str) -> str:
    return normalize("NFKC", folder.upper().casefold())
