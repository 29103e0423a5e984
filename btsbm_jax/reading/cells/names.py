"""Names and keywords: which spellings count as the same."""

import re
import unicodedata

from ...data.checks import NO_VALUE

_PLAIN = re.compile(r"[+-]?\d+(?:[.,]\d+)?(?:e[+-]\d+)?")


def key(name: str) -> str:
    """A name or a header without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def folded(text: str) -> str:
    """Normalise a cell for comparison: ignore case, width and a last full stop, and spell numbers one way."""
    if not text.isascii():
        text = re.sub(r"(?<=\d)½", ".5", text).replace("½", "0.5")
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = " ".join(text.casefold().split()).removesuffix(".")
    if _PLAIN.fullmatch(text) and not text.isdigit():
        return repr(float(text.replace(",", "."))).removesuffix(".0")
    return {".5": "0.5", "1/2": "0.5"}.get(text, text)


def has_value(text: str) -> bool:
    """Whether a cell is neither blank nor a word for a blank, such as NA."""
    return folded(text) not in NO_VALUE


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts team2 before team10."""
    return [(len(part) if at % 2 else 0, part) for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def abbreviates(one: str, other: str) -> bool:
    """Whether one name is the other with some letters left out, as Utd is of United."""
    short, long = sorted(map(key, (one, other)), key=len)
    letters = iter(long)
    same_numbers = [*filter(str.isdigit, short)] == [*filter(str.isdigit, long)]
    is_shorter = 3 <= len(short) < len(long) - 1
    return is_shorter and short[0] == long[0] and same_numbers and all(c in letters for c in short)
