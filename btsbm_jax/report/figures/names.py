"""Users' names on an axis: as plain text, short, distinct, in a font that has them, and never overlapping."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any
from unicodedata import category, east_asian_width, normalize

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font

from ...base.errors import DataWarning, warn
from ...base.text import printable
from .style import size_in_points

LONGEST = 26  # in narrow characters
SMALLEST = 6.5  # points
MAIN_FONT = "DejaVu Sans"  # ships with Matplotlib


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed or is damaged
        return frozenset()


@cache
def _family_with(character: str) -> str | None:
    """An installed font family that has the character, if there is one."""
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=lambda font: (font.name != MAIN_FONT, font.name)):
        is_placeholder = font.name.replace(" ", "").lstrip(".").startswith("LastResort")
        if font.weight == 400 and not is_placeholder and ord(character) in _characters(font.fname):
            return font.name
    return None


def _drawable(text: str) -> str:
    """Spell characters that no font has as code points, since empty boxes would all look alike."""
    return "".join(c if _family_with(c) or category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def _width(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in _drawable(text))


def _shorten(text: str, longest: int) -> str:
    if _width(text) <= longest:
        return text
    keep = min(longest - 1, len(text) - 1)
    while _width(short := f"{text[: keep - keep // 3]}…{text[len(text) - keep // 3 :]}") > longest:
        keep -= 1
    return short


def _first_difference(texts: list[str]) -> int:
    columns = zip(*texts, strict=False)
    return next((at for at, column in enumerate(columns) if len(set(column)) > 1), min(map(len, texts)))


def labels(names: Iterable[object], longest: int = LONGEST) -> tuple[list[str], dict[str, Any]]:
    """The names as they are drawn, and the text properties to draw them with."""
    full = [printable(normalize("NFC", str(name))) for name in names]
    if any(_drawable(text) != text for text in full):
        message = (
            "No installed font has all the letters of some names, so figures show code points for them. "
            "Install a font for their script, such as a Noto font, and delete Matplotlib's font cache"
        )
        warn(message, DataWarning)
    short = [_shorten(text, longest) for text in full]
    alike = defaultdict(list)
    for place, text in enumerate(short):
        alike[text].append(place)
    for places in alike.values():
        if len(places) > 1:  # shortening hid the difference, so show the part where they differ
            start = max(_first_difference([full[place] for place in places]) - 4, 0)
            for place in places:
                short[place] = _shorten("…" * (start > 0) + full[place][start:], longest)
    short = list(map(_drawable, short))  # after shortening, which would cut through a code point
    others = {_family_with(character) or MAIN_FONT for character in set("".join(short))} - {MAIN_FONT}
    return short, {"fontfamily": [MAIN_FONT, *sorted(others)], "parse_math": False, "usetex": False}


def _thinned(count: int, room: float) -> tuple[int, float]:
    """The step between the names that fit into `room` points, and their font size."""
    step = math.ceil(count * SMALLEST * 1.1 / room)
    return step, min(9.0, room * step / count / 1.1)


def name_rows(ax: Axes, names: Iterable[object], room: float | None = None) -> str:
    """Name rows 0, 1, … from the top. Returns a note if there was not room for every name."""
    texts, font = labels(names)
    step, size = _thinned(len(texts), room or size_in_points(ax)[1])
    ax.set_yticks(range(0, len(texts), step), texts[::step], fontsize=size, **font)
    ax.set_ylim(len(texts) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0 if step == 1 else 3)
    return "" if step == 1 else f"One row in {step} is named."


def name_columns(ax: Axes, names: Iterable[object], room: float | None = None, first: int = 0) -> None:
    """Name the columns from the left, which is at `first`, turning the names where they would touch."""
    texts, font = labels(names, 18)
    room = room or size_in_points(ax)[0]
    step, size = _thinned(len(texts), room / 1.4)
    if (max(map(_width, texts)) + 1) * 0.62 * size > room * step / len(texts):
        font |= {"rotation": 50, "ha": "right", "va": "center", "rotation_mode": "anchor"}
        ax.tick_params(axis="x", pad=5)
    ax.set_xticks(range(first, first + len(texts), step), texts[::step], fontsize=size, **font)
    ax.set_xlim(first - 0.5, first + len(texts) - 0.5)
