"""The usual names of columns, and how a header is matched with them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...base.errors import InputError, NoLayout
from ...base.text import listed, quoted
from ..cells.names import key

# The words that tell two sides apart, the home side's first. An earlier pair is the likelier one.
# fmt: off
HOME_MARKS = [
    ("home", "away"), ("home", "visitor"), ("home", "visitors"), ("home", "visiting"), ("home", "road"),
    ("home", "guest"), ("host", "guest"), ("host", "visitor"), ("heim", "gast"), ("local", "visitante"),
]
SIDE_MARKS = [
    *HOME_MARKS, ("white", "black"), ("left", "right"), ("1", "2"), ("a", "b"), ("first", "second"),
    ("one", "two"), ("red", "blue"), ("r", "b"), ("x", "y"), ("0", "1"), ("i", "j"), ("h", "a"),
]
WINNER_MARKS = [
    ("winner", "loser"), ("winning", "losing"), ("winners", "losers"), ("win", "lose"), ("won", "lost"),
    ("w", "l"), ("chosen", "rejected"), ("preferred", "other"), ("winner", "looser"),
]
OPPONENTS = ("own", "opponent")  # the marks of sides that are a team and whoever it met
TEAMS = ["team", "teamname", "teamabbreviation", "teamabbrev", "squad", "club", "school", "tm",
         "teamfullname",  "player", "name", "teamid"]
THEIR_OPPONENTS = ["opponent", "opp", "opponentname", "opponentteam", "opposition", "opposingteam",
                   "oppname", "oppteam", "opponentid", "opponentteamid", "oppid", "opponentteamabbrev"]
OUTCOMES = [
    "winner", "winnername", "winningteam", "winnerteam", "winnerid", "outcome", "ftr", "result", "res", "ft",
    "score", "finalscore", "fulltime", "scoreft", "scorefulltime", "won", "win", "wl", "preference",
    "preferred", "choice", "vote", "verdict", "label", "matchresult", "gameresult", "selection", "selected",
]
LOSERS = ["loser", "losername", "losingteam", "loserid"]  # an outcome that names the other side
HOME_GOALS = [("fthg", "ftag"), ("hg", "ag")]
FOR_AND_AGAINST = [("gf", "ga"), ("goalsfor", "goalsagainst"), ("score", "opponentscore"),
                   ("teamscore", "opponentscore"), ("teamscore", "oppscore"), ("pts", "opppts"),
                   ("points", "opponentpoints"), ("pointsfor", "pointsagainst")]
WINS_AND_LOSSES = [("wins", "losses"), ("win", "loss"), ("won", "lost"), ("w", "l"), ("wij", "wji")]
TIES = ["ties", "draws", "nties", "ndraws", "numties", "numdraws", "tiecount", "drawcount", "tie", "draw",
        "tied", "drawn", "istie", "isdraw", "winnertie", "bothbad", "tiebothbad", "tiesbothbad"]
COUNTS = ["count", "counts", "freq", "frequency", "nwins", "numwins", "wincount"]
LOOSE_COUNTS = ["n", "times", "wins", "games", "matches", "votes", "weight"]  # only in narrow tables
NEUTRAL = ["neutral", "isneutral", "neutralsite", "neutralvenue", "neutralground", "neutralfield"]
DATES = ["date", "matchdate", "gamedate", "tourneydate", "utcdate", "datetime", "timestamp", "tstamp"]
ROUNDS = ["season", "year", "week", "round", "matchday", "gameweek"]
GAMES = ["gameid", "idgame", "gamepk", "matchid", "idmatch", "matchapiid", "fixtureid", "fightid", "boutid"]
VENUES = ["wloc", "winnerlocation", "homeaway", "homeoraway", "homeroad", "hoa", "ha", "ishome",
          "venue", "location", "loc", "site", "gamelocation"]
VALID = {"valid": True, "isvalid": True, "invalid": False, "isinvalid": False}  # the flag if a row counts
EXTRA_TIME = ["scoreet", "scorep", "score1et", "score1p", "et", "aet", "extratime", "penalties"]
# fmt: on

_NOUN = (
    "(?:team|player|model|item|side|club|fighter|option|system|competitor|contestant|candidate|opponent"
    "|country|agent|engine|bot|method|condition|name|id|p|t)?"
)
_MARKS = {mark for pair in SIDE_MARKS + WINNER_MARKS for mark in pair}
_MARK = "|".join(sorted(_MARKS, key=lambda mark: (-len(mark), mark)))


def _marked(stem: str) -> list[re.Pattern[str]]:
    side = f"{_NOUN}({_MARK}){_NOUN}"
    return [re.compile(f"{side}(?:{stem})"), re.compile(f"(?:{stem}){side}")]


SIDES = _marked("|name|id|tie|neutral")
SCORES = _marked("scores?|goals?|points|pts|runs|tore|ftscore|scoreft|scorefulltime|finalscore")
WINS = _marked("wins?|won|nwins|numwins|wincount|winner|votes|victories|w")
RESULTS = _marked("result|outcome|win|won|wins|winner")


class Pair(NamedTuple):
    """Two columns by position, and the words that tell them apart."""

    first: int
    second: int
    marks: tuple[str, str]


class Header:
    """One row, tried as the names of the columns."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.keys = [key(name) for name in names]

    def position(self, wanted: str, option: str) -> int:
        """The column that the user means, by its name or its number."""
        exact = [at for at, name in enumerate(self.names) if name == wanted.strip()]
        found = exact or [at for at, name in enumerate(self.keys) if name and name == key(wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(at + 1) for at in found)
            raise (InputError if option.startswith("--") else NoLayout)(
                f"several columns are called {quoted(wanted)}: give {option} its number, {numbers}"
            )
        if found:
            return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        raise InputError(f"{option} names {quoted(wanted)}, but the columns are {self}")

    def called(self, at: int) -> str:
        """A column as an option would name it: by its header if that is safe, and else by its number."""
        name = self.names[at]
        is_safe = name.isprintable() and "," not in name and name[:1] not in "-"
        return name if is_safe and self.names.count(name) == 1 else str(at + 1)

    def among(self, keys: list[str]) -> list[int]:
        """The columns with any of these keys, in the keys' order."""
        return [at for wanted in keys for at, name in enumerate(self.keys) if name == wanted]

    def mark(self, at: int, patterns: list[re.Pattern[str]]) -> tuple[str, str] | None:
        """A column's side mark and the rest of its key: home_score gives ("home", "*score")."""
        name = self.keys[at]
        found = next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None)
        return (found[1], f"{name[: found.start(1)]}*{name[found.end(1) :]}") if found else None

    def pairs(self, patterns: list[re.Pattern[str]], marks: list[tuple[str, str]]) -> Iterator[Pair]:
        """Columns whose keys differ only in a pair of marks. Names come before ids."""
        marked = {found: at for at in reversed(range(len(self.keys))) if (found := self.mark(at, patterns))}
        rests = sorted({rest for _, rest in marked})
        rests.sort(key=lambda rest: ("name" not in rest, rest.endswith("id")))
        for one, other in marks:
            for rest in rests:
                if (one, rest) in marked and (other, rest) in marked:
                    yield Pair(marked[one, rest], marked[other, rest], (one, other))

    def dates(self) -> list[int]:
        others = [at for at, name in enumerate(self.keys) if "date" in name.replace("candidate", "")]
        return self.among(DATES) or others

    def named_pairs(self, names: list[tuple[str, str]], marks: tuple[str, str]) -> Iterator[Pair]:
        for one, other in names:
            if one in self.keys and other in self.keys:
                yield Pair(self.keys.index(one), self.keys.index(other), marks)

    def __str__(self) -> str:
        return listed(filter(None, self.names), 15) or "blank"
