"""What needs only item strengths, and so is shared by the block model and plain Bradley–Terry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .convergence import Convergence, diagnose
from .draws import Draws


class Result(Draws):
    """Posterior draws of item strengths, with the data and settings that gave them."""

    def convergence(self) -> Convergence:
        """R-hat and ESS of quantities that do not depend on labels, with a verdict and advice."""
        return self._once("convergence", self._diagnose)

    def _scalars(self) -> dict[str, np.ndarray]:
        """The (chain, draw) quantities that are diagnosed beside the strengths."""
        return self._parameters()

    def _diagnose(self) -> Convergence:
        scalars = self._scalars()

        def traces() -> Iterator[np.ndarray]:
            if scalars:
                yield np.array(list(scalars.values()), float)
            # Centred over items, a strength does not jump when K does.
            centre = np.concatenate([piece.mean(axis=1) for piece in self._by_sample()])
            for piece in self._by_item():
                yield (piece - centre).reshape(-1, *self._shape)

        names = [*scalars, *(f"log_strength[{item}]" for item in self.items)]
        return diagnose(names, traces(), self.settings, getattr(self, "divergences", 0))
