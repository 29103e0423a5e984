"""Fits as JSON. Tiers and blocks are counted from 1, as in the text and in items.csv."""

from collections.abc import Mapping
from typing import Any

from ..inference.inspection import dependence_records
from ..posterior.fit import Fit
from ..posterior.result import Result


def of_one(fit: Fit, k: int | None = None) -> dict[str, Any]:
    table, ball = fit.summary(k), fit.credible_ball()
    table = table.assign(tier=table["tier"] + 1, vi_block=table["vi_block"] + 1)
    blocks = {name: getattr(ball, name).nunique() for name in ("estimate", "upper", "lower", "horizontal")}
    vi, items = blocks | {"radius": ball.radius}, table.reset_index().to_dict("records")
    return _brief(fit, k) | contexts(fit) | {"vi": vi, "items": items}


def contexts(fit: Result) -> dict[str, Any]:
    if not fit.data.matches.contexts:
        return {}
    return {"contexts": fit.context_strengths().reset_index().to_dict("records")}


def of_many(fits: Mapping[str, Fit]) -> dict[str, Any]:
    return {"datasets": {name: _brief(fit, None) for name, fit in fits.items()}} | _dependence(fits)


def _dependence(fits: Mapping[str, Result]) -> dict[str, Any]:
    records = dependence_records({name: fit._dependence for name, fit in fits.items()})
    return {"dependence": records} if records else {}


def borders(fit: Fit, k: int | None) -> list[Any]:
    table = fit.borders(k)
    return table.assign(upper=table["upper"] + 1, lower=table["lower"] + 1).to_dict("records")


def of_any(fit: Result, **own: Any) -> dict[str, Any]:
    convergence = fit.convergence()
    return {
        "model": fit.settings.model,
        "settings": fit.settings.to_json(),
        **own,
        **({} if fit.data.rankings is None else {"rankings": fit.data.rankings.total}),
        **_dependence({"": fit}),
        "parameters": fit.parameters().to_dict("index"),
        "convergence": {name: getattr(convergence, name) for name in ("converged", "rhat", "ess", "message")},
    }


def _brief(fit: Fit, k: int | None) -> dict[str, Any]:
    posterior, tiers = fit.k_posterior(), fit._ranking(k)["tier"]
    return of_any(
        fit,
        k=vars(posterior) | {"pmf": posterior.pmf.to_dict()},
        tiers=[list(members.index) for _, members in tiers.groupby(tiers)],
        borders=borders(fit, k),
        top_block_size=fit.top_block_size().to_dict(),
    )
