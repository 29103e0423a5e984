"""Whether a spread fit's items form distinct groups, and where the gaps between those are."""

import numpy as np

from ..base.text import joined, percent, printable
from .blocks import Blocks
from .draws.access import Verdict
from .draws.places import tally
from .partitions.borders import chances_apart
from .partitions.tiers import fewest_misplaced

LIKELY, UNLIKELY = 0.8, 0.2  # a gap is likely above the first probability, and unlikely below the second
PRECISE = 0.2  # data can rule a gap out only if a rating's SD is under this share of the SD between ratings
_MOST_NAMED = 5  # gaps in a sentence


def gap_chances(fit: Blocks, tiers: np.ndarray) -> np.ndarray:
    """(tier − 1,) P(a gap lies between an item of a tier and one of the next), over pairs and samples."""
    groups = fit._item_groups()
    return chances_apart(groups, tiers) + chances_apart(groups.max() - groups, tiers)


def verdict(fit: Blocks) -> Verdict:
    chance = float(fit._derived()["gap"].mean())
    odds = f"the probability of one is {percent(chance)}"
    if chance > LIKELY:
        below = _places_of_gaps(fit)
        message = f"There are distinct groups (probability {percent(chance)}): {_where(fit, below)}."
        return Verdict("gap", chance, below, message)
    if fit._modal_tiers() == 1:
        message = f"No two groups of items can be told apart, and no gap was found ({odds})."
        return Verdict("one tier", chance, [], message)
    if chance < UNLIKELY and _is_precise(fit):
        message = f"These data show no gap ({odds}): the tiers are cuts in a smooth range."
        return Verdict("no gap", chance, [], message)
    message = f"These data cannot tell whether there is a gap ({odds}), so the tiers may be only cuts."
    return Verdict("cannot tell", chance, [], message)


def _is_precise(fit: Blocks) -> bool:
    centre = np.concatenate([piece.mean(axis=1) for piece in fit._by_sample()])
    errors = np.concatenate([(piece - centre).std(axis=1) for piece in fit._by_item()])
    return bool(np.median(errors) < PRECISE * fit._mean_strengths().std())


def _places_of_gaps(fit: Blocks) -> list[int]:
    """Cut the order into the likeliest number of groups, with the fewest items outside their own."""
    groups = fit._item_groups()
    gaps = groups.max(axis=1)
    count = int(np.bincount(gaps)[1:].argmax()) + 1
    membership = tally(groups[gaps == count].T[fit._strongest_first()], count + 1)
    return np.bincount(fewest_misplaced(membership)).cumsum()[:-1].tolist()


def _where(fit: Blocks, below: list[int]) -> str:
    tiers = fit._ranking(None, fit._entrants(None))["tier"]
    places = []
    for place in below[:_MOST_NAMED]:
        upper, lower = tiers.iloc[place - 1 : place + 1]
        inside = f", inside tier {upper + 1}" * int(upper == lower)
        places.append(f"after {printable(tiers.index[place - 1])} (place {place:,}{inside})")
    places += [f"in {len(below) - _MOST_NAMED:,} more places"] * (len(below) > _MOST_NAMED)
    return f"{'gaps lie' if len(below) > 1 else 'a gap lies'} {joined(places)}"
