"""Checking the columns that the headers chose against what the table holds."""

import re

import numpy as np

from ...base.errors import Offer, Unclear
from ...base.text import listed, quoted
from ..cells.names import folded
from ..cells.numbers import FLAGS
from ..sample import vocabulary
from ..sample.header import Pair
from ..sample.sample import Sample
from ..sample.vocabulary import RESULTS, plain
from .pairs import ASIDE, NAMED, paired_numbers
from .roles import Roles

_FACT = re.compile("country|condition|side")  # nouns that may be the items, but more often describe them
_SCORES_TOO = re.compile("behinds|tries|conversions|touchdowns")  # beside goals
_GROUND = (
    "(?:is|at|on|played|stadium|venue|site|ground|field|court|location|game|match|campo|terrain|flag|ind)*"
)
_AT_HOME = re.compile(f"{_GROUND}(?:true|real)?home(?:ice|adv|advantage|{_GROUND})")
_NEUTRAL = re.compile(f"{_GROUND}neutr(?:al|o|e|ale?s?){_GROUND}")


def sides(sample: Sample, pairs: list[Pair], best: Pair) -> Pair:
    """Return `best`, or the real sides if it only describes them, as countries do players. Ask if unclear."""
    if not {*best[:2]} <= {*sample.texts}:
        return best
    stem, meets_itself = _stem(sample, best), sample.sameness(*best[:2]) > 0.05
    known = [pair for pair in pairs if pair.marks == best.marks]
    for rival in known + (_twins(sample, best) if meets_itself else []):
        if not _could_be_sides(sample, rival, best):
            continue
        if rival in known and _FACT.search(stem) and not _FACT.search(_stem(sample, rival)):
            if meets_itself or sample.settles(rival, best):
                return rival
        elif not meets_itself and _is_lesser(_stem(sample, rival), stem):
            continue
        roles = ("winner", "loser") if vocabulary.winner_order(*_names(sample, best)) else ("first", "second")
        offers: list[Offer] = [
            (
                f"the sides are {listed(_names(sample, pair))}",
                dict(zip(roles, sample.header.pair(pair), strict=True)),
            )
            for pair in (rival, best)
        ]
        raise Unclear(
            f"two pairs of columns could be the sides. Name them with --{' and --'.join(roles)}", offers
        )
    return best


def _could_be_sides(sample: Sample, rival: Pair, best: Pair) -> bool:
    """Whether another pair of columns holds names that meet each other, and are not those of `best` again."""
    if {*rival[:2]} & {*best[:2]} or not {*rival[:2]} <= {*sample.texts} or sample.sharing(*rival[:2]) < 0.2:
        return False
    return sample.sameness(*rival[:2]) <= 0.01 and not (
        sample.settles(best, rival) and sample.settles(rival, best)
    )


def _is_lesser(stem: str, best: str) -> bool:
    """Whether the headers settle it: White comes before WhiteTeam, and a name or a team before a country."""
    return best.endswith("name") or stem.startswith(best) or stem.endswith("id") or bool(_FACT.search(stem))


def _names(sample: Sample, pair: Pair) -> list[str]:
    return [sample.header.names[at] for at in pair[:2]]  # type: ignore[index]


def _stem(sample: Sample, pair: Pair) -> str:
    """What is left of the headers without the marks of their sides."""
    name, mark = sample.header.keys[pair.first], pair.marks[0]
    return name.removesuffix(mark) if name.endswith(mark) else name.replace(mark, "", 1)


def _twins(sample: Sample, pair: Pair) -> list[Pair]:
    """Find other pairs of text columns whose headers differ as this pair's do, and that fix its values."""
    names, own = sample.header.names, vocabulary.marks(*_names(sample, pair))[:2]
    found = (Pair(one, other, pair.marks) for one in sample.texts for other in sample.texts if one != other)
    return [
        twin
        for twin in found
        if vocabulary.marks(names[twin.first], names[twin.second])[:2] == own and sample.settles(twin, pair)
    ]


def scores(sample: Sample, pairs: list[Pair], roles: Roles) -> Pair:
    """The pair that decides the match, of several that are named like scores. Raises if that is unclear."""
    best, usable = pairs[0], _usable(sample, pairs, roles)
    totals = [pair for pair in usable if "score" in _stem(sample, pair)][:1]
    winners = [won for at in roles.outcomes if (won := _winners(sample, at, roles)) is not None]
    for rival in (totals or usable) if best in usable else []:
        leads = np.array([sample.lead(*pair[:2]) for pair in (best, rival)])
        agreement = leads[:, ~np.isnan(leads).any(axis=0)]
        if np.equal(*agreement).all():
            continue
        if winners:
            return max((best, rival), key=lambda pair: (sample.lead(*pair[:2]) == winners[0]).sum())
        if roles.outcomes or _are_league_points(sample, rival):
            continue
        if totals and _is_part(sample, best, rival):
            parts, whole = (listed(_names(sample, pair)) for pair in (best, rival))
            roles.notes.append(f"The scores are {whole}. The parts in {parts} are not used.")
            return rival
        # Points in a league's table are not of this match, and have little to do with its goals.
        is_related = (agreement.prod(axis=0) > 0).sum() >= 3 * (agreement.prod(axis=0) < 0).sum()
        roles.warnings.append(_in_doubt(sample, best, rival, is_related=bool(totals) or is_related))
    others = [name for name in sample.header.names if _SCORES_TOO.search(plain(name))]
    if len(others) > 1 and "goal" in _stem(sample, best) and not roles.outcomes:
        roles.warnings.append(
            f"Only {listed(_names(sample, best))} decide the results, but {listed(others)} may be part of "
            "the score. If so, add a column of each side's total, and name the two with --scores."
        )
    return best


def _usable(sample: Sample, pairs: list[Pair], roles: Roles) -> list[Pair]:
    """Keep the pairs of whole numbers. With no outcome or "score" header, add scores in any language."""
    if not roles.outcomes and "score" not in _stem(sample, pairs[0]):
        found = paired_numbers(sample, *roles.sides[:2])
        more = [Pair(*one[1:3], pairs[0].marks) for one in found if one.fit == NAMED and not one.counts]
        pairs = list(dict.fromkeys(pairs + more))
    return [pair for pair in pairs if all(at in sample.numeric and sample.is_whole(at) for at in pair[:2])]


def _in_doubt(sample: Sample, best: Pair, rival: Pair, *, is_related: bool) -> str:
    """Ask which of two pairs of scores is meant or, if the second seems to be something else, only warn."""
    names = [listed(_names(sample, pair)) for pair in (best, rival)]
    if is_related or _is_part(sample, best, rival) or _is_part(sample, rival, best):
        offers: list[Offer] = [
            (f"{name} are the scores", {"scores": sample.header.pair(pair)})
            for name, pair in zip(names, (best, rival), strict=True)
        ]
        raise Unclear("two pairs of scores give different winners. Choose with --scores", offers)
    return f"The scores are {names[0]}, but {names[1]} give other winners. Choose with --scores."


def _is_part(sample: Sample, part: Pair, whole: Pair) -> bool:
    """Whether one pair's numbers never exceed the other's, as goals do not exceed the score."""
    return not any(
        (sample.numbers(a) > sample.numbers(b)).any() for a, b in zip(part[:2], whole[:2], strict=True)
    )


def _are_league_points(sample: Sample, pair: Pair) -> bool:
    is_points = re.search("points|pts", sample.header.keys[pair.first])
    return bool(is_points and np.nanmax([sample.numbers(at) for at in pair[:2]]) <= 3)


def _winners(sample: Sample, at: int, roles: Roles) -> np.ndarray | None:
    is_known = {at, *roles.sides[:2]} <= sample.columns.keys()
    return sample.winners(at, *roles.sides[:2]) if is_known else None


def outcomes(sample: Sample, named: list[int]) -> list[int]:
    """Return the `named` outcome columns, or none if they are really two scores, each called "result"."""
    if len(named) != 2 or not all(sample.header.mark(at, RESULTS) and at in sample.numeric for at in named):
        return named
    values = {*np.concatenate([sample.numbers(at) for at in named])}
    return [] if any(value > 2 for value in values) or {0, 2} <= values else named


def accounts_beside(sample: Sample, roles: Roles) -> None:
    """Look for a second account of the results, under headers that are not the usual ones."""
    if roles.wins or roles.unused_scores or bool(roles.scores) == bool(roles.outcomes):
        return
    if roles.scores:
        return _winners_beside(sample, roles, roles.scores)
    winners = _winners(sample, roles.outcomes[0], roles)
    for fit, first, second, counts in paired_numbers(sample, *roles.sides[:2]):
        is_borne_out = fit < ASIDE and winners is not None and sample.bears_out(first, second, winners)
        if not counts and (fit == NAMED or is_borne_out):
            roles.unused_scores = Pair(first, second, roles.sides.marks)
            return


def _winners_beside(sample: Sample, roles: Roles, scores: Pair) -> None:
    """Set the scores against a column of winners' names."""
    for at in sample.texts if {*scores[:2]} <= sample.columns.keys() else ():
        name = sample.header.names[at]
        if (
            at in roles.sides[:2]
            or not vocabulary.names_outcome(name)
            or (won := _winners(sample, at, roles)) is None
        ):
            continue
        against = won * sample.lead(*scores[:2]) < 0
        if against.mean() > 0.3:
            roles.outcomes.append(at)  # and so it is refused, with a command for each
        elif against.any():
            roles.warnings.append(
                f"The scores were followed, but column {quoted(name)} names the other side in some rows. "
                f"If it is the result, pass --outcome {quoted(sample.header.called(at))}."
            )


def neutral(sample: Sample, roles: Roles) -> None:
    """Take a flag whose header says neutral in more words, and point out any other column that may be one."""
    taken = {*roles.positions(), *roles.beside()}
    for at, column in sample.columns.items():
        name, values = plain(sample.header.names[at]), {*map(folded, column.values)}
        is_flag, doubt = values <= FLAGS.keys(), ""
        if at in taken:
            continue
        if is_flag and _NEUTRAL.fullmatch(name):
            roles.neutral, roles.home_doubts = at, []
            return
        is_place = "neutral" in values and len(values) <= 4 and values & {"home", "away", "h", "a"}
        if is_flag and _AT_HOME.fullmatch(name):
            doubt = "say where it was not. If so, give --neutral a column that is true on neutral ground"
        elif is_place or (is_flag and "neutr" in name):
            flag = "--venue" if values & {"away", "a"} else "--neutral"
            doubt = f"mark neutral ground. If so, pass {flag} {quoted(sample.header.called(at))}"
        said = "The first side is taken to be at home in every row, but column"
        roles.home_doubts += [f"{said} {quoted(sample.header.names[at])} may {doubt}."] * bool(doubt)
