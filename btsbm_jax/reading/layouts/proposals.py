"""The ways to read a table whose headers do not settle it, each as the options that a user would give."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ...base.text import quoted
from ..cells.names import folded, has_value, key
from ..cells.numbers import UNPLAYED, is_number, score
from ..cells.table import Grid
from ..options import Options
from . import grades, hints, sheets
from .headers import OUTCOMES, WINS_AND_LOSSES, Header
from .outcomes import TIE_WORDS
from .sample import ASIDE, LIKELY, NAMED, UNKNOWN, Sample
from .weights import named

Keywords = dict[str, object]
_SIDE_CODES = [{"h", "d", "a"}, {"1", "x", "2"}, {"a", "b"}, {"left", "right"}, {"home", "away"}]
_TIES = ("0.5", "d", "x", "e", "u", "n")
_INITIALS = ("vde", "gpe", "lve", "snu", "vdn", "gpn", "vpn", "vsp", "hbu", "wld", "wlt")  # win, loss and tie


class Proposal(NamedTuple):
    fit: int  # NAMED where headers and content leave no doubt of the result, and more for each doubt
    when: list[str]  # what must be so
    keywords: Keywords
    is_guess: bool = False  # of the header, the sides or which is at home


def proposals(grid: Grid, options: Options, known: tuple[int, int] | None) -> tuple[str, list[Proposal]]:
    """What is in doubt, and the readings, the likeliest first. `known` are sides that the headers gave."""
    start = sheets.header_row(grid, options)
    if start is None or not any(map(any, grid.head[start:])):
        return "", []
    sample = Sample.of_grid(grid, _header(grid, start), start)
    names, doubt = sample.header.names, "no known layout says which column holds the result"
    given = [named(sample.header, name) for name in (options.first, options.second)]
    if options.first and given[0] is not None and given[1] is not None:
        known = given[0], given[1]
    elif options.first or options.loser:
        return "", []
    pairs = [known] if known else sample.side_pairs() or sample.sides_of_scores()
    if not pairs or not {*pairs[0]} <= sample.columns.keys():
        return "", []
    if options.header_row is None and not grid.labelled and _header_is_data(sample, pairs[0]):
        found = proposals(grid, options.having({"header_row": 0}), None)[1]
        return f"row {start} looks like a result, not a header", [
            Proposal(one.fit, ["there is no header", *one.when], {"header_row": 0} | one.keywords, True)
            for one in found
        ]
    ways = []
    for pair in pairs[:2]:
        one, other = (names[at] for at in pair)
        if not options.first and (order := hints.winner_order(one, other)):
            sides = _called(sample, *pair[::order])
            found = [Proposal(NAMED, [], dict(zip(("winner", "loser"), sides, strict=True)))]
        else:
            order = 1 if known else hints.side_order(one, other)
            found = _for_sides(sample, pair[:: order or 1], options, is_ordered=bool(order))
            doubt = (
                doubt
                if order
                else f"no known layout says whether {_titles(sample, *pair, by='or')} is at home"
            )
        if found and "loser" in found[0].keywords and found[0].is_guess:
            doubt = "no known layout says who won"
        if len(pairs) > 1:
            doubt, when = (
                "several pairs of columns could be the sides",
                f"the sides are {_titles(sample, *pair)}",
            )
            found = [Proposal(way.fit, [when, *way.when], way.keywords, True) for way in found]
        elif not known and sample.sameness(*pair) > 0.02:
            doubt = f"{_titles(sample, *pair)} may be the sides, but some rows have the same in both"
            found = [way._replace(is_guess=True) for way in found]
        ways.append(found)
    in_turn = sorted((way.fit, turn, at) for at, found in enumerate(ways) for turn, way in enumerate(found))
    doubt += f". Name any of {sample.header} with --first, --second, and --outcome or --scores"
    return doubt, [ways[at][turn] for _, turn, at in in_turn]


def _header(grid: Grid, start: int) -> Header:
    width = max(map(len, grid.head))
    return Header(grid.head[start - 1] if start else [str(number + 1) for number in range(width)])


def _header_is_data(sample: Sample, sides: tuple[int, int]) -> bool:
    names = sample.header.names
    if any(names[at] in sample.columns[other].values for at, other in permutations(sides) if names[at]):
        return True
    return bool(sample.numeric) and all(is_number(names[at]) for at in sample.numeric)


def _called(sample: Sample, *columns: int) -> tuple[str, ...]:
    return tuple(map(sample.header.called, columns))


def _titles(sample: Sample, *columns: int, by: str = "and") -> str:
    return f" {by} ".join(
        f"column {one}" if one.isdecimal() else quoted(one) for one in _called(sample, *columns)
    )


def _for_sides(
    sample: Sample, sides: tuple[int, ...], options: Options, *, is_ordered: bool
) -> list[Proposal]:
    has_result = options.outcome or options.winner or options.scores or options.wins
    found = []
    for pair in [sides] if is_ordered else [sides, sides[::-1]]:
        keywords: Keywords = dict(zip(("first", "second"), _called(sample, *pair), strict=True))
        when = [] if is_ordered else [f"{_titles(sample, pair[0])} is at home or first"]
        results = [Proposal(NAMED, [], {})] if has_result else _results(sample, pair[0], pair[1], options)
        for turn, one in enumerate(sorted(results, key=lambda one: one.fit)):
            more = one.keywords if options.first else keywords | one.keywords
            found.append((turn, Proposal(one.fit, when + one.when, more, not is_ordered)))
        if not has_result and not options.first:
            found += [(len(results), _always_won(sample, pair))]
    if is_ordered and not has_result and not options.first:
        found += [(len(found), _always_won(sample, sides[::-1]))]
    ways = [way for _, way in sorted(found, key=lambda entry: (entry[1].fit, entry[0]))]
    names = sample.header.names
    if hints.home_order(*(names[at] for at in sides)) or any(map(hints.names_outcome, names)):
        ways = [way for way in ways if "loser" not in way.keywords]
    return [way for way in ways if way.fit <= LIKELY] or ways


def _always_won(sample: Sample, pair: tuple[int, ...]) -> Proposal:
    keywords: Keywords = dict(zip(("winner", "loser"), _called(sample, *pair), strict=True))
    return Proposal(ASIDE, [f"{_titles(sample, pair[0])} always won"], keywords, True)


def _results(sample: Sample, first: int, second: int, options: Options) -> list[Proposal]:
    """Every plausible outcome and pair of scores for these sides."""
    spoken_for = {named(sample.header, name) for name in (options.weight, options.count, options.cluster)}
    others = [at for at in sample.columns if at not in (first, second, *spoken_for)]
    pairs = [pair for pair in sample.paired_numbers(first, second) if pair.first in others]
    is_paired, found = {at for pair in pairs for at in pair[1:3]}, list[Proposal]()
    for at in others:
        if at not in is_paired:
            found += _outcomes(sample, at, first, second)
    winners = [won for at in others if (won := sample.winners(at, first, second)) is not None]
    for fit, one, other, counts in pairs:
        if fit < ASIDE and any(sample.bears_out(one, other, each) for each in winners):
            fit = min(fit, NAMED if fit == LIKELY else LIKELY)
        when = f"{_titles(sample, one, other)} are {'counts of wins' if counts else 'the scores'}"
        keywords: Keywords = {"wins" if counts else "scores": _called(sample, one, other)}
        found.append(Proposal(fit + (fit == ASIDE), [when], keywords))
        if fit != NAMED and {*sample.cells(one), *sample.cells(other)} <= {"", "1", "2"}:
            when = f"{_titles(sample, one, other)} are places"
            found.append(Proposal(fit + (fit == ASIDE), [when], {"scores": _called(sample, other, one)}))
    keys = sample.header.keys
    for record in WINS_AND_LOSSES:
        if {*record} <= {keys[at] for at in others if at not in is_paired}:
            one, other = map(keys.index, record)
            when = f"{_titles(sample, one, other)} are the wins and losses of {_titles(sample, first)}"
            found.append(Proposal(LIKELY, [when], {"wins": _called(sample, one, other)}))
    if not any(way.fit <= LIKELY for way in found):
        for one, other in _unmarked(sample, [at for at in others if at not in is_paired], first, second)[
            ::-1
        ]:
            when = f"{_titles(sample, one, other)} are the scores"
            found.insert(0, Proposal(UNKNOWN, [when], {"scores": _called(sample, one, other)}))
    # Among guesses, a pair of numbers is likelier than a bare flag, and one with like headers likeliest.
    marked = [_called(sample, *pair[1:3]) for pair in pairs]
    return sorted(found, key=lambda way: way.fit == UNKNOWN and way.keywords.get("scores") not in marked)


def _unmarked(sample: Sample, free: list[int], first: int, second: int) -> list[tuple[int, int]]:
    """Numbers that only their place pairs: side by side, or each next to its side."""
    free = [at for at in free if at in sample.numeric and not hints.ASIDE.search(sample.header.keys[at])]
    free = [at for at in free if sample.is_whole(at) and len(sample.columns[at].values) > 1]
    free = [at for at in free if not _trends(sample.numbers(at))]
    low, high = sorted((first, second))
    found = [
        (one, other)
        for one, other in combinations(free, 2)
        if (other == one + 1 or {one - low, other - high} <= {-1, 1}) and sample.sharing(one, other) >= 0.5
    ]
    found = [pair for pair in found if np.equal(*(np.isnan(sample.numbers(at)) for at in pair)).all()]
    found = [pair for pair in found if sample.sameness(*pair) < 0.6]  # two flags are mostly level
    found.sort(key=lambda pair: not {-1, 1} <= {*sample.lead(*pair)})
    return [pair if first < second else pair[::-1] for pair in found[:3]]


def _trends(numbers: np.ndarray) -> bool:
    """Whether each row is close to the last, as a round or a count of games is, and a score is not."""
    numbers = numbers[np.isfinite(numbers)]
    return bool(len(numbers) >= 8 and np.mean(np.diff(numbers) ** 2) < 0.7 * numbers.var())


def _outcomes(sample: Sample, at: int, first: int, second: int) -> Iterator[Proposal]:
    name, title = sample.header.names[at], _titles(sample, at)
    is_named = hints.names_outcome(name) or key(name) in OUTCOMES
    keywords: Keywords = {"outcome": sample.header.called(at)}
    values = {folded(text) for text in sample.columns[at].values} - (UNPLAYED - {"v"})
    codes = {text for text in values if key(text) not in TIE_WORDS}
    if not codes or (
        not is_named and (hints.ASIDE.search(hints.plain(name)) or hints.LOSER.search(key(name)))
    ):
        return
    marks = hints.marks(sample.header.names[first], sample.header.names[second])[:2]
    is_short = all(len(text.split()) <= 2 and not {*text} & {*",*|"} for text in codes)
    own = [sample.header.keys[side] for side in (first, second)]
    is_seldom = np.sort(np.bincount(sample.columns[at].codes))[-1] > 0.85 * len(sample.columns[at].codes)
    if (won := sample.winners(at, first, second)) is not None:
        if is_named or len({*sample.cells(at)[won == 0]}) <= 3:  # a host country is often neither side
            yield Proposal(NAMED if is_named else LIKELY, [f"{title} names the winner"], keywords)
    elif 2 * sum(map(_is_score, codes)) > len(codes):
        if not is_named and _are_sets(sample):
            return
        fit = NAMED if is_named and first < second else LIKELY
        for side in sorted((first, second))[: 1 if first < second else 2]:
            view = {} if first < second else {"result_of": sample.header.called(side)}
            yield Proposal(
                fit, [f"{title} is the score, with {_titles(sample, side)} first"], keywords | view
            )
    elif len(codes) > 1 and (
        {*map(key, codes)} == {*own}
        or (any(codes <= known for known in _SIDE_CODES) and not codes <= {*"12"})
    ):
        yield Proposal(
            NAMED if is_named and first < second else LIKELY, [f"{title} is the outcome"], keywords
        )
    elif is_named and hints.WINNER.search(key(name)) and codes == {*marks} == {"1", "2"}:
        yield Proposal(NAMED, [f"{title} is the winner's number"], keywords | {"codes": ",".join(marks)})
    elif all(marks) and {*marks} < codes and len(codes) == 3 and not any(map(is_number, marks)):
        order = (*marks, *(codes - {*marks}))
        yield Proposal(
            LIKELY,
            [f"{title} names the better side", f"{quoted(order[2])} a tie"],
            keywords | {"codes": ",".join(order)},
        )
    elif (
        2 <= len(codes) <= 3
        and is_short
        and (is_named or not is_seldom)
        and (is_named or codes <= {*"012"} or codes <= {*"wld"} or "-1" in codes)
    ):
        counted_from_0 = [("0", "1", "2")] * (marks == ("0", "1") and "2" in codes)
        for order in dict.fromkeys(counted_from_0 + _code_orders(sample, at, codes)):
            when = f"{quoted(order[0])} in {title} is a win for {_titles(sample, first)}"
            fit, tie = LIKELY if is_named else UNKNOWN, [f"{quoted(code)} a tie" for code in order[2:]]
            yield Proposal(fit, [when, *tie], keywords | {"codes": ",".join(order)})
            if tie and is_named and order[2] not in _TIES:
                without: Keywords = {
                    "codes": ",".join(order[:2]),
                    "where": [f"{keywords['outcome']}!={order[2]}"],
                }
                yield Proposal(fit, [when, f"{quoted(order[2])} is no result"], keywords | without)
    elif (is_named and not hints.is_just(hints.SCORE, hints.plain(name))) or not any(map(is_number, codes)):
        for when, graded in grades.offers(sample.columns[at], sample.header, first, second):
            yield Proposal(LIKELY if is_named else UNKNOWN, [when], keywords | graded)


def _are_sets(sample: Sample) -> bool:
    """Whether numbered columns hold scores, so that none of them is the whole result."""
    numbered = [one for at, one in sample.columns.items() if sample.header.keys[at][-1:].isdecimal()]
    return sum(any(_is_score(folded(text)) for text in one.values[:5]) for one in numbered) > 1


def _is_score(text: str) -> bool:
    """Seasons and times of day look like scores too."""
    points = score(text)
    return bool(points and max(points) < 1000 and not (len(text) == 5 and text[2] == ":" and text[4] in "05"))


def _code_orders(sample: Sample, at: int, codes: set[str]) -> list[tuple[str, ...]]:
    """The codes as first, second and tie, both ways round. The rarest is taken for the tie."""
    if known := [(*order,) for order in _INITIALS if {*order} == codes]:
        return [way for one, other, tie in known for way in ((one, other, tie), (other, one, tie))]
    cells = [folded(text) for text in sample.cells(at) if has_value(text)]
    by_use = sorted(codes, key=lambda code: (-cells.count(code), code))
    ties = [tie for tie in (*_TIES, "0") if tie in codes and len(codes) == 3][:1] or by_use[2:]
    sides = sorted(
        (code for code in by_use if code not in ties), key=lambda code: code not in ("1", "w", "true")
    )
    return [(*sides, *ties), (*sides[::-1], *ties)]
