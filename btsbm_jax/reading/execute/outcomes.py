"""What the values of an outcome column mean. One vocabulary must explain the whole column."""

import re
from typing import NamedTuple

import numpy as np

from ...base.errors import Offer, Unclear
from ...base.text import quoted
from ..cells.codes import described, meanings
from ..cells.names import folded, key
from ..cells.numbers import UNPLAYED, score
from ..cells.table import Column, Table
from ..layouts.dialects import Dialect
from ..layouts.roles import Roles
from ..options import Options
from ..sample.header import Header
from ..sample.vocabulary import HOME_MARKS, LOSERS, RESULTS, TIE_WORDS

FIRST, SECOND, TIE, NO_RESULT, UNKNOWN = range(5)
_SCORE, _OWN = "a score", "the winning side"
_POINTS = "1 for a win, 0 for a loss and 0.5 for a tie"
# Codes for the first side, the second side and a tie.
_ONE_SIDED = {
    _POINTS: ("1", "0", "0.5"),
    "1 for a win, -1 for a loss and 0 for a tie": ("1", "-1", "0"),
    "a win or a loss": ("w wwo win won true yes", "l lwo loss lose lost fail false no", "d t"),
}
_TWO_SIDED = {
    "1, X or 2": ("1 first", "2 second", "x"),
    "A or B": ("a modela", "b modelb", ""),
    "left or right": ("left", "right", ""),
}
_RESULTS = ("result", "outcome", "score")
_HOME_AWAY = ("h home homewin hometeam", "a away awaywin awayteam", "d")


class Meaning(NamedTuple):
    """One way to read the column."""

    words: str
    results: np.ndarray  # (row,) FIRST, SECOND, TIE, NO_RESULT or UNKNOWN
    one_sided: bool = False

    @property
    def unknown(self) -> int:
        return int((self.results == UNKNOWN).sum())


def likeliest(table: Table, header: Header, roles: Roles, at: int, options: Options) -> Meaning:
    """The reading that explains the most rows. It may leave some UNKNOWN."""
    found = _likeliest(table, header, roles, at, options)
    if header.keys[at] not in LOSERS or found.one_sided or (options.codes or ["names"])[0] != "names":
        return found
    return Meaning("the loser", np.where(found.results <= SECOND, found.results ^ 1, found.results))


def _vocabularies(header: Header, roles: Roles, texts: list[str]) -> dict[str, dict[str, int]]:
    """Each way to read these values, under its description."""
    marks = roles.sides.marks
    away_first = marks[::-1] in HOME_MARKS
    home_away = _vocabulary(_HOME_AWAY)
    if away_first:
        home_away = {code: result ^ 1 if result <= SECOND else result for code, result in home_away.items()}
    vocabularies = {_OWN: _own_codes(header, roles), "H, D or A": home_away}
    vocabularies |= {words: _vocabulary(spellings) for words, spellings in _ONE_SIDED.items()}
    vocabularies[_SCORE] = {
        text: _higher(*points) for text in texts if not text.isalpha() and (points := score(text))
    }
    if marks == ("white", "black") and "0-0" in texts:  # both players forfeited
        vocabularies[_SCORE]["0-0"] = NO_RESULT
    vocabularies |= {words: _vocabulary(spellings) for words, spellings in _TWO_SIDED.items()}
    if {*marks} == {"white", "black"} and (won := [text for text in texts if text[:2] in ("w+", "b+")]):
        go = {text: int(text[0] != marks[0][0]) for text in won}
        vocabularies["W+ or B+, as in Go"] = go | {"0": TIE, "jigo": TIE}
    return vocabularies


def _refuse_rival(by_name: Meaning, best: Meaning, column: Column) -> None:
    """Ask whether outcomes are names or codes where the two disagree, as when items are called 1 and 2."""
    rival = best.words in (_OWN, *_ONE_SIDED) and not best.unknown
    if rival and ((by_name.results != best.results) & (best.results != NO_RESULT)).any():
        raise Unclear(
            f"column {quoted(column.header)} may hold the winner's name or a code for its side. "
            "Say which with --codes names or --codes FIRST,SECOND",
            [("it holds names", {"codes": "names"}), *_as_codes(best, column)],
        )


def _likeliest(table: Table, header: Header, roles: Roles, at: int, options: Options) -> Meaning:
    column, sides = table[at], (table[roles.sides.first], table[roles.sides.second])
    texts, codes = [folded(value) for value in column.values], options.codes
    if codes and codes[0] == "names" and len(codes) == 2 and "names" not in texts:
        ties = _coded(column, texts, meanings(((), (), codes[1]), column.values, ()))
        named = _named(column.renamed(options.aliases or str), sides)
        return Meaning("the winner's name, or a tie", np.where(named == UNKNOWN, ties, named))
    if codes and codes != ("names",):
        given = meanings(codes, column.values, {text for text in texts if _common(text) != UNKNOWN})
        return Meaning(f"the codes {described(codes)}", _coded(column, texts, given))
    by_name = Meaning("the winner's name", _named(column.renamed(options.aliases or str), sides))
    if codes:
        return by_name
    if roles.dialect and roles.dialect.codes:
        own = _in_dialect(roles.dialect, column, texts)
        if own.unknown <= by_name.unknown:
            return own

    tried = [
        Meaning(words, _coded(column, texts, vocabulary), words in (*_ONE_SIDED, *_TWO_SIDED, _SCORE))
        for words, vocabulary in _vocabularies(header, roles, texts).items()
    ]
    # Beside player1 and player2, a result of 1 is a win before it is a side.
    is_result = header.keys[at] in _RESULTS or header.mark(at, RESULTS)
    favoured = _POINTS if is_result and roles.sides.marks != ("0", "1") else _OWN
    best = min(tried, key=lambda meaning: (meaning.unknown, meaning.words != favoured))
    if by_name.unknown <= best.unknown:
        _refuse_rival(by_name, best, column)
        return by_name
    best = _oriented(best, header, roles, at) if best.one_sided else best
    if not (best.unknown or options.result_of or header.mark(at, RESULTS)):
        _refuse_crossed(best, column, header, roles)
    return best


def _in_dialect(dialect: Dialect, column: Column, texts: list[str]) -> Meaning:
    vocabulary, words = _vocabulary(dialect.codes), f"the winner in the codes of {dialect.site}"
    if dialect.scale:
        low, high = dialect.scale
        for text in texts:
            if re.fullmatch(r"\d+\.\d+", text) and low < float(text) < high:
                vocabulary[text] = _higher((low + high) / 2, float(text))
                words = f"a preference from {low:g} to {high:g}, which is cut at {(low + high) / 2:g}"
    return Meaning(words, _coded(column, texts, vocabulary))


def _refuse_crossed(meaning: Meaning, column: Column, header: Header, roles: Roles) -> None:
    """Refuse a reading in which a side's own mark stands for anything but that side."""
    for side, mark in enumerate(roles.sides.marks):
        marked = np.array([folded(text) == mark for text in column.values])[column.codes]
        if mark and (meaning.results[marked] != side).any():
            name = quoted(header.names[roles.sides[:2][side]])
            raise Unclear(
                f"the codes in column {quoted(column.header)} are unclear: {quoted(mark)} may stand for "
                f"{name}, or the column may give {meaning.words}. Say which with --codes FIRST,SECOND,TIE",
                [*_as_marks(column, roles), *_as_codes(meaning, column)],
            )


def _as_codes(meaning: Meaning, column: Column) -> list[Offer]:
    """Offer the `codes` that give this reading, if the column has a win for each side."""
    found = [column[int(rows.argmax())] if (rows := meaning.results == one).any() else "" for one in range(3)]
    codes = ",".join(filter(None, found))
    return [(f"it gives {meaning.words}", {"codes": codes})] if found[FIRST] and found[SECOND] else []


def _as_marks(column: Column, roles: Roles) -> list[Offer]:
    """Offer `codes` in which each side's mark is its win, and any other value is a tie."""
    others = sorted({*map(folded, column.values)} - UNPLAYED - TIE_WORDS - {*roles.sides.marks})
    return [("each side's own mark stands for it", {"codes": ",".join([*roles.sides.marks, *others])})]


def doubt(meaning: Meaning, column: Column, header: Header, roles: Roles, at: int) -> str | None:
    """Suggest another meaning for bare numeric outcomes, or return None if the header leaves no doubt."""
    values = {folded(value) for value in column.values} - UNPLAYED
    by_place = roles.sides.marks == ("0", "1")
    is_result = header.keys[at] in (*_RESULTS, "won", "win", "wins", "wl", "res", "matchresult", "gameresult")
    if roles.dialect and roles.dialect.scale and values == {"0", "1"}:
        return "It has no 2, and 0 is read as a tie. If not, give its codes with --codes FIRST,SECOND."
    if header.mark(at, RESULTS) or (roles.dialect and roles.dialect.codes):
        return None
    if meaning.one_sided and not is_result and values and values <= {"0", "1"}:
        return "If 0 stands for the first side, pass --codes 0,1; if for a tie, --codes 1,2,0."
    if meaning.one_sided and not is_result and "-1" in values:
        return "If -1 stands for the first side, pass --codes=-1,1,0."
    if by_place and is_result and not meaning.one_sided and values <= {"0", "1"}:
        return "If 1 is a win for the first side, pass --codes 1,0."
    return None


def _oriented(meaning: Meaning, header: Header, roles: Roles, at: int) -> Meaning:
    """Turn a result that takes one side's view to the first side's."""
    found = header.mark(at, RESULTS)
    side = roles.sides.marks.index(found[0]) if found and found[0] in roles.sides.marks else roles.result_of
    if side is None and (header.keys[at] in ("ft", "ftr") or meaning.words == "1, X or 2"):
        side = 0  # football's own notations always put the home side first
    names = [quoted(header.names[position]) for position in roles.sides[:2]]
    if side is None:
        if meaning.unknown or roles.scores:  # the caller refuses it, or has the scores to go by
            return meaning._replace(results=np.full_like(meaning.results, UNKNOWN))
        raise Unclear(
            f"the away side is listed first, so column {quoted(header.names[at])} may be for either side. "
            f"Say which with --result-of {names[1]} or --result-of {names[0]}",
            [
                (f"it is for {names[side]}", {"result_of": header.called(roles.sides[:2][side])})
                for side in (1, 0)
            ],
        )
    results = np.where(meaning.results <= SECOND, meaning.results ^ side, meaning.results)
    view = f"with {names[side]} first" if meaning.words not in _ONE_SIDED else f"for {names[side]}"
    return Meaning(f"{meaning.words}, {view}", results, True)


def _higher(first: float, second: float) -> int:
    return FIRST if first > second else SECOND if second > first else TIE


def _vocabulary(spellings: tuple[str, ...]) -> dict[str, int]:
    return {code: result for result, codes in enumerate(spellings) for code in codes.split()}


def _own_codes(header: Header, roles: Roles) -> dict[str, int]:
    """The sides' own headers and marks: model_a or a, White or w."""
    marks = roles.sides.marks
    codes = {"d": TIE} if marks[0][:1].isalpha() and len(marks[0]) > 1 else {}
    for side, mark in enumerate(marks):
        for name in (mark, header.keys[roles.sides[side]]):  # type: ignore[index]
            codes |= {name + ending: side for ending in ("", "win", "wins", "won") if name}
        if marks[0][:1] != marks[1][:1] and mark:
            codes[mark[0]] = side
    return codes


def _common(text: str) -> int:
    return NO_RESULT if text in UNPLAYED else TIE if key(text) in TIE_WORDS or text == "=" else UNKNOWN


def _coded(column: Column, texts: list[str], vocabulary: dict[str, int]) -> np.ndarray:
    def meaning(text: str) -> int:
        word = key(text) if text[:1].isalpha() and text[-1].isalnum() else text
        return vocabulary.get(text, vocabulary.get(word, _common(text)))

    return np.array([meaning(text) for text in texts], np.int8)[column.codes]


def _named(column: Column, sides: tuple[Column, Column]) -> np.ndarray:
    """Match each outcome with its own row's sides: as written, or else apart from case."""
    texts = [folded(value) for value in column.values]
    names = {name for side in sides for name in side.values}
    # An item that is called Draw or NA is no tie and no blank in other items' matches.
    results = column.map(lambda value: UNKNOWN if value in names else _common(folded(value)), np.int8)
    for spelled, spelling in ((texts, folded), (column.values, str)):
        ids = {text: code for code, text in enumerate(spelled)}
        winner = np.array([ids[text] for text in spelled], np.int32)[column.codes]
        first, second = (
            np.array([ids.get(spelling(name), -1) for name in side.values], np.int32)[side.codes] == winner
            for side in sides
        )
        results[first & ~second], results[second & ~first] = FIRST, SECOND
    return results
