"""From scores as people keep them to entries: the direction, summaries, folds and unranked items."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError, Unclear
from ..base.limits import MAX_RANKED
from ..base.text import counted, listed, quoted
from . import covariates, words
from .entries import Entries, shared_value

BEST, UNRANKED = ("high", "low"), ("absent", "last")
COUNT = "count"
SHARED = (*covariates.SHARED, COUNT)  # a ranking has one of each
_PLACES = {"rank", "ranking", "place", "position", "pos", "order", "finish"}  # words of a header
_ROUNDING = 1e-12  # relative: scores that are nearer than this are equal
_MOST_FILLED = 10_000_000  # entries, once every ranking has every item


@dataclass(frozen=True, eq=False)
class Scores:
    """A table of scores as one entry a filled cell. A value is infinite if its item did not finish."""

    names: Sequence[str]  # of the rankings
    items: Sequence[str]
    ranking: np.ndarray  # (entry,)
    item: np.ndarray  # (entry,)
    value: np.ndarray  # (entry,)
    unordered: np.ndarray  # (entry,) whether equal values are in no known order, and so are not ties
    raw: dict[str, np.ndarray] = field(default_factory=dict)  # by entry, as in `Entries`, and COUNT
    sign: int = 0  # the values times this are the user's scores. It is 0 for ranks, orders and choices.

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        items: Sequence[str],
        ranking: np.ndarray,
        item: np.ndarray,
        value: np.ndarray,
    ) -> Scores:
        return cls(names, items, ranking, item, value, np.isinf(value))

    def take(self, kept: np.ndarray) -> Scores:
        arrays = {name: getattr(self, name)[kept] for name in ("ranking", "item", "value", "unordered")}
        return replace(self, raw={name: values[kept] for name, values in self.raw.items()}, **arrays)

    def compact(self) -> Scores:
        """Drop the rankings and items that have no entry, and renumber the rest."""
        (names, ranking), (items, item) = _used(self.names, self.ranking), _used(self.items, self.item)
        return replace(self, names=names, items=items, ranking=ranking, item=item)

    def turned(self) -> Scores:
        """Transpose the scores, so that the rankings become the items and the items the rankings."""
        return replace(self, names=self.items, items=self.names, ranking=self.item, item=self.ranking)

    @property
    def cell(self) -> np.ndarray:
        """(entry,) a code that is equal for entries with the same ranking and item."""
        return self.ranking.astype(np.int64) * len(self.items) + self.item

    def twice(self, repeated: np.ndarray, advice: str = "") -> None:
        """Raise for the first entry that `repeated` marks, if any, since its item is twice in a ranking."""
        if repeated.any():
            item, name = self.items[self.item[repeated.argmax()]], self.names[self.ranking[repeated.argmax()]]
            raise InputError(f"{quoted(item)} stands twice in the ranking {quoted(name)}{advice}")

    def entries(self) -> Entries:
        """Convert to `Entries`. The values must already be oriented so that higher is better."""
        raw, count = dict(self.raw), None
        if COUNT in raw:
            count = shared_value(self.names, self.ranking, COUNT, raw.pop(COUNT))
        return Entries(self.names, self.ranking, self.item, self.value, self.unordered, count, raw, self.sign)


def _used(names: Sequence[str], codes: np.ndarray) -> tuple[list[str], np.ndarray]:
    used = np.bincount(codes, minlength=len(names)) > 0
    return list(compress(names, used)), (used.cumsum(dtype=np.int32) - 1)[codes]


def repeats(keys: np.ndarray) -> np.ndarray:
    """(entry,) whether each key equals an earlier one."""
    return pd.Index(keys).duplicated()


def mostly_repeated(keys: np.ndarray) -> bool:
    """Whether most distinct keys occur more than once, which suggests folds rather than a slip."""
    times = np.bincount(pd.factorize(keys)[0])
    return (times > 1).sum() > max(1, len(times) / 2)


def are_ranks(group: np.ndarray, value: np.ndarray) -> bool:
    """Whether each group's values are the places from 1 up. A tie shares its best place, or its mean."""
    group, value = group[np.isfinite(value)], value[np.isfinite(value)]
    if not len(value) or value.min() < 1 or value.max() < 2 or (value % 0.5).any():
        return False
    if (value > np.bincount(group)[group]).any():
        return False
    grouped = pd.Series(value).groupby(group)
    return any((grouped.rank(method=method) == value).all() for method in ("min", "average"))


def without_summaries(scores: Scores, notes: list[str]) -> Scores:
    """Leave out the rankings and the items that are means or totals of the others."""
    found = list[str]()
    for is_item in (False, True):
        scores = scores.turned()  # twice, so that it ends as it began
        names, left_out = scores.items, np.zeros(len(scores.items), bool)
        present: list[int] = np.flatnonzero(np.bincount(scores.item)).tolist()
        named = [at for at in present if names[at][:1].isalpha() and words.is_summary(names[at])]
        left_out[named] = True
        extremes = [at for at in present if names[at].casefold() in words.EXTREMES]
        left_out[extremes] = True
        left_out[extremes] = [_sums_up(scores, at, left_out, ["min", "max"]) for at in extremes]
        last = max((at for at in present if not left_out[at]), default=-1)
        for at in named if is_item else []:
            if (
                words.may_be_a_method(names[at])
                and at < last
                and not _sums_up(scores, at, left_out, ["mean", "sum", "median"], 0.25)
            ):
                left_out[at] = False
                notes.append(f"{quoted(names[at])} is kept as an item, since it does not sum up the others.")
        if not named and len(present) > 3:
            left_out[last] = (scores.item == last).sum() > 3 and _sums_up(
                scores, last, left_out, ["mean", "sum"], None
            )
        if left_out.any():
            found += compress(names, left_out)
            scores = scores.take(~left_out[scores.item])
    if found:
        notes.append(f"Left out as means, totals or other summaries: {listed(found)}.")
    return scores


def _sums_up(
    scores: Scores, at: int, others_out: np.ndarray, ways: list[str], slack: float | None = 0
) -> bool:
    """Whether an item is a summary of the others, but for rounding or a `slack` share of their spread.

    Where `slack` is None, the rounding must also be too fine for a match by chance.
    """
    finite, own = np.isfinite(scores.value), scores.item == at
    stated = pd.Series(scores.value[own & finite]).groupby(scores.ranking[own & finite]).mean().head(200)
    rest = finite & ~own & ~others_out[scores.item] & np.isin(scores.ranking, stated.index)
    if not rest.any():
        return False
    found = pd.Series(scores.value[rest]).groupby(scores.ranking[rest]).agg([*ways, "std"])
    decimals = next((n for n in range(9) if np.allclose(stated, stated.round(n), 0, 1e-11)), 9)
    spread, rounding = found.pop("std").mean(), 0.51 * 10.0**-decimals
    gaps = found.sub(stated, axis=0).abs().max(skipna=False)
    if slack is None:
        return bool(gaps.min() <= rounding < spread / 20)
    return bool(gaps.min() <= max(rounding, slack * spread))


class Told(NamedTuple):
    """What the user has said of a table's values, beside which end is best."""

    lower: Sequence[str] = ()  # patterns for the rankings in which low is best
    missing: Sequence[str] | None = None
    columns: Sequence[str] = ()


UNTOLD = Told()


def matching(names: Sequence[str], patterns: Sequence[str], option: str) -> np.ndarray:
    """(name,) whether any pattern fits each name. A * stands for any text; commas separate patterns."""
    found, folded = np.zeros(len(names), bool), [name.casefold() for name in names]
    for pattern in (part for one in patterns for part in ([one] if one in names else one.split(","))):
        shape = re.compile(".*".join(map(re.escape, pattern.strip().casefold().split("*"))), re.DOTALL)
        if not (own := np.array([bool(shape.fullmatch(name)) for name in folded], bool)).any():
            raise InputError(f"{option} names {quoted(pattern)}, which fits none of {listed(names, 15)}")
        found |= own
    return found


def directed(
    scores: Scores,
    best: str | None,
    headers: Sequence[str],
    notes: list[str],
    *,
    ranks: bool,
    told: Told = UNTOLD,
) -> Scores:
    """Orient the scores so that higher is better. Without `best`, the `headers` or `ranks` decide."""
    if told.lower:
        if best == "low":
            raise InputError("--lower names the exceptions to --best high, so it does not go with --best low")
        is_low = matching(scores.names, told.lower, "--lower")
        notes.append(f"Low is best in {listed(compress(scores.names, is_low))}, and high in the others.")
        value = np.where(is_low[scores.ranking], -scores.value, scores.value)
        return replace(scores, value=np.where(np.isinf(value), -np.inf, value))
    best, why = _best(best, headers, ranks, scores.names[:100])
    if best == "low" and told.missing is None:
        _ask_about_zeros(scores)
    notes.append(f"The {best}est value is best{why}.")
    if failed := int(np.isinf(scores.value).sum()):
        cells = counted(failed, "entry", "entries")
        notes.append(f"Those who did not finish (Ret, DNF, DSQ, NC) come last, in no order: {cells}.")
    value = scores.value if best == "high" else -scores.value
    is_place = any(_PLACES.intersection(words.words(header)) for header in headers)
    sign = 0 if ranks or is_place or are_ranks(scores.ranking, scores.value) else 1 if best == "high" else -1
    return replace(scores, value=np.where(np.isinf(value), -np.inf, value), sign=sign)


def _best(best: str | None, headers: Sequence[str], ranks: bool, rankings: Sequence[str]) -> tuple[str, str]:
    """Return "high" or "low" for the end that is best, and a phrase that says why."""
    named = words.direction(headers)
    if best:
        return best, f", as asked, though {listed(headers, 3)} suggests the opposite" * (
            named not in (None, best)
        )
    if named:
        return named, f", going by the name {listed(headers, 3)}"
    if ranks:
        return "low", ", since each ranking's values are plainly ranks, from 1 up"
    ends = {name: words.direction([name]) for name in rankings}
    if {"high", "low"} <= {*ends.values()}:
        low = [name for name, end in ends.items() if end == "low"]
        way = f"low is best only in {listed(low)}", {"best": "high", "lower": low}
        raise Unclear("a high value seems best in some rankings, and a low one in others", [way])  # type: ignore[list-item]
    raise Unclear(
        "nothing says whether a high or a low value is best",
        [(f"the {end}est value is best", {"best": end}) for end in BEST],
    )


def _ask_about_zeros(scores: Scores) -> None:
    """Ask what a 0 or −1 means among places from 1 up, since it more often marks no place than a win."""
    scores = scores.take(np.isfinite(scores.value))
    low, places = scores.take(scores.value <= 0), scores.take(scores.value > 0)
    if len(marks := np.unique(low.value)) != 1 or (scores.value % 1).any() or places.value.max(initial=0) < 2:
        return
    if (np.bincount(low.ranking, minlength=len(scores.names))[np.unique(scores.ranking)] == 1).all():
        return  # each ranking has it just once, so it is the first place
    grouped = pd.Series(places.value).groupby(places.ranking)
    if ((grouped.min() == 1) & (grouped.max() <= len(scores.items))).mean() > 0.8:
        mark = f"{marks[0] + 0:g}"
        raise Unclear(
            f"some places are {mark}, which may be better than 1, or may mean that the item has none",
            [(f"{mark} means no place", {"missing": mark}), (f"{mark} is the best", {"missing": ""})],
        )


def averaged(scores: Scores, notes: list[str]) -> Scores:
    """Replace an item's several folds or runs in a ranking with one entry that holds their mean."""
    cell, distinct = pd.factorize(scores.cell)
    if len(distinct) == len(cell):
        failed = np.isinf(scores.value)
        value = _level_if_close(scores.ranking, finite := np.where(failed, 0, scores.value), np.abs(finite))
        return replace(scores, value=np.where(failed, scores.value, value))
    times, first = np.bincount(cell), np.flatnonzero(~repeats(cell))
    means = scores.take(first)
    for name, values in scores.raw.items():
        if name not in SHARED and values.dtype != object:
            means.raw[name] = pd.Series(values).groupby(cell).mean().to_numpy()
        else:
            scores.twice(values != values[first][cell], f", and its {name.removeprefix('first ')} differs")
    value = pd.Series(scores.value).groupby(cell).mean().to_numpy(copy=True)
    value[failed := np.bincount(cell, np.isinf(scores.value)) > 0] = 0
    scale = np.bincount(cell, np.abs(np.nan_to_num(scores.value, neginf=0))) / times
    value = _level_if_close(means.ranking, value, scale)
    span = f"{times.max():,}" if times.min() == times.max() else f"{times.min():,} to {times.max():,}"
    notes.append(
        f"Repeated folds or runs are averaged first: an item has {span} in a ranking."
        + " An item that did not finish one of them comes last." * bool(failed.any())
    )
    return replace(means, value=np.where(failed, -np.inf, value), unordered=failed)


def _level_if_close(ranking: np.ndarray, value: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Make equal the values of a ranking that differ only by the computer's rounding, at each one's scale."""
    if not (value % 1).any():
        return value
    order, level = np.lexsort([value, ranking]), np.empty(len(value))
    rising = value[order]
    opens = np.r_[True, (np.diff(rising) > _ROUNDING * scale[order][1:]) | (np.diff(ranking[order]) != 0)]
    level[order] = rising[opens][opens.cumsum() - 1]
    return level


def lacks_items(scores: Scores) -> bool:
    size = np.bincount(scores.ranking)
    return bool((size[size > 0] < len(scores.items)).any())


def ask_about_unranked() -> Unclear:
    return Unclear(
        "some rankings lack some items, and nothing says why",
        [
            ("those items were not on offer", {"unranked": "absent"}),
            ("they were passed over, and so come last", {"unranked": "last"}),
        ],
    )


def last_ties(scores: Scores) -> np.ndarray:
    """(entry,) whether each entry is tied for last in a ranking that has all the items."""
    worst = np.full(len(scores.names), np.inf)
    np.minimum.at(worst, scores.ranking, scores.value)
    last = scores.value == worst[scores.ranking]
    ends_tied = (np.bincount(scores.ranking, last) > 1) & (np.bincount(scores.ranking) == len(scores.items))
    return last & ends_tied[scores.ranking]


def _with_unranked_last(scores: Scores, notes: list[str], *, mark_ties: bool) -> Scores:
    """Add the items that each ranking lacks, last and in no order. `mark_ties` treats a last tie so too."""
    n, tied = len(scores.items), last_ties(scores) & mark_ties
    present, example = np.unique(scores.ranking, return_index=True)
    if n > MAX_RANKED or n * len(present) > _MOST_FILLED:
        raise InputError(
            f"with the unranked last, each of {counted(len(present), 'ranking')} has {n:,} items. The limits "
            f"are {MAX_RANKED:,} items in a ranking, and {_MOST_FILLED:,} in all. Keep fewer items"
        )
    lacking = np.ones((len(present), n), bool)
    lacking[np.searchsorted(present, scores.ranking), scores.item] = False
    owner, item = np.nonzero(lacking)
    raw = {}
    for name, values in scores.raw.items():
        blank = np.full(len(item), "" if values.dtype == object else np.nan, object)
        raw[name] = np.r_[values, values[example[owner]] if name in SHARED else blank.astype(values.dtype)]
    notes.append(
        "Unranked items come last, in no order."
        + " Where a ranking has every item, its last tie is taken as its unranked." * bool(tied.any())
    )
    ranking, value = np.r_[scores.ranking, present[owner]], np.r_[scores.value, np.full(len(item), -np.inf)]
    unordered = np.r_[scores.unordered | tied, np.ones(len(item), bool)]
    return replace(
        scores, ranking=ranking, item=np.r_[scores.item, item], value=value, unordered=unordered, raw=raw
    )


def with_unranked(
    scores: Scores, unranked: str | None, notes: list[str], *, ballots: bool, mark_ties: bool = True
) -> Scores:
    """Treat the items that a ranking lacks as absent or as last. For `ballots`, ask if nobody has said."""
    if unranked == "last":
        return _with_unranked_last(scores, notes, mark_ties=mark_ties)
    if lacks_items(scores):
        if unranked is None and ballots:
            raise ask_about_unranked()
        notes.append("An item that a ranking lacks is absent from it, and is not counted as last.")
    elif unranked is None and ballots and last_ties(scores).any():
        notes.append("A ranking's last tie is read as a tie. If it holds the unranked, pass --unranked last.")
    return scores
