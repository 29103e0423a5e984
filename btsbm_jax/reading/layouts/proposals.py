"""The ways to read a table whose headers do not settle it, each as the options that a user would give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple, cast

import numpy as np

from ...base.errors import Offer
from ...base.text import quoted
from ..cells.names import folded, has_value, key
from ..cells.numbers import UNPLAYED, is_number, score
from ..cells.table import Column
from ..options import Options
from ..sample import vocabulary
from ..sample.header import Pair
from ..sample.sample import Sample
from ..sample.vocabulary import (
    ASIDE_WORD,
    LOSER_WORD,
    OUTCOMES,
    SCORE_WORD,
    TIE_WORDS,
    WINNER_WORD,
    WINS_AND_LOSSES,
    plain,
)
from . import grades
from .heading import sample_of
from .pairs import (
    ASIDE,
    LIKELY,
    NAMED,
    UNKNOWN,
    Numbers,
    paired_numbers,
    side_pairs,
    sides_by_name,
    sides_of_scores,
)

Keywords = dict[str, object]
_SIDE_CODES = [{"h", "d", "a"}, {"1", "x", "2"}, {"a", "b"}, {"left", "right"}, {"home", "away"}]
_TIES = ("0.5", "d", "x", "e", "u", "n")
_INITIALS = ("vde", "gpe", "lve", "snu", "vdn", "gpn", "vpn", "vsp", "hbu", "wld", "wlt")  # win, loss and tie


class Proposal(NamedTuple):
    fit: int  # NAMED where headers and content leave no doubt of the result, and more for each doubt
    when: list[str]  # what must be so
    keywords: Keywords
    is_guess: bool = False  # whether it guesses the header, the sides or which is at home

    @property
    def is_sure(self) -> bool:
        return self.fit == NAMED and not self.is_guess

    @property
    def offer(self) -> Offer:
        return ", and ".join(self.when) or "those are the sides", self.keywords


def proposals(sample: Sample, options: Options, known: Pair | None) -> tuple[str, list[Proposal]]:
    """Return what is in doubt, and the readings, likeliest first. `known` are sides that the headers gave."""
    sample, given = (
        replace(sample, is_spread=True),
        (sample.header.find(options.first), sample.header.find(options.second)),
    )
    sides = cast(tuple[int, int] | None, given if options.first else known and known[:2])
    if options.loser or not sample.rows or not (pairs := [sides] if sides else _side_pairs(sample, options)):
        return "", []
    if not {*pairs[0]} <= sample.columns.keys():
        return "", []
    if options.header_row is None and not sample.grid.labelled and _header_is_data(sample, pairs[0]):
        options = options.having({"header_row": 0})
        found = proposals(sample_of(sample.grid, options), options, None)[1]
        return f"row {sample.start} looks like a result, not a header", [
            Proposal(one.fit, ["there is no header", *one.when], {"header_row": 0} | one.keywords, True)
            for one in found
        ]
    doubts, ways = zip(
        *(_for_pair(sample, pair, options, is_known=bool(sides)) for pair in pairs[:2]), strict=True
    )
    doubt, found = (doubts[0], ways[0]) if len(ways) == 1 else _in_turn(sample, pairs, ways)
    return f"{doubt}. Name any of {sample.header} with --first, --second, and --outcome or --scores", found


def _side_pairs(sample: Sample, options: Options) -> list[tuple[int, int]]:
    named = [] if options.needs_result else sides_by_name(sample)
    return named * (len(named) == 1) or side_pairs(sample) or sides_of_scores(sample)


def _in_turn(
    sample: Sample, pairs: list[tuple[int, int]], ways: Sequence[list[Proposal]]
) -> tuple[str, list[Proposal]]:
    """The readings of several pairs of sides, with each pair's best before the next best of any."""
    found = [
        (turn, Proposal(way.fit, [f"the sides are {_titles(sample, *pair)}", *way.when], way.keywords, True))
        for pair, own in zip(pairs, ways, strict=False)
        for turn, way in enumerate(own)
    ]
    return "several pairs of columns could be the sides", _by_fit(found)


def _by_fit(found: list[tuple[int, Proposal]]) -> list[Proposal]:
    return [way for _, way in sorted(found, key=lambda entry: (entry[1].fit, entry[0]))]


def _for_pair(
    sample: Sample, pair: tuple[int, int], options: Options, *, is_known: bool
) -> tuple[str, list[Proposal]]:
    one, other = (sample.header.names[at] for at in pair)
    doubt = "no known layout says which column holds the result"
    if not options.first and (order := vocabulary.winner_order(one, other)):
        found = [Proposal(NAMED, [], _always_won(sample, pair[::order]).keywords)]
    else:
        order = 1 if is_known else vocabulary.side_order(one, other)
        found = _for_sides(sample, pair[:: order or 1], options, is_ordered=bool(order))
        if found and "loser" in found[0].keywords:
            doubt = "no known layout says who won"
        elif not order:
            doubt = f"no known layout says whether {_titles(sample, *pair, by='or')} is at home"
    if not is_known and sample.sameness(*pair) > 0.02:
        doubt = f"{_titles(sample, *pair)} may be the sides, but some rows have the same in both"
        found = [way._replace(is_guess=True) for way in found]
    return doubt, found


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
    found, names = [], sample.header.names
    has_places = vocabulary.home_order(*(names[at] for at in sides))
    has_results = options.names_result or any(map(vocabulary.names_outcome, names)) or _are_sets(sample)
    for pair in [sides] if is_ordered else [sides, sides[::-1]]:
        keywords: Keywords = (
            {} if options.first else dict(zip(("first", "second"), _called(sample, *pair), strict=True))
        )
        when = [] if is_ordered else [f"{_titles(sample, pair[0])} is at home or first"]
        for turn, one in enumerate(_results_needed(sample, pair, options)):
            found.append((turn, Proposal(one.fit, when + one.when, keywords | one.keywords, not is_ordered)))
    if options.needs_result and not (options.first or has_places or has_results):
        found += [(len(found), _always_won(sample, pair)) for pair in (sides, sides[::-1])]
    ways = _by_fit(found)
    return [way for way in ways if way.fit <= LIKELY] or ways


def _results_needed(sample: Sample, sides: tuple[int, ...], options: Options) -> list[Proposal]:
    """The results to propose. Fixtures take only those that are certain, and can do without any."""
    found = (
        []
        if options.names_result
        else sorted(_results(sample, sides[0], sides[1], options), key=lambda one: one.fit)
    )
    if options.needs_result and not options.names_result:
        return found
    return [one for one in found if one.fit == NAMED] or [Proposal(NAMED, [], {})]


def _always_won(sample: Sample, pair: tuple[int, ...]) -> Proposal:
    keywords: Keywords = dict(zip(("winner", "loser"), _called(sample, *pair), strict=True))
    return Proposal(ASIDE, [f"{_titles(sample, pair[0])} always won"], keywords, True)


def _results(sample: Sample, first: int, second: int, options: Options) -> list[Proposal]:
    """Every plausible outcome and pair of scores for these sides."""
    spoken_for = {
        sample.header.find(name)
        for name in (options.weight, options.count, options.judge, *(options.cluster or ()))
    }
    others = [at for at in sample.columns if at not in (first, second, *spoken_for)]
    pairs = [pair for pair in paired_numbers(sample, first, second) if pair.first in others]
    free = sorted({*others}.difference(*(pair[1:3] for pair in pairs)))
    winners = [won for at in others if (won := sample.winners(at, first, second)) is not None]
    found = [way for at in free for way in _outcomes(sample, at, first, second)]
    found += [way for pair in pairs for way in _of_numbers(sample, pair, winners)]
    found += _of_records(sample, free, first)
    if not any(way.fit <= LIKELY for way in found):
        found[:0] = [_as_scores(sample, UNKNOWN, *pair) for pair in _unmarked(sample, free, first, second)]
    # Among guesses, a pair of numbers is likelier than a bare flag, and one with like headers likeliest.
    marked = [_called(sample, *pair[1:3]) for pair in pairs]
    return sorted(found, key=lambda way: way.fit == UNKNOWN and way.keywords.get("scores") not in marked)


def _as_scores(
    sample: Sample, fit: int, one: int, other: int, role: str = "scores", said: str = "the scores"
) -> Proposal:
    return Proposal(fit, [f"{_titles(sample, one, other)} are {said}"], {role: _called(sample, one, other)})


def _of_numbers(sample: Sample, pair: Numbers, winners: list[np.ndarray]) -> Iterator[Proposal]:
    fit, one, other, counts = pair
    if fit < ASIDE and any(sample.bears_out(one, other, each) for each in winners):
        fit = max(NAMED, fit - 1)
    fit += fit == ASIDE
    yield _as_scores(sample, fit, one, other, *("wins", "counts of wins") * counts)
    if fit != NAMED and {*sample.cells(one), *sample.cells(other)} <= {"", "1", "2"}:
        yield _as_scores(sample, fit, other, one, said="places")


def _of_records(sample: Sample, free: list[int], first: int) -> Iterator[Proposal]:
    for pair in sample.header.named_pairs(WINS_AND_LOSSES, ("", "")):
        if {*pair[:2]} <= {*free}:
            yield _as_scores(
                sample, LIKELY, *pair[:2], "wins", f"the wins and losses of {_titles(sample, first)}"
            )


def _unmarked(sample: Sample, free: list[int], first: int, second: int) -> list[tuple[int, int]]:
    """Find up to three pairs of number columns by position alone: side by side, or each next to its side."""
    free = [at for at in free if at in sample.numeric and not ASIDE_WORD.search(sample.header.keys[at])]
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
    """The ways in which one column may give the result between these sides."""
    name, title = sample.header.names[at], _titles(sample, at)
    is_named = vocabulary.names_outcome(name) or key(name) in OUTCOMES
    values = {*map(folded, sample.columns[at].values)} - (UNPLAYED - {"v"})
    codes = {text for text in values if key(text) not in TIE_WORDS}
    if not codes or (not is_named and (ASIDE_WORD.search(plain(name)) or LOSER_WORD.search(key(name)))):
        return
    fit, ways = NAMED if is_named and first < second else LIKELY, list[Proposal]()
    if (won := sample.winners(at, first, second)) is not None:
        if is_named or len({*sample.cells(at)[won == 0]}) <= 3:  # a host country is often neither side
            ways = [Proposal(NAMED if is_named else LIKELY, [f"{title} names the winner"], {})]
    elif 2 * sum(map(_is_score, codes)) > len(codes):
        ways = _as_one_score(sample, at, first, second, fit) if is_named or not _are_sets(sample) else []
    elif _are_usual_codes(codes, {sample.header.keys[first], sample.header.keys[second]}):
        ways = [Proposal(fit, [f"{title} is the outcome"], {})]
    else:
        ways = _as_marks(sample, at, codes, first, second) or _as_codes(
            sample, at, codes, first, second, is_named
        )
    for way in ways:
        yield way._replace(keywords={"outcome": sample.header.called(at)} | way.keywords)


def _as_one_score(sample: Sample, at: int, first: int, second: int, fit: int) -> list[Proposal]:
    """Propose a column of scores such as 2-1. If the visitors are listed first, propose both orders."""
    return [
        Proposal(
            fit,
            [f"{_titles(sample, at)} is the score, with {_titles(sample, side)} first"],
            {} if first < second else {"result_of": sample.header.called(side)},
        )
        for side in ([first] if first < second else [second, first])
    ]


def _are_usual_codes(codes: set[str], sides: set[str]) -> bool:
    is_usual = any(codes <= known for known in _SIDE_CODES) and not codes <= {*"12"}
    return len(codes) > 1 and (is_usual or {*map(key, codes)} == sides)


def _marks(sample: Sample, first: int, second: int) -> tuple[str, str]:
    return vocabulary.marks(sample.header.names[first], sample.header.names[second])[:2]


def _as_marks(sample: Sample, at: int, codes: set[str], first: int, second: int) -> list[Proposal]:
    """Propose codes that match the marks in the sides' headers, as a and b do for clip_a and clip_b."""
    name, title, marks = sample.header.names[at], _titles(sample, at), _marks(sample, first, second)
    if vocabulary.names_outcome(name) and WINNER_WORD.search(key(name)) and codes == {*marks} == {"1", "2"}:
        return [Proposal(NAMED, [f"{title} is the winner's number"], {"codes": ",".join(marks)})]
    if all(marks) and {*marks} < codes and len(codes) == 3 and not any(map(is_number, marks)):
        (tie,) = codes - {*marks}
        when = [f"{title} names the better side", f"{quoted(tie)} a tie"]
        return [Proposal(LIKELY, when, {"codes": ",".join([*marks, tie])})]
    return []


def _as_codes(
    sample: Sample, at: int, codes: set[str], first: int, second: int, is_named: bool
) -> list[Proposal]:
    """Propose a column's two or three values as codes, each way round, or else as grades of a win."""
    column, fit, found = sample.columns[at], LIKELY if is_named else UNKNOWN, []
    if not _are_few_codes(column, codes, is_named):
        is_result = is_named and not vocabulary.is_just(SCORE_WORD, plain(sample.header.names[at]))
        graded = (
            grades.offers(column, sample.header, first, second)
            if is_result or not any(map(is_number, codes))
            else []
        )
        return [Proposal(fit, [when], keywords) for when, keywords in graded]
    counted_from_0 = [("0", "1", "2")] * (_marks(sample, first, second) == ("0", "1") and "2" in codes)
    for order in dict.fromkeys(counted_from_0 + _code_orders(sample, at, codes)):
        when = f"{quoted(order[0])} in {_titles(sample, at)} is a win for {_titles(sample, first)}"
        found.append(
            Proposal(fit, [when, *(f"{quoted(tie)} a tie" for tie in order[2:])], {"codes": ",".join(order)})
        )
        for third in {*order[2:]} - {*_TIES} if is_named else ():
            without: Keywords = {
                "codes": ",".join(order[:2]),
                "where": [f"{sample.header.called(at)}!={third}"],
            }
            found.append(Proposal(fit, [when, f"{quoted(third)} is no result"], without))
    return found


def _are_few_codes(column: Column, codes: set[str], is_named: bool) -> bool:
    is_short = all(len(text.split()) <= 2 and not {*text} & {*",*|"} for text in codes)
    is_seldom = np.bincount(column.codes).max() > 0.85 * len(column.codes)
    is_usual = codes <= {*"012"} or codes <= {*"wld"} or "-1" in codes
    return 2 <= len(codes) <= 3 and is_short and (is_named or (is_usual and not is_seldom))


def _are_sets(sample: Sample) -> bool:
    """Whether numbered columns hold scores, so that none of them is the whole result."""
    numbered = [one for at, one in sample.columns.items() if sample.header.keys[at][-1:].isdecimal()]
    return sum(any(_is_score(folded(text)) for text in one.values[:5]) for one in numbered) > 1


def _is_score(text: str) -> bool:
    """Whether a cell is a score such as 2-1, and not a season or a time of day."""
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
