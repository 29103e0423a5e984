"""What a header hints at, in many languages. Hints rank columns whose content already fits a part."""

import re
import unicodedata
from functools import lru_cache

from ..cells.names import key
from .headers import SIDE_MARKS, WINNER_MARKS


@lru_cache(4096)
def plain(name: str) -> str:
    """A header's key, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", key(name))))


def _any(words: str, *patterns: str) -> re.Pattern[str]:
    return re.compile("|".join([*sorted(map(plain, words.split()), key=len, reverse=True), *patterns]))


HOME = _any(
    "home host heim local lokal casa mandante domicile thuis hjemme hemma koti gospodarz domaci domacin "
    "hazai evsahibi gazda gazde tuanrumah хозяева хозяин господарі 主队 主隊 主场 ホーム 홈"
)
AWAY = _any(
    "away visit road guest gast auswarts fora fuera ospite ospiti trasferta exterieur borte borta "
    "vieras gosc goscie hoste hostia gost vendeg deplasman oaspete oaspeti tamu гости гость гості 客队 客隊 "
    "客场 アウェイ ビジター 원정",
    "^uit|uit$|^ude|ude$",
)
WINNER = _any(
    "winner winning victor vencedor ganador ganhador gagnant vainqueur sieger gewinner vincitore vincente "
    "winnaar vinner vinder vinnare voittaja zwyciezca vitez gyoztes kazanan castigator pemenang dominant "
    "chosen preferred better победитель переможець 胜者 勝者 승자"
)
LOSER = _any(
    "loser looser losing defeated perdedor perdant vaincu verlierer perdente sconfitto verliezer taper taber "
    "forlorare haviaja przegrany porazeny vesztes kaybeden subordinate submissive rejected worse "
    "runnerup runnersup проигравший 败者 敗者 패자"
)
RESULT = _any(
    "result resultado resultat risultato ergebnis uitslag tulos wynik vysledek eredmeny sonuc rezultat esito "
    "outcome verdict judgment judgement decision preference choice vote результат исход 结果 結果 결과"
)
SCORE = _any(
    "score scores scored goal goals point points pts runs sets frames legs gol gols goles goli placar "
    "marcador puntos pontos punti punteggio reti but buts tor tore punkte doelpunten punten mal maal maalit "
    "pisteet bramki gole punkty goly skore skor goluri scor голы счет очки"
    " 比分 得分 进球 得点 スコア 점수 득점"
)
COUNT = _any("wins nwins victories victorias vitorias victoires siege vittorie win won")
# Numbers that stand beside a result, and are not it.
ASIDE = re.compile(
    "shot|corner|odds|half|halb|rank|elo$|^elo|rating|seed|foul|card|yellow|possess|attend|weight|height|"
    "prob|pred|expect|avg|average|toss|penalt|quarter|period|inning|length|token|streak|prev|^ht|ht$|"
    "mass|size|^age|age$|^xg|xg$|id$"
)
_FILLER = _any(
    "team player club side name final full time ft total match game map de del do of num n t p equipo equipe "
    "count squadra mannschaft lag id"
)
_MARKS = [*SIDE_MARKS, ("h", "v"), ("dom", "ext"), ("l", "r"), ("l", "v"), ("row", "col"), ("i", "j")]
_MARKS += [("actor", "recipient"), ("top", "bottom")]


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
    """1 or −1 by the longer of the two kinds of word that the header holds, and 0 if it holds neither."""
    size, rival = (max(map(len, words.findall(plain(name))), default=0) for words in (toward, against))
    return (size > rival) - (size < rival)


def _listed_order(one: str, other: str, known: list[tuple[str, str]]) -> int:
    found = marks(one, other)[:2]
    return (found in known) - (found[::-1] in known)


def home_order(one: str, other: str) -> int:
    """1 if the headers say that `one` is at home, −1 if `other` is, and 0 if they do not say."""
    lead = _lean(one, HOME, AWAY) - _lean(other, HOME, AWAY)
    return (lead > 0) - (lead < 0) or _listed_order(one, other, [("h", "a"), ("h", "v"), ("dom", "ext")])


def placeless(name: str) -> str:
    """A header without its word for home or away."""
    return re.sub(f"(?:{AWAY.pattern}|{HOME.pattern})(?:ors?|ing|ante|eur)?", "", plain(name))


def side_order(one: str, other: str) -> int:
    """Likewise for the first side, which 1 and 2 or left and right tell too."""
    return home_order(one, other) or _listed_order(one, other, _MARKS)


def winner_order(one: str, other: str) -> int:
    """Likewise for the winner."""
    leans = [_lean(name, WINNER, LOSER) for name in (one, other)]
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
    is_other = ASIDE.search(name.removesuffix("id")) or LOSER.search(name) or re.search("set|first", name)
    return bool(
        (WINNER.search(name) or RESULT.search(name) or is_just(SCORE, name) or name.endswith("won"))
        and not is_other
    )
