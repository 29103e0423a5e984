"""Whether a spread fit's items form distinct groups, and where the gaps between those are."""

import numpy as np

from ..base.text import joined, percent, printable
from .blocks import Blocks
from .draws.access import Verdict
from .draws.places import tally
from .partitions.borders import chances_apart
from .partitions.tiers import fewest_misplaced
from .rules import ByDifference

LIKELY, UNLIKELY = 0.8, 0.2  # a gap is likely above the first probability, and unlikely below the second
PRECISE = 0.2  # data can rule a gap out only if a rating's SD is under this share of the SD between ratings
FEWEST_ITEMS = 20  # and only among this many items, since a few can lie far apart within one smooth range
_MOST_NAMED = 5  # gaps in a sentence


def gap_chances(fit: Blocks, tiers: np.ndarray) -> np.ndarray:
    """(tier − 1,) P(a gap lies between an item of a tier and one of the next), over pairs and samples."""

    def compute() -> np.ndarray:
        groups = fit._item_groups()
        return chances_apart(groups, tiers) + chances_apart(groups.max() - groups, tiers)

    return fit._once(("gap chances", tiers.tobytes()), compute)


def verdict(fit: Blocks) -> Verdict:
    chance = float(fit._derived()["gap"].mean())
    odds = f"the probability of one is {percent(chance)}"
    if chance > LIKELY:
        chances = _chances_by_place(fit)
        below = [place for place, own in chances.items() if own > LIKELY]
        where = _where(fit, below) if below else _likeliest(fit, chances)
        return Verdict(
            "gap", chance, below, f"There are distinct groups (probability {percent(chance)}): {where}."
        )
    if isinstance(rule := fit._rule, ByDifference) and rule.count() == 1:
        return Verdict("one tier", chance, [], f"{rule.why_one_tier()} No gap was found ({odds}).")
    if chance < UNLIKELY and len(fit.items) >= FEWEST_ITEMS and _is_precise(fit):
        message = f"These data show no gap ({odds}): the tiers are cuts in a smooth range."
        return Verdict("no gap", chance, [], f"{message} {_widest_step(fit)}")
    # The probability is left out, since it is then mostly the prior's.
    message = "These data cannot tell whether there is a gap, so the tiers may be only cuts."
    return Verdict("cannot tell", chance, [], f"{message} {_widest_step(fit)}")


def _widest_step(fit: Blocks) -> str:
    order = fit._strongest_first()
    steps = -np.diff(fit._mean_strengths()[order])
    place = int(steps.argmax())
    name = printable(fit.items[order[place]])
    return f"The widest step is {steps[place]:.2g} in log odds, after {name} (place {place + 1:,})."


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


def _chances_by_place(fit: Blocks) -> dict[int, float]:
    """Give the chance of a gap after each place where one may lie. At a border it is the leaderboard's."""
    groups, order, tiers = (fit._item_groups(), fit._strongest_first(), fit._ranking()["tier"])
    inside = {
        at: float((groups[:, order[at - 1]] != groups[:, order[at]]).mean()) for at in _places_of_gaps(fit)
    }
    borders = np.bincount(tiers).cumsum()[:-1].tolist()
    at_borders = dict(zip(borders, gap_chances(fit, tiers.to_numpy()[order.argsort()]).tolist(), strict=True))
    return dict(sorted((inside | at_borders).items()))


def _likeliest(fit: Blocks, chances: dict[int, float]) -> str:
    place = max(chances, key=chances.__getitem__)
    name = printable(fit.items[fit._strongest_first()[place - 1]])
    where = f"after {name} (place {place:,}, with {percent(chances[place])})"
    return f"where a gap lies is unsure, but it is likeliest {where}"


def _where(fit: Blocks, below: list[int]) -> str:
    tiers = fit._ranking()["tier"]
    places = []
    for place in below[:_MOST_NAMED]:
        upper, lower = tiers.iloc[place - 1 : place + 1]
        inside = f", inside tier {upper + 1}" * int(upper == lower)
        places.append(f"after {printable(tiers.index[place - 1])} (place {place:,}{inside})")
    places += [f"in {len(below) - _MOST_NAMED:,} more places"] * (len(below) > _MOST_NAMED)
    return f"{'gaps lie' if len(below) > 1 else 'a gap lies'} {joined(places)}"
