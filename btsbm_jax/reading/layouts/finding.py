"""Finding the sides and the result, from the header and the options."""

from contextlib import suppress

from ...base.errors import InputError, NoLayout, NoSides, Unclear
from ...base.text import listed, quoted
from ..options import Options
from . import crosscheck, dialects, headers, teams
from .headers import HOME_MARKS, OPPONENTS, SIDE_MARKS, WINNER_MARKS, Header, Pair
from .qualifiers import find_count, find_place, find_qualifiers, holds_numbers, optional
from .roles import Roles
from .sample import Sample

_OPPONENTS = [(own, other) for other in headers.THEIR_OPPONENTS for own in headers.TEAMS]
_ORDINALS = [("1", "2"), ("a", "b"), ("first", "second"), ("one", "two"), ("left", "right"), ("x", "y")]


def find(header: Header, sample: list[list[str]], options: Options) -> Roles:
    """The roles under this header, above these first rows. Raises where it names no layout."""
    roles = (
        _in_dialect(header, options)
        or _two_sides(header, sample, options)
        or _winner_and_loser(header, sample, options)
        or (None if options.needs_result else _in_dialect(header, options, sides_only=True))
    )
    if roles is None:
        teams.refuse_without_sides(header)
        raise NoSides(
            f"no known layout has the columns {header}. If one holds both names, add --split. Name the "
            "sides with --first and --second and one of --outcome, --scores and --wins, or with --winner and "
            "--loser if one always won. If there is no header, add --header-row 0 and give columns by number"
        )
    roles.ties = optional(header, options.tie_count, "--tie-count", headers.TIES)
    if options.tie_count and not (roles.wins or roles.winner_first):
        raise InputError("--tie-count goes with --wins, or with --winner and --loser")
    if options.count and roles.wins:
        raise InputError("--count does not go with counts of wins, which are counts already")
    find_place(header, sample, options, roles)
    find_qualifiers(header, sample, options, roles)
    is_placed = roles.winner_first or roles.neutral is not None or roles.venue is not None
    if not is_placed and options.neutral is None and options.venue is None:
        crosscheck.neutral(Sample.of_rows(header, sample), roles)
    if not roles.wins:
        roles.count = find_count(header, sample, options, roles)
    if roles.sides.first == roles.sides.second and not roles.dialect:
        raise InputError(
            f"both sides are the column {quoted(header.names[roles.sides.first])}: name two columns"
        )
    return roles


def _in_dialect(header: Header, options: Options, *, sides_only: bool = False) -> Roles | None:
    """The roles that a known site gives its columns, unless the options choose others."""
    dialect = dialects.recognise(header, sides_only=sides_only)
    if dialect is None or options.winner or options.scores or options.wins or options.result_of:
        return None
    sides, outcomes, scores = (
        dialects.positions(header, p) for p in (dialect.sides, dialect.outcomes, dialect.scores)
    )
    if options.first and options.second:
        if [header.position(options.first, "--first"), header.position(options.second, "--second")] != sides:
            return None
    elif len(sides) == 1 and not _is_matchup(header, sides[0]):
        has_id = options.game or header.among(headers.GAMES)
        if _known_sides(header) or not has_id:
            return None
    for at in sides:
        header.position(header.names[at], "the side's option")  # refuses a header that is there twice
    if options.outcome:
        if (chosen := header.position(options.outcome, "--outcome")) not in outcomes:
            return None
        outcomes, scores = [chosen], []
    elif outcomes and not dialect.codes:  # a second account may fill the first one's blanks
        outcomes += [at for at in header.among(["score"]) if not scores]
    return Roles(
        Pair(sides[0], sides[-1], dialect.marks),
        winner_first=dialect.marks in WINNER_MARKS,
        outcomes=outcomes or header.among(["outcome", "result"] * (dialect.marks in WINNER_MARKS)),
        scores=Pair(scores[0], scores[1], dialect.marks) if scores else None,
        dialect=dialect,
        team=next(iter(header.among(["teamabbreviation"])), None) if _is_matchup(header, sides[0]) else None,
        facts=dialects.positions(header, dialect.facts[1:]),
    )


def _known_sides(header: Header) -> list[Pair]:
    return [*header.pairs(headers.SIDES, SIDE_MARKS), *header.named_pairs(_OPPONENTS, OPPONENTS)]


def _is_matchup(header: Header, at: int) -> bool:
    return header.keys[at] == "matchup"


def _given_pair(header: Header, given: tuple[str, ...], option: str) -> Pair:
    return Pair(header.position(given[0], option), header.position(given[1], option), ("", ""))


def _likeliest(header: Header, sample: list[list[str]], pairs: list[Pair]) -> Pair | None:
    """The first pair that holds names rather than ids."""
    best = min(pairs, key=lambda pair: holds_numbers(sample, pair.first), default=None)
    for at in best[:2] if best else ():
        header.position(header.names[at], "the side's option")  # refuses a header that is there twice
    return crosscheck.sides(Sample.of_rows(header, sample), pairs, best) if best else None


def _winner_and_loser(header: Header, sample: list[list[str]], options: Options) -> Roles | None:
    if options.winner and options.loser:
        winner, loser = header.position(options.winner, "--winner"), header.position(options.loser, "--loser")
        sides: Pair | None = Pair(winner, loser, WINNER_MARKS[0])
    elif options.winner or options.outcome or options.scores or options.wins:
        return None
    else:
        pairs = list(header.pairs(headers.SIDES, WINNER_MARKS))
        # Bare W and L, or won and lost, over numbers are a league table.
        bare = [pair for pair in pairs if header.keys[pair.first] in ("w", "win", "won")]
        counts = [pair for pair in bare if holds_numbers(sample, pair.first)]
        sides = _likeliest(header, sample, [pair for pair in pairs if pair not in counts])
    if sides is None:
        return None
    scores = next(header.pairs(headers.SCORES, WINNER_MARKS), None)
    return Roles(sides, winner_first=True, outcomes=header.among(["outcome", "result"]), scores=scores)


def _two_sides(header: Header, sample: list[list[str]], options: Options) -> Roles | None:
    if options.loser:
        return None
    known, swapped = _known_sides(header), False
    if options.first and options.second:
        first, second = header.position(options.first, "--first"), header.position(options.second, "--second")
        usual = next((pair for pair in known if {*pair[:2]} == {first, second}), None)
        marks = usual.marks if usual else (header.keys[first], header.keys[second])
        swapped = usual is not None and usual.first != first
        sides: Pair | None = Pair(first, second, (marks[1], marks[0]) if swapped else marks)
    else:
        sides = _likeliest(header, sample, known)
    if sides is None:
        return None
    if not options.first:
        teams.refuse_more_sides(header, sides)

    roles = Roles(sides, result_of=_result_of(header, sides, options, swapped))
    if options.scores:
        roles.scores = _given_pair(header, options.scores, "--scores")
    elif options.wins:
        roles.wins = _given_pair(header, options.wins, "--wins")
    elif outcome := options.outcome or options.winner:
        with suppress(InputError):
            _find_results(header, sample, roles, swapped)
        roles.unused_scores, roles.scores, roles.wins = roles.scores, None, None
        roles.notes, roles.warnings = [], []
        roles.outcomes = [header.position(outcome, "--outcome")]
    else:
        _find_results(header, sample, roles, swapped)
    if roles.scores and not (roles.outcomes or roles.wins or options.scores):
        crosscheck.winners_beside(Sample.of_rows(header, sample), roles, roles.scores)
    if roles.outcomes and not (roles.scores or roles.unused_scores or roles.wins):
        roles.unused_scores = crosscheck.scores_beside(Sample.of_rows(header, sample), roles)
    if roles.outcomes or roles.scores or roles.wins or not options.needs_result:
        return roles
    if not options.first and any(header.pairs(headers.SIDES, WINNER_MARKS[:3])):
        return None
    if not options.first:
        teams.refuse_without_sides(header)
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


def _find_results(header: Header, sample: list[list[str]], roles: Roles, swapped: bool) -> None:
    sides = roles.sides
    own = (sides.marks[1], sides.marks[0]) if swapped else sides.marks
    # Marks of another kind than the sides', as in home_team with score1, follow the usual order.
    marks = [own, *HOME_MARKS, ("h", "a"), *_ORDINALS]
    scores = [*header.pairs(headers.SCORES, marks), *header.named_pairs(headers.HOME_GOALS, HOME_MARKS[0])]
    wins = [*header.pairs(headers.WINS, marks), *header.named_pairs(headers.WINS_AND_LOSSES, _ORDINALS[0])]
    if own == OPPONENTS:
        scores += header.named_pairs(headers.FOR_AND_AGAINST, OPPONENTS)

    def aligned(pair: Pair, option: str) -> Pair:
        if pair.marks != own and pair.marks in _ORDINALS:
            if roles.result_of is None and pair.first < pair.second:
                name = quoted(header.names[pair.first])
                both = header.called(pair.first), header.called(pair.second)
                raise Unclear(
                    f"the away side is listed first, so {name} may be either's. Pass {option} HOME AWAY",
                    [
                        (f"{quoted(way[0])} is the home side's", {option[2:]: way})
                        for way in (both[::-1], both)
                    ],
                )
            flip = roles.result_of == 1
        else:
            flip = swapped
        return Pair(pair.second, pair.first, pair.marks) if flip else pair

    roles.scores = aligned(scores[0], "--scores") if scores else _scores_beside(header, sides)
    roles.wins = aligned(wins[0], "--wins") if wins else None
    result_marks = [header.mark(at, headers.RESULTS) for at in range(len(header.keys))]
    marked = [at for at, found in enumerate(result_marks) if found and found[0] in own]
    taken = [at for pair in (sides, roles.scores, roles.wins) if pair for at in pair[:2]]
    named = header.among(headers.OUTCOMES) + marked or header.among(headers.LOSERS)
    roles.outcomes = [at for at in named if at not in taken]
    if (
        len(marked) == 2
        and roles.outcomes == marked
        and crosscheck.are_scores(Sample.of_rows(header, sample), marked)
    ):
        roles.outcomes = []
    if scores:
        alike = [aligned(one, "--scores") for one in scores if one.marks == scores[0].marks]
        roles.scores = crosscheck.scores(Sample.of_rows(header, sample), alike, roles)


def _scores_beside(header: Header, sides: Pair) -> Pair | None:
    """Two columns of one name, each just after its side: Visitor, PTS, Home, PTS (or PTS.1)."""
    after = [
        header.keys[at + 1].rstrip("0123456789") if at + 1 < len(header.keys) else "" for at in sides[:2]
    ]
    if after[0] == after[1] and after[0] in ("score", "goals", "g", "pts", "points"):
        return Pair(sides.first + 1, sides.second + 1, sides.marks)
    return None
