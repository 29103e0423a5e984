"""What some data cannot show under a model. A fit warns of it, and its report repeats that."""

from ..data.cautions import one_sided_venues, unconnected
from ..data.comparisons import Comparisons
from .judges import panel_of
from .margin_check import MISLEADING, margins_mislead
from .settings import Settings


def doubts(data: Comparisons, settings: Settings, *, lone_items: bool = True) -> list[str]:
    """List the warnings. Without `lone_items`, items that have no match get none by themselves."""
    likelihood = settings.likelihood
    found = unconnected(data, count_ties=likelihood.ties != "drop", lone_items=lone_items)
    if likelihood.home:
        found += one_sided_venues(data)
    if margins_mislead(data, likelihood, settings.period):
        found.append(f"{MISLEADING}, so they distort the ratings. Leave out margins (--margins).")
    if data.votes and not likelihood.discount and (panel := panel_of(data, settings.period)).named:
        found.append(panel.in_words(discounted=False))
    return found
