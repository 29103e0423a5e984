"""The rule by which a result's items fall into tiers."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...base.text import counted

NO_SIGN = "Even a clear border is no sign of a gap, since this model also cuts a smooth range into tiers."


class Rule(ABC):
    """How one result's tiers are found, and what they mean. A `k` of None leaves their number to the rule.

    The defaults suit tiers that are the model's own.
    """

    UNIT: ClassVar[str] = "tier"  # what to call one of the model's blocks

    @abstractmethod
    def count(self) -> int:
        """Return the number of tiers that is shown unless another is asked for."""

    @abstractmethod
    def tiers(self, k: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Return each item's tier, from 0, and its chance of being in that tier."""

    @abstractmethod
    def chances(self, k: int | None) -> np.ndarray:
        """Return the (item, tier) chances of being in each tier."""

    @abstractmethod
    def top_chances(self, k: int | None) -> np.ndarray:
        """Return each item's chance of being at the top."""

    @property
    def options(self) -> dict[str, float]:
        """The rule's own options by name, which a leaderboard and the JSON repeat."""
        return {}

    def border_chances(self, tiers: np.ndarray) -> dict[str, np.ndarray]:
        """Return any columns that the rule adds to the borders between these (item,) tiers."""
        return {}

    def heading(self, k: int | None) -> str:
        """Say in a few words how many tiers there are."""
        return counted(k or self.count(), "tier")

    def finding(self) -> str:
        """Say in a sentence how many tiers there are."""
        return f"The items form {counted(self.count(), 'tier')}."

    def methods(self) -> str:
        """Say how the tiers were cut, for a paper. The model's own tiers need no such sentence."""
        return ""

    def chances_note(self, k: int | None) -> str:
        """Say what an item's chance of a tier is, in words that follow "the chance"."""
        return f"of being in that tier, given {counted(k or self.count(), 'tier')}"

    def borders_note(self, k: int | None) -> str:
        """Say what the borders of a leaderboard mean."""
        return (
            "A border is about two whole tiers, and not just the rows beside it. It gives the chance that a "
            f"random item above is really stronger than a random one below. It is weak under 80%. {NO_SIGN}"
        )
