"""Finding the columns beside the sides and the result: where a match was, its id, its count."""

from ...base.errors import InputError
from ...base.text import quoted
from ..cells.names import folded
from ..cells.numbers import FLAGS
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from ..sample.vocabulary import (
    COUNTS,
    DATES,
    EXTRA_TIME,
    GAMES,
    HOME_MARKS,
    LOOSE_COUNTS,
    NEUTRAL,
    OPPONENTS,
    ROUNDS,
    VALID,
)
from . import crosscheck, dialects, venues
from .roles import Roles


def find_place(sample: Sample, options: Options, roles: Roles) -> None:
    header = sample.header
    if options.venue:
        roles.venue = header.position(options.venue, "--venue")
    elif options.venue is None and not options.neutral and not {*roles.sides.marks} & {*sum(HOME_MARKS, ())}:
        roles.venue = venues.find(sample, roles.sides)
        if options.neutral == "" and roles.venue is not None and _holds_venues(sample, roles.venue):
            roles.venue = None
    if roles.venue is not None or not roles.winner_first:
        places = [at for at in header.among(["location", "venue", "site"]) if _holds_venues(sample, at)]
        usual = places if options.neutral is None and options.venue is None and roles.venue is None else []
        found = optional(header, options.neutral, "--neutral", NEUTRAL) or usual
        roles.neutral = next(iter(found), None)
    if not roles.winner_first and {roles.neutral, roles.venue, options.neutral, options.venue} == {None}:
        crosscheck.neutral(sample, roles)


def find_qualifiers(sample: Sample, options: Options, roles: Roles) -> None:
    header = sample.header
    roles.game = next(iter(optional(header, options.game, "--game", GAMES)), None)
    if roles.sides.marks == OPPONENTS and options.game != "":
        rounds = header.among(ROUNDS)
        roles.when = header.among(["season"]) if roles.game is not None else header.dates()[:1] or rounds
    _release_named(header, options, roles)
    chosen = [header.position(condition.column, "--where") for condition in options.where]
    flags = [at for at in header.among(list(VALID)) if at not in chosen]
    roles.valid = next((at for at in flags if {*map(folded, sample.filled(at))} <= FLAGS.keys()), None)
    if roles.dialect and roles.dialect.skip:
        found = dialects.positions(header, roles.dialect.skip[:1])
        roles.skip = next((at for at in found if at not in chosen), None)
    roles.extra_time = [at for at in header.among(EXTRA_TIME) if at not in roles.positions()]


def _release_named(header: Header, options: Options, roles: Roles) -> None:
    """Stop using the weight or cluster column as an outcome or an id, if only its header made it one."""
    weight, clusters = header.find(options.weight), list(map(header.find, options.cluster or ()))
    cluster = roles.game if roles.game in clusters else None
    others = [at for at in roles.outcomes if at not in (weight, *clusters, header.find(options.judge))]
    if not options.outcome and (others or roles.scores or roles.wins):
        roles.outcomes = others
    is_log = roles.sides.marks == OPPONENTS
    tells_opponent = roles.sides.first == roles.sides.second and "matchup" not in header.keys
    if cluster is not None and not options.game and not tells_opponent:
        # A cluster holds several matches, so it is no id. In a log it pairs the rows as a date would.
        roles.game = next((at for at in header.among(GAMES) if at != cluster), None)
        roles.when = [cluster, *roles.when] if is_log else []


def _holds_venues(sample: Sample, at: int) -> bool:
    cells = {folded(text) for text in sample.filled(at)}
    return bool(cells) and cells <= {"home", "neutral"}


def optional(header: Header, given: str | None, option: str, usual: list[str]) -> list[int]:
    if given is None:
        return header.among(usual)
    return [header.position(given, option)] if given else []


def find_count(sample: Sample, options: Options, roles: Roles) -> int | None:
    header = sample.header
    found = optional(header, options.count, "--count", COUNTS)
    claimed = list(map(header.find, (options.weight, options.judge, *(options.cluster or ()))))
    if options.count and found[0] == claimed[0]:
        name = quoted(header.names[found[0]])
        raise InputError(f"--count and --weight both name {name}, so it would count twice: give only one")
    found = [at for at in found if options.count or at not in claimed]
    if found or options.count is not None:
        return next(iter(found), None)
    taken = {*roles.positions(), *header.among([*DATES, "season", "year"])}
    others = [at for at, name in enumerate(header.names) if name and at not in taken]
    for at in header.among(LOOSE_COUNTS):
        if at in others and at not in claimed and sample.holds_numbers(at):
            cells = sample.filled(at)
            numbered = len(cells) > 3 and cells == [str(row) for row in range(1, len(cells) + 1)]
            if len(others) <= (1 if header.keys[at] == "weight" else 3) and not numbered:
                return at
            name = quoted(header.names[at])
            roles.notes.append(
                f"Each row is one match. If column {name} counts matches, pass --count {name}."
            )
    return None
