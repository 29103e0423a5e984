"""Finding the sides and the result of a list of matches, from the header and the options."""

from typing import NamedTuple

from ...base.errors import InputError, NoLayout, Unclear
from ...base.text import listed, quoted
from ..options import Options
from ..sample.header import Header, Pair
from ..sample.sample import Sample
from ..sample.vocabulary import (
    FOR_AND_AGAINST,
    GAMES,
    HOME_GOALS,
    HOME_MARKS,
    LOSERS,
    OPPONENTS,
    OUTCOMES,
    RESULTS,
    SCORES,
    SIDE_MARKS,
    SIDES,
    TEAMS,
    THEIR_OPPONENTS,
    TIES,
    WINNER_MARKS,
    WINS,
    WINS_AND_LOSSES,
)
from . import crosscheck, dialects, teams
from .dialects import Dialect
from .qualifiers import find_count, find_place, find_qualifiers, optional
from .roles import Roles

_OPPONENTS = [(own, other) for other in THEIR_OPPONENTS for own in TEAMS]
_ORDINALS = [("1", "2"), ("a", "b"), ("first", "second"), ("one", "two"), ("left", "right"), ("x", "y")]


class _Named(NamedTuple):
    """The columns whose headers say that they hold the result."""

    scores: list[Pair]
    wins: list[Pair]
    outcomes: list[int]


def names_layout(sample: Sample, options: Options) -> bool:
    """Whether the header and the options name the sides and, where one is needed, the result."""
    header = sample.header
    if _dialect(header, options, sides_only=not options.needs_result) or _winners(sample, options):
        return True
    is_settled = options.names_result or not options.needs_result
    if given := [name for name in (options.first, options.second, options.loser) if name]:
        return all(map(header.has, given))
    return any(is_settled or any(_named(header, pair, pair.marks)) for pair in _known_sides(header))


def first_side(sample: Sample, options: Options) -> int:
    """Return the position of the first side's column, in a table whose header names a layout."""
    if dialect := _dialect(sample.header, options):
        return dialects.positions(sample.header, dialect.sides)[0]
    return (_known_sides(sample.header) or _winners(sample, options))[0].first


def find(sample: Sample, options: Options) -> Roles:
    """The part that each column plays. Raises `NoLayout` where the header does not say."""
    header = sample.header
    roles = _in_dialect(header, options) or _two_sides(sample, options) or _winner_and_loser(sample, options)
    if not (roles := roles or _in_dialect(header, options, sides_only=not options.needs_result)):
        teams.refuse_without_sides(sample)
        raise NoLayout(
            f"no known layout has the columns {header}. If one holds both names, add --split. Name the "
            "sides with --first and --second and one of --outcome, --scores and --wins, or with --winner and "
            "--loser if one always won. If there is no header, add --header-row 0 and give columns by number"
        )
    roles.ties = optional(header, options.tie_count, "--tie-count", TIES)
    if options.tie_count and not (roles.wins or roles.winner_first):
        raise InputError("--tie-count goes with --wins, or with --winner and --loser")
    if options.count and roles.wins:
        raise InputError("--count does not go with counts of wins, which are counts already")
    find_place(sample, options, roles)
    find_qualifiers(sample, options, roles)
    roles.count = None if roles.wins else find_count(sample, options, roles)
    if roles.sides.first == roles.sides.second and not roles.dialect:
        name = quoted(header.names[roles.sides.first])
        raise InputError(f"both sides are the column {name}: name two columns")
    if options.header_row is None and not sample.grid.labelled:
        _refuse_a_result_as_header(sample, roles)
    return roles


def _refuse_a_result_as_header(sample: Sample, roles: Roles) -> None:
    """Refuse a header such as "A,B,win" if other rows have "win" in the same place, as it may be a result."""
    names, start = sample.header.names, sample.start
    for at in roles.outcomes[:1]:
        if any(row[at : at + 1] == [names[at]] and row[: len(names)] != names for row in sample.rows):
            raise NoLayout(
                f"row {start} may be a result or a header. Pass --header-row {start}, or --header-row 0 "
                "with the columns' numbers, as in --first 1 --second 2 --outcome 3"
            )


def _dialect(header: Header, options: Options, *, sides_only: bool = False) -> Dialect | None:
    """The site whose columns these are, unless the options choose others."""
    dialect = dialects.recognise(header, sides_only=sides_only)
    if dialect is None or any((options.winner, options.scores, options.wins, options.result_of)):
        return None
    if options.outcome and header.find(options.outcome) not in dialects.positions(header, dialect.outcomes):
        return None
    sides = dialects.positions(header, dialect.sides)
    if options.first:
        return dialect if [header.find(options.first), header.find(options.second)] == sides else None
    needs_id = len(sides) == 1 and header.keys[sides[0]] != "matchup"
    has_id = options.game or header.among(GAMES)
    return None if needs_id and (_known_sides(header) or not has_id) else dialect


def _in_dialect(header: Header, options: Options, *, sides_only: bool = False) -> Roles | None:
    if not (dialect := _dialect(header, options, sides_only=sides_only)):
        return None
    patterns = dialect.sides, dialect.outcomes, dialect.scores, dialect.facts[1:]
    sides, outcomes, scores, facts = (dialects.positions(header, own) for own in patterns)
    for at in sides:
        header.position(header.names[at], "the side's option")  # refuses a header that is there twice
    if options.outcome:
        outcomes, scores = [header.position(options.outcome, "--outcome")], []
    elif outcomes and not dialect.codes and not scores:  # a second account may fill the first one's blanks
        outcomes += header.among(["score"])
    return Roles(
        Pair(sides[0], sides[-1], dialect.marks),
        winner_first=dialect.marks in WINNER_MARKS,
        outcomes=outcomes or header.among(["outcome", "result"] * (dialect.marks in WINNER_MARKS)),
        scores=Pair(scores[0], scores[1], dialect.marks) if scores else None,
        dialect=dialect,
        team=header.find("teamabbreviation") if header.keys[sides[0]] == "matchup" else None,
        facts=facts,
    )


def _known_sides(header: Header) -> list[Pair]:
    return [*header.pairs(SIDES, SIDE_MARKS), *header.named_pairs(_OPPONENTS, OPPONENTS)]


def _given_pair(header: Header, given: tuple[str, ...], option: str) -> Pair:
    return Pair(header.position(given[0], option), header.position(given[1], option), ("", ""))


def _likeliest(sample: Sample, pairs: list[Pair]) -> Pair | None:
    """The first pair that holds names rather than ids."""
    best = min(pairs, key=lambda pair: sample.holds_numbers(pair.first), default=None)
    for at in best[:2] if best else ():
        sample.header.position(
            sample.header.names[at], "the side's option"
        )  # refuses one that is there twice
    return best and crosscheck.sides(sample, pairs, best)


def _winners(sample: Sample, options: Options) -> list[Pair]:
    """The columns called winner and loser. Bare W and L, or won and lost, over numbers are a league table."""
    return [
        pair
        for pair in sample.header.pairs(SIDES, [] if options.names_result else WINNER_MARKS)
        if not (sample.header.keys[pair.first] in ("w", "win", "won") and sample.holds_numbers(pair.first))
    ]


def _winner_and_loser(sample: Sample, options: Options) -> Roles | None:
    header, sides = sample.header, _likeliest(sample, _winners(sample, options))
    if options.winner and options.loser:
        winner, loser = header.position(options.winner, "--winner"), header.position(options.loser, "--loser")
        sides = Pair(winner, loser, WINNER_MARKS[0])
    scores = next(header.pairs(SCORES, WINNER_MARKS), None)
    return sides and Roles(
        sides, winner_first=True, outcomes=header.among(["outcome", "result"]), scores=scores
    )


def _sides(sample: Sample, options: Options) -> tuple[Pair | None, bool]:
    """The two sides, and whether the options give them the other way round from their headers."""
    header, known = sample.header, _known_sides(sample.header)
    if not (options.first and options.second):
        if sides := _likeliest(sample, known):
            teams.refuse_more_sides(header, sides)
        return sides, False
    first, second = header.position(options.first, "--first"), header.position(options.second, "--second")
    usual = next((pair for pair in known if {*pair[:2]} == {first, second}), None)
    marks = usual.marks if usual else (header.keys[first], header.keys[second])
    swapped = usual is not None and usual.first != first
    return Pair(first, second, (marks[1], marks[0]) if swapped else marks), swapped


def _two_sides(sample: Sample, options: Options) -> Roles | None:
    header = sample.header
    sides, swapped = (None, False) if options.loser else _sides(sample, options)
    if sides is None:
        return None
    roles = Roles(sides, result_of=_result_of(header, sides, options, swapped))
    if options.scores:
        roles.scores = _given_pair(header, options.scores, "--scores")
    elif options.wins:
        roles.wins = _given_pair(header, options.wins, "--wins")
    else:
        _find_results(sample, roles, options.outcome or options.winner, swapped=swapped)
        crosscheck.accounts_beside(sample, roles)
    if roles.outcomes or roles.scores or roles.wins or not options.needs_result:
        return roles
    if not options.first:
        if any(header.pairs(SIDES, WINNER_MARKS[:3])):
            return None
        teams.refuse_without_sides(sample)
    advice = "Name it with --outcome, --scores or --wins"
    if sum(map(bool, header.names)) == 2:
        advice = "Add one for --outcome or, if the first side always won, use --winner and --loser"
    raise NoLayout(
        f"the sides are {listed(header.names[at] for at in sides[:2])}, but no column "
        f"among {header} is known to hold the result. {advice}"
    )


def _result_of(header: Header, sides: Pair, options: Options, swapped: bool) -> int | None:
    if options.result_of:
        at = header.position(options.result_of, "--result-of")
        if at not in sides[:2]:
            raise InputError(f"--result-of must name one of the two sides, not {quoted(options.result_of)}")
        return int(at == sides.second)
    # With the visitors listed first, 2-1 may follow the columns or put the home side first.
    if not options.first and sides.marks in HOME_MARKS and sides.second < sides.first:
        return None
    return int(swapped and sides.marks[::-1] not in HOME_MARKS)


def _named(header: Header, sides: Pair, own: tuple[str, str]) -> _Named:
    """Find the columns named like scores, wins or outcomes. `own` has the sides' marks in header order."""
    # Marks of another kind than the sides', as in home_team with score1, follow the usual order.
    marks = [own, *HOME_MARKS, ("h", "a"), *_ORDINALS]
    scores = [*header.pairs(SCORES, marks), *header.named_pairs(HOME_GOALS, HOME_MARKS[0])]
    scores += header.named_pairs(FOR_AND_AGAINST * (own == OPPONENTS), OPPONENTS)
    wins = [*header.pairs(WINS, marks), *header.named_pairs(WINS_AND_LOSSES, _ORDINALS[0])]
    marked = [at for at in range(len(header.keys)) if (found := header.mark(at, RESULTS)) and found[0] in own]
    # Two columns of one name may each follow its side: Visitor, PTS, Home, PTS (or PTS.1).
    after = {[*header.keys, ""][at + 1].rstrip("0123456789") for at in sides[:2]}
    if not scores and len(after) == 1 and after <= {"score", "goals", "g", "pts", "points"}:
        low, high = sides[:2] if own == sides.marks else sides[1::-1]
        scores = [Pair(low + 1, high + 1, own)]
    return _Named(scores, wins, header.among(OUTCOMES) + marked or header.among(LOSERS))


def _find_results(sample: Sample, roles: Roles, outcome: str | None, *, swapped: bool) -> None:
    """Set the roles of the result's columns. If the user chose an `outcome`, scores go in `unused_scores`."""
    header, sides = sample.header, roles.sides
    own = (sides.marks[1], sides.marks[0]) if swapped else sides.marks
    named = _named(header, sides, own)

    def aligned(pair: Pair, option: str) -> Pair:
        is_numbered = pair.marks != own and pair.marks in _ORDINALS
        if is_numbered and roles.result_of is None and pair.first < pair.second and not outcome:
            raise _ask_whose(header, pair, option)
        flip = roles.result_of == 1 if is_numbered else swapped
        return Pair(pair.second, pair.first, pair.marks) if flip else pair

    scores = [aligned(one, "--scores") for one in named.scores if one.marks == named.scores[0].marks]
    if outcome:
        roles.outcomes = [header.position(outcome, "--outcome")]
    else:
        roles.wins = aligned(named.wins[0], "--wins") if named.wins else None
        taken = [at for pair in (sides, *scores[:1], roles.wins) if pair for at in pair[:2]]
        roles.outcomes = crosscheck.outcomes(sample, [at for at in named.outcomes if at not in taken])
    if scores:
        setattr(roles, "unused_scores" if outcome else "scores", crosscheck.scores(sample, scores, roles))


def _ask_whose(header: Header, pair: Pair, option: str) -> Unclear:
    name, both = quoted(header.names[pair.first]), (header.called(pair.first), header.called(pair.second))
    return Unclear(
        f"the away side is listed first, so {name} may be either's. Pass {option} HOME AWAY",
        [(f"{quoted(way[0])} is the home side's", {option[2:]: way}) for way in (both[::-1], both)],
    )
