"""Checking the columns that the headers chose against what the table holds."""

import re

import numpy as np

from ...base.errors import Offer, Unclear
from ...base.text import listed, quoted
from ..cells.names import folded
from ..cells.numbers import FLAGS
from . import hints
from .headers import Pair
from .roles import Roles
from .sample import ASIDE, NAMED, Numbers, Sample

_FACT = re.compile("country|condition|side")  # nouns that may be the items, but more often describe them
_GROUND = (
    "(?:is|at|on|played|stadium|venue|site|ground|field|court|location|game|match|campo|terrain|flag|ind)*"
)
_AT_HOME = re.compile(f"{_GROUND}(?:true|real)?home(?:ice|adv|advantage|{_GROUND})")
_NEUTRAL = re.compile(f"{_GROUND}neutr(?:al|o|e|ale?s?){_GROUND}")


def sides(sample: Sample, pairs: list[Pair], best: Pair) -> Pair:
    """`best`, unless it only describes the real sides, as countries do players. Raises if that is unclear."""
    header = sample.header
    if best.first not in sample.texts or best.second not in sample.texts:
        return best
    stem = _stem(sample, best)
    meets_itself = sample.sameness(*best[:2]) > 0.05
    known = [pair for pair in pairs if pair.marks == best.marks]
    for rival in known + (_twins(sample, best) if meets_itself else []):
        is_text = rival.first in sample.texts and rival.second in sample.texts
        if {*rival[:2]} & {*best[:2]} or not is_text or sample.sharing(*rival[:2]) < 0.2:
            continue
        if sample.sameness(*rival[:2]) > 0.01 or (
            sample.settles(best, rival) and sample.settles(rival, best)
        ):
            continue
        if rival in known and _FACT.search(stem) and not _FACT.search(_stem(sample, rival)):
            if meets_itself or sample.settles(rival, best):
                return rival
        elif not meets_itself and _is_lesser(_stem(sample, rival), stem):
            continue
        roles = ("winner", "loser") if hints.winner_order(*_names(sample, best)) else ("first", "second")
        offers: list[Offer] = [
            (
                f"the sides are {listed(_names(sample, pair))}",
                dict(zip(roles, map(header.called, pair[:2]), strict=True)),
            )
            for pair in (rival, best)
        ]
        raise Unclear(
            f"two pairs of columns could be the sides. Name them with --{' and --'.join(roles)}", offers
        )
    return best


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
    """Other texts whose headers differ as this pair's do, and that settle its values."""
    names, own = sample.header.names, hints.marks(*_names(sample, pair))[:2]
    found = (Pair(one, other, pair.marks) for one in sample.texts for other in sample.texts if one != other)
    return [
        twin
        for twin in found
        if hints.marks(names[twin.first], names[twin.second])[:2] == own and sample.settles(twin, pair)
    ]


def scores(sample: Sample, pairs: list[Pair], roles: Roles) -> Pair:
    """The pair that decides the match, of several that are named like scores. Raises if that is unclear."""
    best = pairs[0]
    if not roles.outcomes and "score" not in _stem(sample, best):  # points may be those of sets
        more = [
            Pair(*one[1:3], best.marks)
            for one in _paired(sample, roles)
            if one.fit == NAMED and not one.counts
        ]
        pairs = pairs + [pair for pair in more if pair not in pairs]
    usable = [
        pair
        for pair in pairs
        if pair.marks == best.marks and all(at in sample.numeric and sample.is_whole(at) for at in pair[:2])
    ]
    if best not in usable:
        return best
    total = next((pair for pair in usable if "score" in _stem(sample, pair)), None)
    for rival in [total] if total else usable:
        leads = np.array([sample.lead(*pair[:2]) for pair in (best, rival)])
        ours, theirs = leads[:, ~np.isnan(leads).any(axis=0)]
        if (ours == theirs).all():
            continue
        names = [listed(_names(sample, pair)) for pair in (best, rival)]
        if winners := [w for at in roles.outcomes if (w := _winners(sample, at, roles)) is not None]:
            return max((best, rival), key=lambda pair: (sample.lead(*pair[:2]) == winners[0]).sum())
        if roles.outcomes or _are_league_points(sample, rival):
            continue
        if total and _is_part(sample, best, rival):
            roles.notes.append(f"The scores are {names[1]}. The parts in {names[0]} are not used.")
            return rival
        # Points in a league's table are not of this match, and have little to do with its goals.
        is_related = (ours * theirs > 0).sum() >= 3 * (ours * theirs < 0).sum()
        if total or is_related or _is_part(sample, best, rival) or _is_part(sample, rival, best):
            offers: list[Offer] = [
                (f"{name} are the scores", {"scores": tuple(map(sample.header.called, pair[:2]))})
                for name, pair in zip(names, (best, rival), strict=True)
            ]
            raise Unclear("two pairs of scores give different winners. Choose with --scores", offers)
        roles.warnings.append(
            f"The scores are {names[0]}, but {names[1]} give other winners. Choose with --scores."
        )
    return best


def _is_part(sample: Sample, part: Pair, whole: Pair) -> bool:
    """Whether one pair's numbers never exceed the other's, as goals do not exceed the score."""
    return not any(
        (sample.numbers(a) > sample.numbers(b)).any() for a, b in zip(part[:2], whole[:2], strict=True)
    )


def _are_league_points(sample: Sample, pair: Pair) -> bool:
    is_points = re.search("points|pts", sample.header.keys[pair.first])
    return bool(is_points and np.nanmax([sample.numbers(at) for at in pair[:2]]) <= 3)


def _paired(sample: Sample, roles: Roles) -> list[Numbers]:
    return sample.paired_numbers(*roles.sides[:2])


def _winners(sample: Sample, at: int, roles: Roles) -> np.ndarray | None:
    is_known = {at, *roles.sides[:2]} <= sample.columns.keys()
    return sample.winners(at, *roles.sides[:2]) if is_known else None


def scores_beside(sample: Sample, roles: Roles) -> Pair | None:
    """The scores beside an outcome: named so in another language, or bearing out its winners' names."""
    winners = _winners(sample, roles.outcomes[0], roles)
    for fit, first, second, counts in _paired(sample, roles):
        if not counts and (
            fit == NAMED or (fit < ASIDE and winners is not None and sample.bears_out(first, second, winners))
        ):
            return Pair(first, second, roles.sides.marks)
    return None


def are_scores(sample: Sample, columns: list[int]) -> bool:
    """Whether each side's "result" is a number that no code for a win or a loss would be."""
    if not all(at in sample.numeric for at in columns):
        return False
    values = {*np.concatenate([sample.numbers(at) for at in columns])}
    return any(value > 2 for value in values) or {0, 2} <= values


def winners_beside(sample: Sample, roles: Roles, scores: Pair) -> None:
    """Set the scores against a column of winners' names under a header that is not a usual one."""
    for at in sample.texts if {*scores[:2]} <= sample.columns.keys() else ():
        name = sample.header.names[at]
        if (
            at in roles.sides[:2]
            or not hints.names_outcome(name)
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
        name, values = hints.plain(sample.header.names[at]), {*map(folded, column.values)}
        is_flag = "neutr" in name and values <= FLAGS.keys()
        if at in taken:
            continue
        if is_flag and _NEUTRAL.fullmatch(name):
            roles.neutral, roles.home_doubts = at, []
            return
        if _AT_HOME.fullmatch(name) and values <= FLAGS.keys():
            roles.home_doubts.append(
                "The first side is taken to be at home in every row, but column "
                f"{quoted(sample.header.names[at])} may say where it was not. If so, turn it into a column "
                "that is true on neutral ground, for --neutral."
            )
        is_place = "neutral" in values and len(values) <= 4 and values & {"home", "away", "h", "a"}
        if is_flag or is_place:
            flag = "--venue" if values & {"away", "a"} else "--neutral"
            roles.home_doubts.append(
                "The first side is taken to be at home in every row, but column "
                f"{quoted(sample.header.names[at])} "
                f"may mark neutral ground. If so, pass {flag} {quoted(sample.header.called(at))}."
            )
