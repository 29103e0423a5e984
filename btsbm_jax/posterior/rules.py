"""The rules for tiers: by a difference that matters, by shares, by a fit's blocks and by a ladder's rungs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import DataWarning, InputError, warn, whole_number
from ..base.text import counted, joined
from .blocks import Blocks
from .draws.access import Draws
from .draws.pieces import require_room
from .draws.places import place_chances
from .partitions.borders import chances_of_a_win
from .partitions.differences import APART, SURE, best_cuts, scored
from .partitions.rule import Rule
from .partitions.tiers import fewest_misplaced, least_squares
from .wording import wording_of

OWN_TIERS = (
    "a timeline's tiers are its ladder's, so leave out k (--tiers), apart (--apart) and shares. To fix their "
    "number, fit with --rungs"
)
_DRAWS_FOR_WINS = 250  # evenly spaced, for a border's mean chance of a win


@dataclass(frozen=True, eq=False)
class ByDifference(Rule):
    """Tiers are cut where the items above would clearly win more than `apart` of the time."""

    fit: Draws
    apart: float = APART

    UNIT = "block"

    def count(self) -> int:
        return int(self._cuts(None).max()) + 1

    def tiers(self, k: int | None) -> tuple[np.ndarray, np.ndarray]:
        tiers = self._cuts(k)
        return tiers, self.chances(k)[np.arange(len(tiers)), tiers]

    def chances(self, k: int | None) -> np.ndarray:
        fit, sizes = self.fit, np.bincount(self._cuts(k))
        return fit._once(("place chances", sizes.tobytes()), lambda: place_chances(fit._labels, sizes))

    def top_chances(self, k: int | None) -> np.ndarray:
        return self.chances(k)[:, 0]

    @property
    def options(self) -> dict[str, float]:
        return {"apart": self.apart}

    def border_chances(self, tiers: np.ndarray) -> dict[str, np.ndarray]:
        def wins() -> np.ndarray:
            samples, order = slice(None, None, -(-fit._samples // _DRAWS_FOR_WINS)), fit._strongest_first()
            return chances_of_a_win(np.concatenate(list(fit._by_item(samples, order))), tiers[order])

        fit = self.fit
        return {"p_win": fit._once(("wins", tiers.tobytes()), wins)}

    def methods(self) -> str:
        return (
            "We cut the items, in order of mean strength, into the tiers that maximise a total over the "
            f"pairs in different tiers: the probability that the upper one {wording_of(self.fit.data).wins} "
            f"more than {100 * self.apart:g}% of the time, less {float(SURE):g} (after Kline, Rose and "
            f"Walters, 2024). That gave {counted(self.count(), 'tier')}."
        )

    def meaning(self) -> str:
        return (
            "On average over the pairs in different tiers, we are at least 80% sure that the upper item "
            f"{wording_of(self.fit.data).beats} the lower more than {100 * self.apart:g}% of the time. Two "
            "neighbours across a border may be closer than that."
        )

    def why_one_tier(self) -> str:
        ratings = self.fit._ratings()
        are_ordered = ratings["rating_lower"].max() > ratings["rating_upper"].min()
        opening = "Some items are clearly stronger than others, but no" if are_ordered else "No"
        return (
            f"{opening} difference between groups clearly reaches the size that matters, which is a "
            f"{100 * self.apart:g}% chance of a win (--apart sets it)."
        )

    def chances_note(self, k: int | None) -> str:
        return "that its rank falls among that tier's places"

    def borders_note(self, k: int | None) -> str:
        said = self.meaning() if k is None else f"These are the best {k:,} tiers, whether or not they differ."
        beats = wording_of(self.fit.data).beats
        return (
            f"{said} A border says how often an item of the tier above {beats} one of the next, on average."
        )

    def _cuts(self, k: int | None) -> np.ndarray:
        fit, n = self.fit, len(self.fit.items)
        if k is not None:
            k = whole_number("k", k, 1, n)
            _require_room(n, k)

        def cut() -> np.ndarray:
            order, (samples, places) = fit._strongest_first(), scored(fit._samples, n, k)
            strengths = np.concatenate(list(fit._by_item(samples, order[places])))
            tiers = best_cuts(strengths, math.log(self.apart / (1 - self.apart)), k)
            return tiers.repeat(np.diff(places, append=n))[order.argsort()]

        return fit._once(("cuts", k, self.apart), cut)


@dataclass(frozen=True, eq=False)
class ByShares(ByDifference):
    """Tiers hold given shares of the items, as grades do."""

    shares: tuple[float, ...] = (1,)

    @property
    def options(self) -> dict[str, Any]:
        return {"shares": list(self.shares)}

    def methods(self) -> str:
        return (
            f"We cut the items, in order of mean strength, into tiers that hold {self._in_words()} of them."
        )

    def meaning(self) -> str:
        return f"The tiers were asked to hold {self._in_words()} of the items, whether or not they differ."

    def why_one_tier(self) -> str:
        return self.meaning()

    def _in_words(self) -> str:
        return joined([f"{100 * share:.3g}%" for share in self.shares])

    def _cuts(self, k: int | None) -> np.ndarray:
        if k is not None:
            raise InputError("shares (--shares) set the number of tiers, so leave out k (--tiers)")
        n, ahead = len(self.fit.items), np.arange(len(self.shares) - 1)
        ends = np.rint(np.cumsum(self.shares)[:-1] / sum(self.shares) * n).astype(int)
        # Each tier gets at least one item, as far as the items go.
        ends = np.maximum.accumulate(np.clip(ends - ahead, 1, max(n - len(ahead), 1))) + ahead
        return np.searchsorted(ends, np.arange(n), "right")[self.fit._strongest_first().argsort()]


@dataclass(frozen=True, eq=False)
class ByBlocks(Rule):
    """Tiers are the cuts that leave the fewest items outside their block, given the number of blocks."""

    fit: Blocks

    def count(self) -> int:
        return self.fit._k_or_mode(None)

    def tiers(self, k: int | None) -> tuple[np.ndarray, np.ndarray]:
        fit, k = self.fit, self.fit._k_or_mode(k)
        shortage = fit._shortage(k)

        def cut() -> tuple[np.ndarray, np.ndarray]:
            order, n = fit._strongest_first(), len(fit.items)
            _require_room(n, k)
            if shortage:
                return least_squares(fit._mean_strengths()[order], k)[order.argsort()], np.full(n, np.nan)
            membership = self.chances(k)
            tiers = fewest_misplaced(membership[order])[order.argsort()]
            return tiers, membership[np.arange(n), tiers]

        found = fit._once(("tiers", k), cut)
        if shortage:
            caveat = "these tiers only group similar mean strengths, and have no probabilities"
            warn(f"{shortage}, so {caveat}", DataWarning)
        return found

    def chances(self, k: int | None) -> np.ndarray:
        fit, k = self.fit, self.fit._k_or_mode(k)
        return np.empty((len(fit.items), 0)) if fit._shortage(k) else fit.membership(k).to_numpy()

    def top_chances(self, k: int | None) -> np.ndarray:
        return self.fit.top_block_probability().to_numpy()

    def heading(self, k: int | None) -> str:
        found = self.fit.k_posterior()
        return f"Most likely {counted(found.mode, 'tier')} (95% interval {found.lower} to {found.upper})"

    def finding(self) -> str:
        return f"{self.heading(None)}."


@dataclass(frozen=True, eq=False)
class ByRungs(Rule):
    """Each item has its likeliest tier on a ladder. Tiers may be empty, or overlap in rating."""

    shares: np.ndarray  # (item, tier) chances, given the most likely number of tiers
    on_top: np.ndarray  # (item,) chances, over all the draws

    def count(self) -> int:
        return self.shares.shape[1]

    def tiers(self, k: int | None) -> tuple[np.ndarray, np.ndarray]:
        return self.chances(k).argmax(axis=1), self.shares.max(axis=1)

    def chances(self, k: int | None) -> np.ndarray:
        if k is not None:
            raise InputError(OWN_TIERS)
        return self.shares

    def top_chances(self, k: int | None) -> np.ndarray:
        return self.on_top


def _require_room(items: int, k: int) -> None:
    require_room(f"cutting {items:,} items into {k:,} tiers", 20 * items * k, "Give a smaller k")
