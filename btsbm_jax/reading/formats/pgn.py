"""Chess games in PGN, as JSON Lines of their tags. The moves are dropped as they stream past."""

import json
import re
from collections.abc import Iterable, Iterator

from ...base import limits
from ...base.errors import InputError

# Groups are atomic, and not possessive, which Python matches wrongly before 3.11.5.
# A value may hold a bare quote, so it ends only at a quote before the bracket.
_TAG = r'\[[ \t]*+(\w++)[ \t]*+"((?>(?:[^"\\\r\n]++|\\.|"(?![ \t]*\]))*))"[ \t]*\]'
# A comment that is left open ends with its game.
_COMMENT = r"\{(?>(?:[^}\n]++|\n(?![ \r]*\n\[Event ))*)\}?|;[^\r\n]*+|\n%[^\r\n]*+"
_MOVES = rf"(?>(?:[^\[{{;\n]++|{_COMMENT}|\n)+)"
_PART = re.compile(rf"((?>(?:{_TAG}(?>(?:{_COMMENT}|\s)*))+))|{_MOVES}", re.ASCII)
_TAGS = re.compile(rf"{_TAG}|{_COMMENT}", re.ASCII)  # a tag inside a comment is none
_START = re.compile(rf"(?:\xef\xbb\xbf)?(?>(?:\s|[%;][^\r\n]*+|\{{[^}}\"]*+\}})*){_TAG}", re.ASCII)
_LONGEST_GAME = 1 << 26


def is_pgn(start: bytes) -> bool:
    return _START.match(start[:4096].decode("latin-1")) is not None


def as_records(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Convert PGN to JSON Lines of tags. Bytes pass through as Latin-1, so the encoding is kept."""
    rest, size = "", 0
    for piece in pieces:
        size += len(piece)
        games, rest = _whole_games(rest + piece.decode("latin-1"))
        if size > limits.MAX_PGN_BYTES or len(rest) > _LONGEST_GAME:
            raise InputError(
                f"it is over the limit of {limits.MAX_PGN_BYTES / 1e12:g} TB, or one game is over "
                f"{_LONGEST_GAME >> 20} MB. Split it"
            )
        yield _lines(games)
    yield _lines(part[1] for part in _PART.finditer(rest) if part[1])


def _whole_games(text: str) -> tuple[list[str], str]:
    """The tags of each game but the last, which the next piece may continue; and the text of that one."""
    parts = [part for part in _PART.finditer(text, 0, max(map(text.rfind, "\r\n")) + 1) if part[1]]
    return [part[1] for part in parts[:-1]], text[parts[-1].start() if parts else 0 :]


def _lines(sections: Iterable[str]) -> bytes:
    games: list[dict[str, str]] = []
    for section in sections:
        games.append({})
        for name, value in _TAGS.findall(section):
            if not name:
                continue
            if name in games[-1]:  # the game before had no moves
                games.append({})
            if "\\" in value:
                value = re.sub(r'\\(["\\])', r"\1", value)
            games[-1][name] = value if value.strip("?.") else ""  # question marks stand for the unknown
    return "".join(f"{json.dumps(game, ensure_ascii=False)}\n" for game in games).encode("latin-1")
