"""Fits as JSON. Tiers and blocks are counted from 1, as in the text and in items.csv."""

from collections.abc import Mapping
from typing import Any

from ..posterior.fit import Fit
from ..report import summaries


def of_one(fit: Fit, k: int | None = None) -> dict[str, Any]:
    table, ball = summaries.summary(fit) if k is None else fit.summary(k), summaries.credible_ball(fit)
    table = table.assign(tier=table["tier"] + 1, vi_block=table["vi_block"] + 1)
    blocks = {name: getattr(ball, name).nunique() for name in ("estimate", "upper", "lower", "horizontal")}
    return (
        _brief(fit, k)
        | contexts(fit)
        | {
            "vi": blocks | {"radius": ball.radius},
            "items": table.reset_index().to_dict("records"),
        }
    )


def contexts(fit: Any) -> dict[str, Any]:
    return (
        {"contexts": fit.context_strengths().reset_index().to_dict("records")}
        if fit.data._rows.contexts
        else {}
    )


def of_many(fits: Mapping[str, Fit]) -> dict[str, Any]:
    return {"datasets": {name: _brief(fit, None) for name, fit in fits.items()}}


def borders(fit: Fit, k: int | None) -> list[Any]:
    table = fit.borders(k)
    return table.assign(upper=table["upper"] + 1, lower=table["lower"] + 1).to_dict("records")


def _brief(fit: Fit, k: int | None) -> dict[str, Any]:
    posterior, convergence = fit.k_posterior(), fit.convergence()
    tiers = summaries.strongest_first(fit, k)
    return {
        "model": fit.settings.model,
        "settings": fit.settings.to_json(),
        "k": vars(posterior) | {"pmf": posterior.pmf.to_dict()},
        "tiers": [list(members.index) for _, members in tiers.groupby(tiers)],
        "borders": borders(fit, k),
        "top_block_size": fit.top_block_size().to_dict(),
        "parameters": fit.parameters().to_dict("index"),
        "convergence": {name: getattr(convergence, name) for name in ("converged", "rhat", "ess", "message")},
    }
