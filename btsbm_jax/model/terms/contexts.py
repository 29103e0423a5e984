"""Offsets δ, one for each item in each context, and their spread σ. exp δ is Gamma(α, α), with α = σ⁻²."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...base.text import quoted
from ...data.comparisons import Comparisons
from ..likelihood import Likelihood
from .base import Array, Augmented, Design, Device, Parameter, Term, Values

CONTEXT_SD = 0.5  # of the half-normal prior on σ
_TRIES = 3  # Metropolis proposals for σ in each sweep


def draw_offsets(spread: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One δ from the prior for each spread."""
    shape = np.asarray(spread, float) ** -2
    return np.log(rng.gamma(shape + 1) / shape) - rng.exponential(size=shape.shape) / shape


def stirling_error(x: Array) -> Array:
    """log Γ(x) less Stirling's approximation of it."""
    xp, inverse = x.__array_namespace__(), 1 / (x + 4)
    series = inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260))
    shifted = series + (x + 0.5) * xp.log1p(4 / x) - 4
    return shifted - xp.log((1 - inverse) * (1 - 2 * inverse) * (1 - 3 * inverse))


def _explain(estimate: str, values: Values) -> str:
    return f"From one context to another, an item's log strength has a spread of {estimate}."


def _cell_names(data: Comparisons) -> list[str]:
    cells, contexts = data.matches.cells, data.matches.contexts
    return [f"{data.items[i]} | {contexts[c]}" for i, c in zip(cells.item, cells.context, strict=True)]


@dataclass(frozen=True)
class Offsets(Term):
    """The term for the items' offsets in contexts. A *cell* is an item in a context that it played in."""

    wins: Array  # (cell,)
    games: Array  # (cell,)
    item: Array  # (cell,)
    real: Array  # (cell,) 0 for padding
    step: Array  # a typical step for log σ

    PADDED: ClassVar = dict.fromkeys(("wins", "games", "item", "real", "offset"), "cells")
    PARAMETERS = (
        Parameter("context_spread", "Context", "Context spread", "σ", _explain),
        Parameter("offset", "", "Offset", "δ", lambda *_: "", False, _cell_names, listed=False),
    )

    @staticmethod
    def is_in(likelihood: Likelihood, data: Comparisons) -> bool:
        return bool(data.matches.contexts)

    @classmethod
    def of(cls, likelihood: Likelihood, data: Comparisons) -> Self:
        cells, (won, lost) = data.matches.cells, likelihood.wins(data.matches)
        wins, losses = (np.bincount(cells.of_sides.ravel(), x) for x in (np.r_[won, lost], np.r_[lost, won]))
        step = 2 / np.sqrt(4 + np.sum((wins / (wins + 16)) ** 2))
        return cls(wins, wins + losses, cells.item.astype(np.int32), np.ones(len(wins)), step)

    @staticmethod
    def effect(values: Values, design: Design, take: Callable[[Array, Array], Array]) -> Array:
        if design.cells is None:
            return 0.0
        return take(values["offset"], design.cells[0]) - take(values["offset"], design.cells[1])

    @classmethod
    def methods(cls, likelihood: Likelihood, data: Comparisons) -> tuple[str, str]:
        column = data.reading.columns.get("context")
        contexts = f"values of {quoted(column)}" if column else "contexts"
        return "the contexts", (
            f"Each item had an offset δ to its log strength in each of the {len(data.matches.contexts):,} "
            f"{contexts}, where exp δ was Gamma(shape σ⁻², rate σ⁻²) and σ half-normal({CONTEXT_SD:g})."
        )

    def start(self) -> dict[str, Array]:
        return {"offset": np.zeros(self.wins.shape), "context_spread": np.log(CONTEXT_SD / 2)}

    def prior(self, free: Array) -> tuple[dict[str, Array], Array]:
        """Map free numbers to σ and offsets. Those with few games are scaled by σ, to avoid a funnel."""
        xp, log_spread = free.__array_namespace__(), free[0]
        log_scale = log_spread * 64 / (self.games + 64)
        offset = xp.exp(log_scale) * free[1:]
        log_density = self.log_density(log_spread, offset) + log_scale.sum()
        return {"context_spread": log_spread, "offset": offset}, log_density

    def log_density(self, log_spread: Array, offset: Array) -> Array:
        """Return the log prior density of log σ and the offsets."""
        xp = offset.__array_namespace__()
        shape = xp.exp(-2 * log_spread)
        each = shape * (offset - xp.expm1(offset)) - log_spread - stirling_error(shape)
        return (each * self.real).sum() + log_spread - 1 / (2 * shape * CONTEXT_SD**2)

    def move(self, device: Device, values: Values, rows: Augmented) -> tuple[Values, Augmented, Array]:
        """Metropolis on σ with the offsets integrated out, and then their Gamma conditionals."""
        old, (first, second), wins = values["offset"], rows.design.cells, self.wins
        xp = old.__array_namespace__()
        exposure = device.add_at(xp.zeros_like(old), first, rows.first_exposure)
        z = device.add_at(exposure, second, rows.second_exposure) * xp.exp(-old)
        normal, uniform = device.branch(0).normals_and_uniforms(2 * _TRIES, old.dtype)

        def log(x: Array, less_one: Array) -> Array:
            return xp.where(xp.abs(less_one) < 0.5, xp.log1p(less_one), xp.log(x))

        def attempt(number: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            now, accepted = carry
            new = now + xp.clip(self.step * xp.exp(1 - 2 * uniform[number]) * normal[number], -1.5, 1.5)
            a, b = xp.exp(-2 * now), xp.exp(-2 * new)
            # The change in log α^α·Γ(α + w) / (Γ(α)·(α + Z)^(α + w)), by Stirling: nothing large cancels.
            ratio, excess = (b + wins) / (b + z), (wins - z) / (b + z)
            gain = (b - a) * log(ratio, excess)
            gain += (a + wins) * log(ratio * (a + z) / (a + wins), excess * (a - b) / (a + wins))
            gain += (xp.log1p(wins / a) - xp.log1p(wins / b)) / 2
            gain += (
                stirling_error(b + wins) - stirling_error(b) - stirling_error(a + wins) + stirling_error(a)
            )
            log_prior = new - now - (1 / b - 1 / a) / (2 * CONTEXT_SD**2)
            accept = xp.log(uniform[_TRIES + number]) < (gain * self.real).sum() + log_prior
            return xp.where(accept, new, now), accepted | (accept & (xp.arange(_TRIES) == number))

        spread, accepted = device.repeat(_TRIES, attempt, (values["context_spread"], xp.zeros(_TRIES, bool)))
        shape = xp.exp(-2 * spread)
        new = device.branch(1).log_gamma(shape + wins) - xp.log(shape + z)
        growth = xp.exp(new - old)
        rows = rows._replace(
            first_exposure=rows.first_exposure * device.take(growth, first),
            second_exposure=rows.second_exposure * device.take(growth, second),
        )
        return {"offset": new, "context_spread": spread}, rows, accepted
