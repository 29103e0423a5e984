"""Answers as JSON. Tiers and blocks are counted from 1, as in the text and in items.csv."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..inference.inspection import dependence_records
from ..posterior.answer import Answer, answer_of
from ..posterior.fit import Fit
from ..posterior.result import Result
from ..posterior.timeline.questions import AnyTimeline


def of_one(fit: Result, k: int | None = None) -> dict[str, Any]:
    answer: Answer = answer_of(fit, k)
    contexts = {"contexts": _records(answer.contexts)} if fit.data.matches.contexts else {}
    if isinstance(fit, AnyTimeline):
        own = {"n_tiers": answer.n_tiers}
        periods = {"periods": _records(answer.history.periods)}
        return (
            _of_any(answer)
            | contexts
            | own
            | periods
            | {"items": _from_one(fit.summary(k)).to_dict("records")}
        )
    table, vi = _from_one(answer.fit.summary(k)), {}
    if isinstance(fit, Fit):
        ball = fit.credible_ball()
        sizes = {name: getattr(ball, name).nunique() for name in ("estimate", "upper", "lower", "horizontal")}
        vi["vi"] = sizes | {"radius": ball.radius}
    return _brief(answer) | contexts | vi | {"items": _records(table)}


def of_many(fits: Mapping[str, Result]) -> dict[str, Any]:
    answers = {name: answer_of(fit) for name, fit in fits.items()}
    return {"datasets": {name: _brief(one) for name, one in answers.items()}} | _dependence(answers)


def of_borders(answer: Answer) -> dict[str, Any]:
    """The borders, with the rule that cut them and the verdict on gaps, where the fit has those."""
    table = answer.fit.borders(answer.k)
    found: dict[str, Any] = {"borders": _from_one(table, "upper", "lower").to_dict("records")}
    found |= answer.rule.options
    if verdict := answer.gaps:
        found["gap_probability"] = verdict.probability
        found["gaps"] = {"verdict": verdict.kind, "below": verdict.below, "message": verdict.message}
    return found


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.reset_index().to_dict("records")


def _from_one(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    return table.assign(**{name: table[name] + 1 for name in names or ("tier", "vi_block") if name in table})


def _dependence(answers: Mapping[str, Answer]) -> dict[str, Any]:
    records = dependence_records({name: answer.dependence for name, answer in answers.items()})
    return {"dependence": records} if records else {}


def _of_any(answer: Answer, **own: Any) -> dict[str, Any]:
    fit = answer.fit
    convergence, parameters = fit.convergence(), fit.parameters()
    return {
        "model": fit.settings.model,
        "settings": fit.settings.to_json(),
        **own,
        **({} if fit.data.rankings is None else {"rankings": fit.data.rankings.total}),
        **_dependence({"": answer}),
        **({"out_of_line": answer.named_judges} if fit.data.votes else {}),
        "parameters": parameters.to_dict("index"),
        **{str(name): value for name, value in parameters.attrs.items()},
        "convergence": {name: getattr(convergence, name) for name in ("converged", "rhat", "ess", "message")},
    }


def _brief(answer: Answer) -> dict[str, Any]:
    fit, tiers = answer.fit, answer.ranking["tier"]
    own = {"tiers": [list(members.index) for _, members in tiers.groupby(tiers)], **of_borders(answer)}
    if isinstance(fit, Fit):
        posterior = fit.k_posterior()
        blocks = vars(posterior) | {"pmf": posterior.pmf.to_dict()}
        own = {"k": blocks, **own, "top_block_size": fit.top_block_size().to_dict()}
    return _of_any(answer, **own)
