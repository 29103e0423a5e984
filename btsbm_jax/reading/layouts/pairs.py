"""Which pairs of columns could be the sides, or their scores, by what they hold."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..cells.names import has_value, key
from ..sample import vocabulary
from ..sample.sample import Sample
from ..sample.vocabulary import ASIDE_WORD, AWAY_WORD, COUNT_WORD, HOME_WORD, RESULT_WORD, SCORE_WORD, plain

NAMED, LIKELY, UNKNOWN, ASIDE = range(4)  # how well a pair's headers fit scores


class Numbers(NamedTuple):
    """Two columns of numbers that belong to the first side and the second."""

    fit: int
    first: int
    second: int
    counts: bool = False  # of wins


def paired_numbers(sample: Sample, first: int, second: int) -> list[Numbers]:
    """The pairs of numbers whose headers differ as the sides' do, the likeliest scores first."""
    names = sample.header.names
    *own, shared = vocabulary.marks(*(names[at].partition("+")[0] for at in (first, second)))
    order, found = vocabulary.side_order(names[first], names[second]), []
    for one, other in combinations([at for at in sample.numeric if at not in (first, second)], 2):
        *theirs, stem = vocabulary.marks(names[one], names[other])
        way = 0
        if all(own):
            spellings = own, [mark[0] for mark in own]
            way = (theirs in spellings) - (theirs[::-1] in spellings)
        if not way and (SCORE_WORD.search(stem) or RESULT_WORD.search(stem)):
            way = _aligned(names, (first, second), (one, other), order, theirs)
        if way and stem and not stem.isdecimal():
            fit = _fit(sample, stem, shared, one, other)
            ours, others = (one, other)[::way]
            found.append(Numbers(fit, ours, others, vocabulary.is_just(COUNT_WORD, stem, shared)))
    return sorted(found)


def _fit(sample: Sample, stem: str, shared: str, *pair: int) -> int:
    kinds = SCORE_WORD, RESULT_WORD, COUNT_WORD
    endings = [shared[size:] for size in range(len(shared))] + [shared[:size] for size in range(len(shared))]
    if any(vocabulary.is_just(words, stem, *endings) for words in kinds):
        values = {value for at in pair for value in sample.numbers(at) if np.isfinite(value)}
        if vocabulary.is_just(SCORE_WORD, stem, *endings):
            is_sure = all(map(sample.is_whole, pair))
        elif stem.startswith(("resul", "risul")):  # 1 and 2 may be places, and no 0 or large ones times
            is_sure = all(map(sample.is_whole, pair)) and not values <= {1, 2} and min(values) < 20
        else:  # counts of wins may be a career's
            is_sure = bool(COUNT_WORD.search(stem)) and values <= {0, 0.5, 1}
        return NAMED if is_sure else LIKELY
    if ASIDE_WORD.search(stem):
        return ASIDE
    return LIKELY if any(words.search(stem) for words in kinds) else UNKNOWN


def side_pairs(sample: Sample) -> list[tuple[int, int]]:
    """The pairs of columns that share their values and could be the sides, the likeliest first."""
    names = sample.header.names

    def is_marked(pair: tuple[int, int]) -> bool:
        one, other = (names[at] for at in pair)
        return bool(vocabulary.side_order(one, other) or vocabulary.winner_order(one, other))

    def size(pair: tuple[int, int]) -> int:
        return len({*sample.cells(pair[0]), *sample.cells(pair[1])} - {""})

    texts = [at for at in sample.texts if not _names_columns(sample, at)]
    pairs = [pair for pair in _sharing(sample, texts, 0.2) if size(pair) > 2 - is_marked(pair)]
    # Ids look like any other numbers, so their headers must speak for them.
    ids = [
        at for at in sample.numeric if sample.is_whole(at) and _may_be_id(names[at], has_rivals=bool(pairs))
    ]
    marked = [pair for pair in combinations(ids, 2) if is_marked(pair)]
    most_same = min(0.1, 0.01 + 2 / len(sample.rows))  # a log may mark its start and its end in both
    pairs += [pair for two in marked for pair in _sharing(sample, list(two), most_same) if size(pair) > 3]

    def rank(pair: tuple[int, int]) -> tuple[bool, float, bool, tuple[int, int]]:
        return not is_marked(pair), round(sample.sameness(*pair), 2), pair[0] in ids, pair

    kept: list[tuple[int, int]] = []
    for pair in sorted(pairs, key=rank)[:12]:
        if not (_has_third(sample, pair) or any(_adds_nothing(sample, pair, better) for better in kept)):
            kept.append(pair)
    return kept


def _names_columns(sample: Sample, at: int) -> bool:
    """Whether its letters point to other columns, as A, B and C do to option_a, option_b and option_c."""
    letters = set(map(key, filter(has_value, sample.columns[at].values)))
    stems = Counter(name[:-1] for name in sample.header.keys if name[-1:] in letters and name[:-1])
    return max(stems.values(), default=0) == len(letters) > 2


def sides_by_name(sample: Sample) -> list[tuple[int, int]]:
    """The columns of names that are called home and away, in any language. Fixtures may share no name."""
    names = sample.header.names
    home, away = (
        [at for at in sample.texts if word.search(plain(names[at]))] for word in (HOME_WORD, AWAY_WORD)
    )
    return [
        (one, other) for one in home for other in away if vocabulary.home_order(names[one], names[other]) > 0
    ]


def sides_of_scores(sample: Sample) -> list[tuple[int, int]]:
    """The columns of names just before the home and the away score, though they share no name."""
    scores = [at for at in sample.numeric if SCORE_WORD.search(plain(sample.header.names[at]))]
    is_pair = len(scores) == 2 and vocabulary.home_order(*(sample.header.names[at] for at in scores))
    return (
        [(scores[0] - 1, scores[1] - 1)] if is_pair and all(at - 1 in sample.texts for at in scores) else []
    )


def _sharing(sample: Sample, columns: list[int], most_same: float) -> Iterator[tuple[int, int]]:
    values = {at: set(filter(has_value, sample.columns[at].values)) for at in columns}
    for one, other in combinations(columns, 2):
        has_common = not values[one].isdisjoint(values[other])
        if has_common and sample.sameness(one, other) <= most_same and sample.sharing(one, other) >= 0.3:
            yield one, other


def _has_third(sample: Sample, pair: tuple[int, int]) -> bool:
    """Whether another column has the same items, but other ones in each row, as in a race."""
    values = {*sample.columns[pair[0]].values, *sample.columns[pair[1]].values}
    values = {*filter(has_value, values)}
    return any(
        all(sample.sameness(at, side) < 0.02 for side in pair)
        and sample.columns[at].map(values.__contains__).mean() > 0.3
        for at in sample.texts
        if at not in pair and not values.isdisjoint(sample.columns[at].values)
    )


def _adds_nothing(sample: Sample, pair: tuple[int, int], better: tuple[int, int]) -> bool:
    """Whether `pair` only repeats the sides in `better`, gives their other names, or describes them."""
    if {*pair} & {*better} or all(sample.winners(at, *better) is not None for at in pair):
        return True
    keys = sample.header.keys
    if all(any(keys[side] in keys[at] for side in better if len(keys[side]) > 3) for at in pair):
        return True  # as home_coach is to home
    is_fact = sample.sameness(*pair) > sample.sameness(*better) + 0.01
    ways = (way for way in (pair, pair[::-1]) if sample.settles(better, way))
    return any(is_fact or sample.settles(way, better) for way in ways)


def _may_be_id(name: str, *, has_rivals: bool) -> bool:
    name = plain(name)
    if name.startswith("id") or name.endswith("id"):
        return True
    return not (has_rivals or SCORE_WORD.search(name) or ASIDE_WORD.search(name))


def _aligned(
    names: list[str], sides: tuple[int, int], pair: tuple[int, int], order: int, marks: list[str]
) -> int:
    """Return 1 if a pair with other marks is in the sides' order, −1 if it is reversed, and 0 if unclear."""
    one, other = (names[at] for at in pair)
    if by_place := vocabulary.home_order(one, other):
        is_alike = vocabulary.placeless(one) == vocabulary.placeless(other) or max(map(len, marks)) <= 3
        return by_place * is_alike * vocabulary.home_order(*(names[at] for at in sides))
    if order and (order > 0) == (sides[0] < sides[1]) and (listed := vocabulary.side_order(one, other)):
        return listed * order
    is_repeated = all(mark.isdecimal() or not mark for mark in marks) and "" in marks  # Pts and Pts.1
    if is_repeated and {pair[0] - min(sides), pair[1] - max(sides)} <= {-1, 1}:
        return 1 if sides[0] < sides[1] else -1
    return 0
