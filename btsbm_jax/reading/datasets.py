"""The paper's data."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from ..base.files import user_path
from ..base.text import listed
from ..data.comparisons import Comparisons
from .formats import rfiles

__all__ = ["atp"]


class _Pinned(NamedTuple):
    name: str
    commit: str
    sha256: str


_URL = "https://raw.githubusercontent.com/laposanti/BTSBM/{commit}/data/{name}"
_PAPER = _Pinned(
    "ATP_2000_2022.rda",
    "380d7dda0f4a565c6c4ef60297b65ef565536a2c",
    "7fa1bbef3113e6869502dc53d4d5765e184eb977e261dd1b59ab8d87f2cca475",
)
_RECENT = _Pinned(
    "ATP_2000_2025.rda",
    "d94f84284fc2e0f16b6628c1fc34f3e4238ebd54",
    "d7a51ae082a576f398c72aa11713b089c8c22875fb8a1751674e5e1179fbc8fc",
)
_PAPER_SEASONS = [str(year) for year in range(2000, 2023)]
_ALL_SEASONS = [*_PAPER_SEASONS, "2023", "2024", "2025"]


def atp(
    seasons: Iterable[int | str] | int | str | None = None, *, recent: bool = False
) -> dict[str, Comparisons]:
    """Men's tennis among each season's top 105 players.

    The data are Lapo Santi's (github.com/laposanti/BTSBM, MIT). They are downloaded once and cached, unless
    the environment variable BTSBM_DATA names a folder that holds them.

    Parameters
    ----------
    seasons
        Any of 2000 to 2025. By default, the paper's 2000 to 2022.
    recent
        Add 2023 to 2025 to that default.

    Returns
    -------
    dict
        `Comparisons` by season, such as "2017". Facts hold `rank`, and up to 2022 `age` and `height`.

    Raises
    ------
    InputError
        If a season is unknown, or the file cannot be fetched or is not the pinned one.

    Notes
    -----
    If any of 2023 to 2025 is asked for, all seasons come from ATP_2000_2025.rda. Players who are new in those
    years have short names (`Fils A.`), the only fact is a `rank` that is not always the year's last, and
    2025 lists two players twice.
    """
    if seasons is None:
        wanted = _ALL_SEASONS if recent else _PAPER_SEASONS
    elif isinstance(seasons, str) or not isinstance(seasons, Iterable):
        wanted = [str(seasons)]
    else:
        wanted = [str(season) for season in seasons]
    if not wanted or not set(wanted) <= set(_ALL_SEASONS):
        unknown = listed(season for season in wanted if season not in _ALL_SEASONS)
        raise InputError(f"the ATP seasons are 2000 to 2025, not {unknown or 'an empty list'}")
    pinned = _PAPER if set(wanted) <= set(_PAPER_SEASONS) else _RECENT
    (content,) = rfiles.objects(_fetch(pinned)).values()
    found = rfiles.seasons(content, "ATP")
    return {season: found[season] for season in wanted}


def _fetch(pinned: _Pinned) -> bytes:
    url = _URL.format(commit=pinned.commit, name=pinned.name)
    folder = os.environ.get("BTSBM_DATA")
    if not folder:
        return _download(pinned, url)
    path = user_path(folder) / pinned.name
    if not path.is_file():
        raise InputError(f"BTSBM_DATA is set, but there is no {path}. Save {url} there, or unset BTSBM_DATA")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != pinned.sha256:
        raise InputError(f"{path} is not the pinned file: its SHA-256 differs. Replace it with {url}")
    return content


def _download(pinned: _Pinned, url: str) -> bytes:
    import pooch

    cache = Path(pooch.os_cache("btsbm-jax"))
    remedy = f"Save {url} as {cache / pinned.name}, or in a folder that BTSBM_DATA names"
    try:
        downloader = pooch.HTTPDownloader(timeout=30)
        path = pooch.retrieve(url, pinned.sha256, pinned.name, cache, downloader=downloader)
        return Path(path).read_bytes()
    except OSError as error:  # network errors are among these
        cause = error.strerror or type(error).__name__
        raise InputError(
            f"the ATP data are not cached and could not be fetched ({cause}). {remedy}"
        ) from None
    except ValueError:
        raise InputError(f"the download is not the pinned file: its SHA-256 differs. {remedy}") from None
