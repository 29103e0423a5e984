"""What we know of each site's files, a row each. docs/data.md lists them.

Columns are patterns for a header's key, which has no case, spaces or punctuation. A file is in a dialect if
it has the sides and, where the row names any, one column of the result.
"""

import re
from dataclasses import dataclass

from ..sample.header import Header
from ..sample.vocabulary import OPPONENTS, WINNER_MARKS

WINNER_FIRST = WINNER_MARKS[0]
_WORK = "(candidate|script|item)?"


@dataclass(frozen=True)
class Dialect:
    site: str
    sides: tuple[str, ...]  # one alone is a matchup such as "A @ B", or a team that shares a game's id
    marks: tuple[str, str]  # what the two sides are, which says whose side is home
    outcomes: tuple[str, ...] = ()
    scores: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()  # the spellings of a first side's win, a second side's, a tie and no result
    scale: tuple[float, float] | None = None  # an outcome between these goes to the nearer end
    unanimous: bool = False  # outcomes that disagree are a tie
    no_home: str | None = None  # why the first side has no advantage of place
    marker: tuple[str, ...] = ()  # other columns that tell the site
    tie: tuple[str, ...] = ()  # a flag that overrules the outcome
    skip: tuple[str, str] | None = None  # a column, and a pattern for the cells whose rows are no games
    prefix: str = ""  # a pattern for what stands before a name, but is no part of it
    scored: bool = False  # a row without scores is unplayed, though it has a "winner"
    facts: tuple[str, ...] = ()  # a fact's name, and its column for each side


# fmt: off
DIALECTS = (
    Dialect("Sports Reference", ("winner(tie)?", "loser(tie)?"), WINNER_FIRST,
            scores=("ptsw?", r"pts(l|\d*)"), scored=True, prefix=r"\(\d+\) "),
    Dialect("tennis-data.co.uk", ("winner", "loser"), WINNER_FIRST, marker=("wrank", "wpts")),
    Dialect("March Madness", ("wteam(id)?", "lteam(id)?"), WINNER_FIRST, scores=("wscore", "lscore")),
    Dialect("nba_api", ("matchup",), OPPONENTS, ("wl",)),
    Dialect("NHL", ("teamfullname|teamabbrev", "opponentteamabbrev"), OPPONENTS, ("wins",),
            codes=("1", "0"), tie=("ties",)),
    Dialect("NHL on Kaggle", ("teamid",), OPPONENTS, ("won|win",), skip=("settledin", "tbc")),
    Dialect("MoneyPuck", ("playerteam", "opposingteam"), OPPONENTS, scores=("goalsfor", "goalsagainst"),
            skip=("situation", "(?!all$).+")),
    Dialect("UFC", ("(r|red)fighter", "(b|blue)fighter"), ("red", "blue"), ("winner",),
            codes=("red r", "blue b", "d", "nc")),
    Dialect("AlpacaEval", ("generator1", "generator2"), ("1", "2"), ("preference",),
            codes=("1", "2", "0"), scale=(1, 2),
            no_home="AlpacaEval shuffles the answers, so the first generator was not shown first"),
    Dialect("MT-Bench", ("model1", "model2"), ("1", "2"), ("g1winner", "g2winner"),
            codes=("model1", "model2", "", "error"), unanimous=True,
            no_home="MT-Bench judges each pair in both orders, so neither model is first"),
    Dialect("pwcmp", ("conditiona", "conditionb"), ("a", "b"), ("isaselected",),
            codes=("1 true", "0 false", "0.5")),
    Dialect("Comparative judgement", (f"{_WORK}chosen", f"{_WORK}notchosen"), WINNER_FIRST),
    Dialect("All Our Ideas", ("winnerid", "loserid"), WINNER_FIRST,
            facts=("text", "winnertext", "losertext")),
)
# fmt: on


def positions(header: Header, patterns: tuple[str, ...]) -> list[int]:
    """For each pattern, find the first matching column that no earlier pattern took, if there is one."""
    found: list[int] = []
    for pattern in patterns:
        fitting = (at for at, key in enumerate(header.keys) if at not in found and re.fullmatch(pattern, key))
        if (at := next(fitting, None)) is not None:
            found.append(at)
    return found


def recognise(header: Header, *, sides_only: bool = False) -> Dialect | None:
    def has(patterns: tuple[str, ...]) -> bool:
        return len(positions(header, patterns)) == len(patterns)

    def has_result(row: Dialect) -> bool:
        outcome = has(row.outcomes) or (not row.unanimous and bool(positions(header, row.outcomes)))
        return outcome and all(map(has, (row.scores, row.marker, row.facts[1:])))

    return next((row for row in DIALECTS if has(row.sides) and (sides_only or has_result(row))), None)
