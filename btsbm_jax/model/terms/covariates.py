"""Coefficients β, which add β · (u_first − u_second) to the first side's log odds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...base.text import joined, quoted
from ...data.comparisons import Comparisons
from ..likelihood import Likelihood
from .base import Array, Augmented, Design, Device, Parameter, Term, Values

COEFFICIENT_SD = 2.5  # of the normal prior on β times its difference's root mean square


def linear(coefficients: Array, differences: Array) -> Array:
    """(row,) β·u. For one draw it is written out, so that XLA fuses it into one pass."""
    if coefficients.ndim > 1:
        return differences.T @ coefficients
    rest = (one * row for one, row in zip(coefficients[1:], differences[1:], strict=True))
    return sum(rest, coefficients[0] * differences[0])


@dataclass(frozen=True)
class Coefficients(Term):
    """The term for the covariates' coefficients β. Half of the effect goes to each side's exposure.

    Given Z, the curvature in β is then about Σ u·uᵀ / 4 whatever the state, and Z pins β hardly more than
    even matches would.
    """

    precision: Array  # (entry,) of the prior
    root: Array  # (entry, entry) R, where R·Rᵀ is the inverse of that curvature
    usual: Array  # (entry, item) the part of each covariate that goes with the items
    rest: Array  # (entry,) along each column of R, the share of the curvature that this part leaves

    PADDED: ClassVar = {"usual": "items"}
    PARAMETERS = (
        Parameter(
            "coefficient",
            "Covariate",
            "Coefficient",
            "β",
            lambda estimate, _: f"Each unit by which a side is ahead adds {estimate} to its log odds.",
            positive=False,
            entries=lambda data: data.matches.entries,
        ),
    )

    @staticmethod
    def is_in(likelihood: Likelihood, data: Comparisons) -> bool:
        return bool(data.matches.covariates)

    @staticmethod
    def check(likelihood: Likelihood, data: Comparisons) -> None:
        likelihood.seen(data.matches).check()

    @classmethod
    def of(cls, likelihood: Likelihood, data: Comparisons) -> Self:
        rows = data.matches
        assert rows.values is not None
        scales, trials = rows.scales(), np.add(*likelihood.wins(rows))
        scaled = rows.values / scales
        curvature = scaled.T @ (scaled * trials[:, None]) / 4 + np.eye(len(scales)) / COEFFICIENT_SD**2
        root = np.linalg.inv(np.linalg.cholesky(curvature)).T / scales[:, None]
        # Rotate R, so that its columns separate variation between items from variation between matches.
        usual = rows.usual_values(data.n_items)
        varying = (rows.values - rows.contrasts(data.n_items) @ usual.T) @ root
        rest, turn = np.linalg.eigh(varying.T @ (varying * trials[:, None]) / 4)
        return cls((scales / COEFFICIENT_SD) ** 2, root @ turn, usual, np.maximum(rest, 0))

    @staticmethod
    def effect(values: Values, design: Design, take: Callable[[Array, Array], Array]) -> Array:
        return 0.0 if design.values is None else linear(values["coefficient"], design.values)

    @staticmethod
    def is_level(data: Comparisons) -> bool:
        return not any(one.is_fact for one in data.matches.covariates)

    @classmethod
    def methods(cls, likelihood: Likelihood, data: Comparisons) -> tuple[str, str]:
        forms = {"linear": "", "categories": " (as categories)", "quadratic": " (with its square)"}
        forms["relative"] = " (relative to the two sides' sum)"
        names = joined([quoted(one.name) + forms[one.form] for one in data.matches.covariates])
        return "the covariates", (
            f"We controlled for {names}: the difference between the two sides entered the log odds linearly, "
            f"and each coefficient, times its difference's root mean square, had a normal(0, SD "
            f"{COEFFICIENT_SD:g}) prior."
        )

    def start(self) -> dict[str, Array]:
        return {"coefficient": np.zeros(self.precision.shape)}

    def prior(self, free: Array) -> tuple[dict[str, Array], Array]:
        coefficients = self.root @ free
        return {"coefficient": coefficients}, -(self.precision * coefficients**2).sum() / 2

    def move(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        """Update β by Metropolis from a Newton step, sometimes shortened so that no start is a trap."""
        old, (design, surplus, first, second) = values["coefficient"], rows
        xp = old.__array_namespace__()
        normal, uniform = device.normals_and_uniforms(len(old) + 1, old.dtype)

        def newton_step(coefficients: Array, first: Array, second: Array) -> Array:
            score = design.values @ (surplus - (first - second) / 2)
            return (self.root * (score - self.precision * coefficients)[:, None]).sum(axis=0)

        share = xp.exp(xp.minimum(16 * uniform[0] - 4, 0))
        variance = share * (2 - share)
        step = share * newton_step(old, first, second) + xp.sqrt(variance) * normal[1:]
        change = (self.root * step).sum(axis=1)
        lead = linear(change, design.values)
        rise = xp.expm1(lead / 2)
        grown = first * (1 + rise), second / (1 + rise)
        log_ratio = (surplus * lead - rise * (first - grown[1])).sum()
        log_ratio -= (self.precision * change * (old + change / 2)).sum()
        back = step + share * newton_step(old + change, *grown)
        accept = xp.log(uniform[1]) < log_ratio + (normal[1:] ** 2 - back**2 / variance).sum() / 2
        rows = Augmented(
            design, surplus, xp.where(accept, grown[0], first), xp.where(accept, grown[1], second)
        )
        return {"coefficient": xp.where(accept, old + change, old)}, rows, accept
