"""What columns are called, and what a header says of its column.

The lists are the usual headers, and settle a column's part. The patterns that end in WORD find a word of any
language within a header, and only rank the columns whose content already fits a part.
"""

import re
import unicodedata
from functools import lru_cache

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


TIE_WORDS = frozenset(
    {"tie", "tied", "draw", "drawn", "equal", "remis", "unentschieden"}
    | {"tiebothbad", "tieinconsistent", "bothbad", "bothgood"}  # in votes on models
)
CHOSEN = ["choice", "chosen", "ischosen", "chose", "selected", "picked", "bestworst", "bw"]
_KIND_OF = "(?:anon|anonymous|hashed|human|llm|crowd|mturk|user|source|original|eval|test)?"
_ITS_ID = "s?(?:ids?|no|nr|num|number|name|index|idx|key|hash|uuid|code|text)?"
_JUDGES = (
    "judge|annotator|worker|rater|voter|labell?er|reviewer|assessor|evaluator|grader|respondent|participant"
    "|observer|user"
)
JUDGE = re.compile(f"{_KIND_OF}(?:{_JUDGES}){_ITS_ID}")
CLUSTER = re.compile(
    f"qid|{_KIND_OF}(?:prompt|question|task|query|instruction|problem|subject|{_JUDGES}){_ITS_ID}"
)


@lru_cache(4096)
def plain(name: str) -> str:
    """A header's key, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", key(name))))


def _any(words: str, *patterns: str) -> re.Pattern[str]:
    return re.compile("|".join([*sorted(map(plain, words.split()), key=len, reverse=True), *patterns]))


HOME_WORD = _any(
    "home host heim local lokal casa mandante domicile thuis hjemme hemma koti gospodarz domaci domacin "
    "hazai evsahibi gazda gazde tuanrumah хозяева хозяин господарі 主队 主隊 主场 ホーム 홈"
)
AWAY_WORD = _any(
    "away visit road guest gast auswarts fora fuera ospite ospiti trasferta exterieur borte borta "
    "vieras gosc goscie hoste hostia gost vendeg deplasman oaspete oaspeti tamu гости гость гості 客队 客隊 "
    "客场 アウェイ ビジター 원정",
    "^uit|uit$|^ude|ude$",
)
WINNER_WORD = _any(
    "winner winning victor vencedor ganador ganhador gagnant vainqueur sieger gewinner vincitore vincente "
    "winnaar vinner vinder vinnare voittaja zwyciezca vitez gyoztes kazanan castigator pemenang dominant "
    "chosen preferred better победитель переможець 胜者 勝者 승자"
)
LOSER_WORD = _any(
    "loser looser losing defeated perdedor perdant vaincu verlierer perdente sconfitto verliezer taper taber "
    "forlorare haviaja przegrany porazeny vesztes kaybeden subordinate submissive rejected worse "
    "runnerup runnersup проигравший 败者 敗者 패자"
)
RESULT_WORD = _any(
    "result resultado resultat risultato ergebnis uitslag tulos wynik vysledek eredmeny sonuc rezultat esito "
    "outcome verdict judgment judgement decision preference choice vote результат исход 结果 結果 결과"
)
SCORE_WORD = _any(
    "score scores scored goal goals point points pts runs sets frames legs gol gols goles goli placar "
    "marcador puntos pontos punti punteggio reti but buts tore punkte doelpunten punten mal maal maalit "
    "pisteet bramki gole punkty goly skore skor goluri scor голы счет очки"
    " 比分 得分 进球 得点 スコア 점수 득점",
    "(?<![aci])tor",  # and not the end of actor or visitor
)
COUNT_WORD = _any("wins nwins victories victorias vitorias victoires siege vittorie win won")
# Numbers that stand beside a result, and are not it.
ASIDE_WORD = re.compile(
    "shot|corner|odds|half|halb|rank|elo$|^elo|rating|seed|foul|card|yellow|possess|attend|weight|height|"
    "prob|pred|expect|avg|average|toss|penalt|quarter|period|inning|length|token|streak|prev|^ht|ht$|"
    "mass|size|^age|age$|^xg|xg$|id$"
)
_FILLER = _any(
    "team player club side name final full time ft total match game map de del do of num n t p equipo equipe "
    "count squadra mannschaft lag id"
)
_ORDERED = [*SIDE_MARKS, ("h", "v"), ("dom", "ext"), ("l", "r"), ("l", "v"), ("row", "col"), ("i", "j")]
_ORDERED += [("actor", "recipient"), ("top", "bottom")]


def marks(one: str, other: str) -> tuple[str, str, str]:
    """What two headers differ in, and what they share: home_pts and away_pts give home, away and pts."""
    one, other = plain(one), plain(other)
    start = _shared_start(one, other)
    end = _shared_start(one[start:][::-1], other[start:][::-1])
    return one[start : len(one) - end], other[start : len(other) - end], one[:start] + one[len(one) - end :]


def _shared_start(one: str, other: str) -> int:
    unequal = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(unequal, min(len(one), len(other)))


def _lean(name: str, toward: re.Pattern[str], against: re.Pattern[str]) -> int:
    """Return 1 if the header's longest match is of `toward`, −1 if it is of `against`, and else 0."""
    size, rival = (max(map(len, words.findall(plain(name))), default=0) for words in (toward, against))
    return (size > rival) - (size < rival)


def _listed_order(one: str, other: str, known: list[tuple[str, str]]) -> int:
    found = marks(one, other)[:2]
    return (found in known) - (found[::-1] in known)


def home_order(one: str, other: str) -> int:
    """1 if the headers say that `one` is at home, −1 if `other` is, and 0 if they do not say."""
    lead = _lean(one, HOME_WORD, AWAY_WORD) - _lean(other, HOME_WORD, AWAY_WORD)
    return (lead > 0) - (lead < 0) or _listed_order(one, other, [("h", "a"), ("h", "v"), ("dom", "ext")])


def placeless(name: str) -> str:
    """A header without its word for home or away."""
    return re.sub(f"(?:{AWAY_WORD.pattern}|{HOME_WORD.pattern})(?:ors?|ing|ante|eur)?", "", plain(name))


def side_order(one: str, other: str) -> int:
    """1 if the headers say that `one` is the first side, −1 if `other` is, and 0 if they do not say."""
    return home_order(one, other) or _listed_order(one, other, _ORDERED)


def winner_order(one: str, other: str) -> int:
    """1 if the headers say that `one` is the winner, −1 if `other` is, and 0 if they do not say."""
    leans = [_lean(name, WINNER_WORD, LOSER_WORD) for name in (one, other)]
    return leans[0] if leans[0] == -leans[1] != 0 else _listed_order(one, other, WINNER_MARKS)


def is_just(words: re.Pattern[str], stem: str, *shared: str) -> bool:
    """Whether the stem is one of the words, and else only filler or what the sides' own headers share."""
    for found in words.finditer(stem):
        rest = stem[: found.start()] + stem[found.end() :]
        if any(not _FILLER.sub("", rest.replace(part, "", 1)) for part in ("", *shared)):
            return True
    return False


def names_outcome(name: str) -> bool:
    """Whether a header says that its column holds the result, and not some other winner."""
    name = plain(name)
    is_other = (
        ASIDE_WORD.search(name.removesuffix("id")) or LOSER_WORD.search(name) or re.search("set|first", name)
    )
    return bool(
        (
            WINNER_WORD.search(name)
            or RESULT_WORD.search(name)
            or is_just(SCORE_WORD, name)
            or name.endswith("won")
        )
        and not is_other
    )
