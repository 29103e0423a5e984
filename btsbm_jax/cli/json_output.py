"""Fits as JSON. Tiers and blocks are counted from 1, as in the text and in items.csv."""

from collections.abc import Mapping
from typing import Any

from ..inference.inspection import dependence_records
from ..posterior.fit import Fit
from ..posterior.result import Result
from ..posterior.tiered import Tiered


def of_one(fit: Tiered, k: int | None = None) -> dict[str, Any]:
    table, own = fit.summary(k), {}
    table = table.assign(**{name: table[name] + 1 for name in ("tier", "vi_block") if name in table})
    if isinstance(fit, Fit):
        ball = fit.credible_ball()
        blocks = {
            name: getattr(ball, name).nunique() for name in ("estimate", "upper", "lower", "horizontal")
        }
        own["vi"] = blocks | {"radius": ball.radius}
    return _brief(fit, k) | contexts(fit) | own | {"items": table.reset_index().to_dict("records")}


def contexts(fit: Result) -> dict[str, Any]:
    if not fit.data.matches.contexts:
        return {}
    return {"contexts": fit.context_strengths().reset_index().to_dict("records")}


def of_many(fits: Mapping[str, Tiered]) -> dict[str, Any]:
    return {"datasets": {name: _brief(fit, None) for name, fit in fits.items()}} | _dependence(fits)


def _dependence(fits: Mapping[str, Result]) -> dict[str, Any]:
    records = dependence_records({name: fit._dependence for name, fit in fits.items()})
    return {"dependence": records} if records else {}


def of_borders(fit: Tiered, k: int | None) -> dict[str, Any]:
    """The borders, with the rule that cut them and the verdict on gaps, where the fit has those."""
    table = fit.borders(k)
    table = table.assign(upper=table["upper"] + 1, lower=table["lower"] + 1)
    found: dict[str, Any] = {"borders": table.to_dict("records")}
    if fit._cut_at:
        found["apart"] = fit._cut_at
    if verdict := fit._gap_verdict():
        found["gap_probability"] = verdict.probability
        found["gaps"] = {"verdict": verdict.kind, "below": verdict.below, "message": verdict.message}
    return found


def of_any(fit: Result, **own: Any) -> dict[str, Any]:
    convergence, parameters = fit.convergence(), fit.parameters()
    return {
        "model": fit.settings.model,
        "settings": fit.settings.to_json(),
        **own,
        **({} if fit.data.rankings is None else {"rankings": fit.data.rankings.total}),
        **_dependence({"": fit}),
        "parameters": parameters.to_dict("index"),
        **{str(name): value for name, value in parameters.attrs.items()},
        "convergence": {name: getattr(convergence, name) for name in ("converged", "rhat", "ess", "message")},
    }


def _brief(fit: Tiered, k: int | None) -> dict[str, Any]:
    tiers = fit._ranking(k)["tier"]
    own = {"tiers": [list(members.index) for _, members in tiers.groupby(tiers)], **of_borders(fit, k)}
    if isinstance(fit, Fit):
        posterior = fit.k_posterior()
        blocks = vars(posterior) | {"pmf": posterior.pmf.to_dict()}
        own = {"k": blocks, **own, "top_block_size": fit.top_block_size().to_dict()}
    return of_any(fit, **own)
