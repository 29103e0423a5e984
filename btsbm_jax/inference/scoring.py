"""The scores of a backtest's forecasts, and what to say of them."""

from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import capitalised, counted
from ..posterior.draws.prediction import OUTCOMES

MODELS = {"ours": "our model", "elo": "Elo", "base rates": "the base rates", "odds": "the bookmakers"}
RESULTS = ["wins", "ties", "losses"]


class Kept(pd.DataFrame):
    """A table kept in `attrs`. Pandas deep-copies `attrs` at every step, so this skips the copy."""

    def __deepcopy__(self, memo: object = None) -> "Kept":
        return self


def columns_of(model: str) -> list[str]:
    return [f"{model.replace(' ', '_')}_{outcome}" for outcome in OUTCOMES]


def models_in(forecasts: pd.DataFrame) -> list[str]:
    return [model for model in MODELS if columns_of(model)[0] in forecasts]


def losses(forecasts: pd.DataFrame, model: str) -> tuple[np.ndarray, np.ndarray]:
    """(row,) the log loss and the Brier score, each added up over the row's games."""
    counts, chances = forecasts[RESULTS].to_numpy(), forecasts[columns_of(model)].to_numpy()
    squares = counts.sum(axis=1) * ((chances**2).sum(axis=1) + 1) - 2 * (counts * chances).sum(axis=1)
    return -(counts * np.log(np.maximum(chances, 1e-300))).sum(axis=1), squares


def scores(
    forecasts: pd.DataFrame, notes: list[str], ratings: pd.DataFrame, **by_fold: dict[int, Any]
) -> pd.DataFrame:
    """Score every model on the same games: those that all of them could forecast."""
    models, games = models_in(forecasts), forecasts[RESULTS].sum(axis=1)
    unfit = {
        "had an item with no earlier result": forecasts["ours_win"].isna(),
        "had no odds": forecasts[columns_of(models[-1])].isna().any(axis=1),
        "ended in a tie, which no training result had": (forecasts["ties"] > 0)
        & (forecasts["base_rates_tie"] == 0),
    }
    scored, left_out = pd.Series(True, forecasts.index), []
    for why, rows in unfit.items():
        if count := int(games[scored & rows].sum()):
            left_out.append(f"{capitalised(counted(count, 'game'))} {why}, and no model is scored on those.")
        scored &= ~rows
    if games[scored].sum() < 2:
        raise InputError(f"there are too few games to score. {' '.join(left_out)}".rstrip(". "))
    rows = forecasts[scored]
    table = pd.DataFrame([_row(rows, model) for model in models], pd.Index(models, name="model"))
    if "odds" in models and table["log_loss"]["odds"] > table["log_loss"]["base rates"]:
        notes = [
            *notes,
            "The odds do worse than the base rates. Check that the first column is the home side's.",
        ]
    table.attrs.update(verdict=_verdict(table), notes=left_out + notes, **by_fold)
    table.attrs.update(forecasts=Kept(forecasts.assign(scored=scored)), ratings=Kept(ratings))
    return table


def _row(rows: pd.DataFrame, model: str) -> dict[str, float]:
    # Score a row's wins, ties and losses apart, so that the standard error counts games and not rows.
    each = pd.concat(
        [rows.assign(**{name: rows[name] * (name == one) for name in RESULTS}) for one in RESULTS]
    )
    each = each[each[RESULTS].any(axis=1)]
    games = each[RESULTS].sum(axis=1).to_numpy()
    own, ours = np.array(losses(each, model)), np.array(losses(each, "ours"))
    diff = (own - ours).sum(axis=1) / games.sum()
    off, units = own - ours - diff[:, None] * games, games.sum()
    variance = (off**2 / games).sum(axis=1)
    if "cluster" in each:  # a cluster's games are correlated, so each cluster counts as one unit
        totals = pd.DataFrame(off.T).groupby([each["fold"].to_numpy(), each["cluster"].to_numpy()]).sum()
        variance, units = (totals.to_numpy() ** 2).sum(axis=0), len(totals)
    error, mean = np.sqrt(variance * units / max(units - 1, 1)) / games.sum(), own.sum(axis=1) / games.sum()
    found = {
        "games": games.sum(),
        "log_loss": mean[0],
        "brier": mean[1],
        "diff": diff[0],
        "se_diff": error[0],
    }
    return found | {"brier_diff": diff[1], "se_brier_diff": error[1]}


def _verdict(table: pd.DataFrame) -> str:
    rivals = table.drop(index="ours")
    clear = np.sign(rivals["diff"]) * (rivals["diff"].abs() > 2 * rivals["se_diff"])
    verbs = {1: "did better than", 0: "cannot be told apart from", -1: "did worse than"}
    parts = [
        f"{verb} {' and '.join(MODELS[model] for model in rivals.index[clear == sign])}"
        for sign, verb in verbs.items()
        if (clear == sign).any()
    ]
    return (
        f"The lowest log loss is that of {MODELS[str(table['log_loss'].idxmin())]}. "
        f"Judged by two standard errors, our model {', and '.join(parts)}."
    )
