"""Which column plays which part, from the header and the options."""

from contextlib import suppress
from dataclasses import dataclass, field

from ...errors import InputError
from ...text import listed, quoted
from ..options import Options
from . import dialects, headers, unsupported, venues
from .dialects import Dialect
from .headers import HOME_MARKS, OPPONENTS, SIDE_MARKS, WINNER_MARKS, Header, Pair
from .values import FLAGS, folded, is_number

_OPPONENTS = [(own, other) for other in headers.THEIR_OPPONENTS for own in headers.TEAMS]
_ORDINALS = [("1", "2"), ("a", "b"), ("first", "second"), ("one", "two"), ("left", "right"), ("x", "y")]


@dataclass
class Roles:
    """Columns by position. Where several could hold the result, their values decide later."""

    sides: Pair
    winner_first: bool = False
    outcomes: list[int] = field(default_factory=list)
    scores: Pair | None = None
    wins: Pair | None = None
    ties: list[int] = field(default_factory=list)
    count: int | None = None
    neutral: int | None = None
    result_of: int | None = 0  # the side whose view a bare 2-1, W or 1 takes; None if that is unclear
    dialect: Dialect | None = None
    unused_scores: Pair | None = (
        None  # beside an outcome that the user chose: they still show what was played
    )
    venue: int | None = None
    game: int | None = None  # a match's id
    when: list[int] = field(default_factory=list)  # what else tells a team's games apart
    team: int | None = None  # whose row it is, where the sides are a matchup's text
    valid: int | None = None
    skip: int | None = None  # the column that the dialect skips rows by
    extra_time: list[int] = field(default_factory=list)
    facts: list[int] = field(default_factory=list)  # one for each side
    notes: list[str] = field(default_factory=list)

    def positions(self) -> list[int]:
        pairs = [at for pair in (self.sides, self.scores, self.wins) if pair for at in pair[:2]]
        return [at for at in (*pairs, *self.outcomes, *self.ties, self.count, self.neutral) if at is not None]

    def beside(self) -> list[int]:
        """The columns that qualify a row, but do not make it one."""
        several = *(self.unused_scores or ())[:2], *self.when, *self.extra_time, *self.facts
        return [
            at
            for at in (*several, self.venue, self.game, self.team, self.valid, self.skip)
            if isinstance(at, int)
        ]


def find(header: Header, sample: list[list[str]], options: Options) -> Roles:
    """The roles under this header, above these first rows. Raises where it names no layout."""
    roles = (
        _in_dialect(header, options)
        or _two_sides(header, sample, options)
        or _winner_and_loser(header, sample, options)
        or (None if options.needs_result else _in_dialect(header, options, sides_only=True))
    )
    if roles is None:
        unsupported.refuse_without_sides(header)
        raise InputError(
            f"no known layout has the columns {header}. Each side's whole name must be in one column. Name "
            "those with --first and --second and one of --outcome, --scores and --wins, or with --winner and "
            "--loser if one always won. If there is no header, add --header-row 0 and give columns by number"
        )
    roles.ties = _optional(header, options.tie_count, "--tie-count", headers.TIES)
    if options.tie_count and not (roles.wins or roles.winner_first):
        raise InputError("--tie-count goes with --wins, or with --winner and --loser")
    if options.count and roles.wins:
        raise InputError("--count does not go with counts of wins, which are counts already")
    _find_place(header, sample, options, roles)
    _find_qualifiers(header, sample, options, roles)
    if not roles.wins:
        roles.count = _count(header, sample, options, roles)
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


def _find_place(header: Header, sample: list[list[str]], options: Options, roles: Roles) -> None:
    if options.venue:
        roles.venue = header.position(options.venue, "--venue")
    elif options.venue is None and not options.neutral and not {*roles.sides.marks} & {*sum(HOME_MARKS, ())}:
        roles.venue = venues.find(header, sample, roles.sides)
        if options.neutral == "" and roles.venue is not None and _holds_venues(sample, roles.venue):
            roles.venue = None
    if roles.venue is not None or not roles.winner_first:
        places = [at for at in header.among(["location", "venue", "site"]) if _holds_venues(sample, at)]
        usual = places if options.neutral is None and options.venue is None and roles.venue is None else []
        roles.neutral = next(
            iter(_optional(header, options.neutral, "--neutral", headers.NEUTRAL) or usual), None
        )


def _find_qualifiers(header: Header, sample: list[list[str]], options: Options, roles: Roles) -> None:
    roles.game = next(iter(_optional(header, options.game, "--game", headers.GAMES)), None)
    if roles.sides.marks == OPPONENTS and options.game != "":
        rounds = header.among(headers.ROUNDS)
        roles.when = header.among(["season"]) if roles.game is not None else header.dates()[:1] or rounds
    chosen = [header.position(condition.column, "--where") for condition in options.where]
    flags = [
        at for at in header.among(list(headers.VALID)) if {*map(folded, _cells(sample, at))} <= FLAGS.keys()
    ]
    roles.valid = next((at for at in flags if at not in chosen), None)
    if roles.dialect and roles.dialect.skip:
        found = dialects.positions(header, roles.dialect.skip[:1])
        roles.skip = next((at for at in found if at not in chosen), None)
    roles.extra_time = [at for at in header.among(headers.EXTRA_TIME) if at not in roles.positions()]


def _cells(sample: list[list[str]], at: int) -> list[str]:
    return [row[at] for row in sample if at < len(row) and row[at]]


def _holds_numbers(sample: list[list[str]], at: int) -> bool:
    cells = _cells(sample, at)
    return 2 * sum(map(is_number, cells)) > len(cells)


def _holds_venues(sample: list[list[str]], at: int) -> bool:
    cells = {folded(text) for text in _cells(sample, at)}
    return bool(cells) and cells <= {"home", "neutral"}


def _optional(header: Header, given: str | None, option: str, usual: list[str]) -> list[int]:
    if given is None:
        return header.among(usual)
    return [header.position(given, option)] if given else []


def _given_pair(header: Header, given: tuple[str, ...], option: str) -> Pair:
    return Pair(header.position(given[0], option), header.position(given[1], option), ("", ""))


def _likeliest(header: Header, sample: list[list[str]], pairs: list[Pair]) -> Pair | None:
    """The first pair that holds names rather than ids."""
    best = min(pairs, key=lambda pair: _holds_numbers(sample, pair.first), default=None)
    for at in best[:2] if best else ():
        header.position(header.names[at], "the side's option")  # refuses a header that is there twice
    return best


def _winner_and_loser(header: Header, sample: list[list[str]], options: Options) -> Roles | None:
    if options.winner and options.loser:
        winner, loser = header.position(options.winner, "--winner"), header.position(options.loser, "--loser")
        sides: Pair | None = Pair(winner, loser, WINNER_MARKS[0])
    elif options.winner or options.outcome or options.scores or options.wins:
        return None
    else:
        pairs = list(header.pairs(headers.SIDES, WINNER_MARKS))
        # Bare W and L, or won and lost, over numbers are a league table.
        counts = [
            p
            for p in pairs
            if header.keys[p.first] in ("w", "win", "won") and _holds_numbers(sample, p.first)
        ]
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
        unsupported.refuse_more_sides(header, sides)

    roles = Roles(sides, result_of=_result_of(header, sides, options, swapped))
    if options.scores:
        roles.scores = _given_pair(header, options.scores, "--scores")
    elif options.wins:
        roles.wins = _given_pair(header, options.wins, "--wins")
    elif outcome := options.outcome or options.winner:
        with suppress(InputError):
            _find_results(header, roles, swapped)
        roles.unused_scores, roles.scores, roles.wins = roles.scores, None, None
        roles.outcomes = [header.position(outcome, "--outcome")]
    else:
        _find_results(header, roles, swapped)
    if roles.outcomes or roles.scores or roles.wins or not options.needs_result:
        return roles
    if not options.first and any(header.pairs(headers.SIDES, WINNER_MARKS[:3])):
        return None
    if not options.first:
        unsupported.refuse_without_sides(header)
    advice = "Name it with --outcome, --scores or --wins"
    if sum(map(bool, header.names)) == 2:
        advice = "Add one for --outcome or, if the first side always won, use --winner and --loser"
    raise InputError(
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


def _find_results(header: Header, roles: Roles, swapped: bool) -> None:
    sides = roles.sides
    own = (sides.marks[1], sides.marks[0]) if swapped else sides.marks
    # Marks of another kind than the sides', as in home_team with score1, follow the usual order.
    marks = [own, *HOME_MARKS, ("h", "a"), *_ORDINALS]
    scores = [
        *header.pairs(headers.SCORES, marks),
        *header.named_pairs([("fthg", "ftag"), ("hg", "ag")], HOME_MARKS[0]),
    ]
    wins = [*header.pairs(headers.WINS, marks)]
    wins += header.named_pairs(
        [("wins", "losses"), ("won", "lost"), ("w", "l"), ("wij", "wji")], _ORDINALS[0]
    )
    if own == OPPONENTS:
        names = [
            ("gf", "ga"),
            ("goalsfor", "goalsagainst"),
            ("score", "opponentscore"),
            ("teamscore", "opponentscore"),
            ("teamscore", "oppscore"),
            ("pts", "opppts"),
            ("points", "opponentpoints"),
            ("pointsfor", "pointsagainst"),
        ]
        scores += header.named_pairs(names, OPPONENTS)

    def aligned(pair: Pair, option: str) -> Pair:
        if pair.marks != own and pair.marks in _ORDINALS:
            if roles.result_of is None and pair.first < pair.second:
                name = quoted(header.names[pair.first])
                raise InputError(
                    f"the away side is listed first, so {name} may be either's. Pass {option} HOME AWAY"
                )
            flip = roles.result_of == 1
        else:
            flip = swapped
        return Pair(pair.second, pair.first, pair.marks) if flip else pair

    roles.scores = aligned(scores[0], "--scores") if scores else _scores_beside(header, sides)
    roles.wins = aligned(wins[0], "--wins") if wins else None
    marked = [
        at
        for at in range(len(header.keys))
        if (found := header.mark(at, headers.RESULTS)) and found[0] in own
    ]
    taken = [at for pair in (sides, roles.scores, roles.wins) if pair for at in pair[:2]]
    roles.outcomes = [at for at in header.among(headers.OUTCOMES) + marked if at not in taken]


def _scores_beside(header: Header, sides: Pair) -> Pair | None:
    """Two columns of one name, each just after its side: Visitor, PTS, Home, PTS (or PTS.1)."""
    after = [
        header.keys[at + 1].rstrip("0123456789") if at + 1 < len(header.keys) else "" for at in sides[:2]
    ]
    if after[0] == after[1] and after[0] in ("score", "goals", "g", "pts", "points"):
        return Pair(sides.first + 1, sides.second + 1, sides.marks)
    return None


def _count(header: Header, sample: list[list[str]], options: Options, roles: Roles) -> int | None:
    found = _optional(header, options.count, "--count", headers.COUNTS)
    if found or options.count is not None:
        return next(iter(found), None)
    taken = {*roles.positions(), *header.among([*headers.DATES, "season", "year"])}
    others = [at for at, name in enumerate(header.names) if name and at not in taken]
    for at in header.among(headers.LOOSE_COUNTS):
        if at in others and _holds_numbers(sample, at):
            cells = _cells(sample, at)
            numbered = len(cells) > 3 and cells == [str(row) for row in range(1, len(cells) + 1)]
            if len(others) <= (1 if header.keys[at] == "weight" else 3) and not numbered:
                return at
            name = quoted(header.names[at])
            roles.notes.append(
                f"Each row is one match. If column {name} counts matches, pass --count {name}."
            )
    return None
