"""`backtest`: fit on some results, forecast the others, and score that beside Elo and the bookmakers."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    InterruptedWarning,
    UnusedOptionWarning,
    known_options,
    naming,
    warn,
    whole_number,
)
from ..data.calendars import SEASON
from ..data.comparisons import Comparisons
from ..data.folds import Folds
from ..data.matches import Matches
from ..data.periods import with_seasons
from ..data.teams import has_extra, side_names, with_extra
from ..model.elo import stretches, tuned_elo
from ..posterior.answer import answer_of
from ..posterior.draws.prediction import mean_outcomes
from ..posterior.result import Result
from ..reading.options import BacktestOptions
from ..reading.reader import Contents, Sources, all_warnings
from .choosing import Choice, Load, choose
from .live import NOTE, check_live, dates_of, filtered
from .ranking import FITTING, READING, Fitter, fit_as_chosen, loader, timeline_keywords
from .scoring import columns_of, scores

# Mean forecasts need far fewer draws than the slowest strength does.
_SHORT_RUN = {"draws": 250, "thin": 4}
_WARMUP, _TIMELINE_WARMUP, _ROUGH_RHAT = 400, 1200, 1.2
_MOST_FOLDS = 1000


def backtest(
    source: Sources,
    time: str | None = None,
    folds: int = 8,
    odds: Any = None,
    *,
    live: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Score the forecasts of the model that `rank` would choose, beside Elo, base rates and any bookmakers.

    With `time`, the first fit has the first third of the results, and each later stretch is forecast from
    all that came before it. Without it, each random fold is forecast from the others, and a cluster or a
    ranking stays whole. Every model is chosen and tuned on its training results alone, and then frozen.

    Parameters
    ----------
    source
        Whatever `read` takes, if it is one data set.
    time
        A column of dates or of periods.
    folds
        How many stretches or folds to forecast. One time is never split, so there may be fewer.
    odds
        The columns of decimal odds on the home or first side, a tie and the other side; or only two.
    live
        Bring our model and Elo up to date after each date, as their users do. It needs `time`, and is for
        strengths that drift. Settings are still learned at the cuts. Between them ours is a Kalman filter,
        which is an approximation, and keeps only the variances of over 1,000 items.
    **options
        Those of `rank`. A timeline that drifts runs until it converges. For other models each chain keeps
        only 250 draws, unless `draws`, `ess` or `max_sweeps` is given.

    Returns
    -------
    DataFrame
        By model ("ours", "elo", "base rates" and any "odds"): `games`, `log_loss` and `brier`, for which
        lower is better; `diff`, its log loss less ours, and the paired standard error `se_diff`; and
        `brier_diff` and `se_brier_diff`. `attrs` has the `verdict`, `notes`, the options `chosen` in each
        fold and whether it `converged`, the `forecasts` with a row for each match, and the `ratings` as they
        stood at each cut or, with `live`, after each of an item's dates.

    Raises
    ------
    InputError
        If the source cannot be read, has too few results, or has odds that are not above 1.
    """
    known_options(
        "backtest", options, [name for name in READING + FITTING if name not in ("ladder", "timeline")]
    )
    options |= {"time": time, "odds": odds, "live": live}
    return run_backtest(loader(source, options, BacktestOptions), folds, options)


def run_backtest(load: Load, count: int, given: Mapping[str, Any]) -> pd.DataFrame:
    count, seed = (
        whole_number("folds", count, 1, _MOST_FOLDS),
        whole_number("seed", given.get("seed") or 0, 0),
    )

    @cache
    def whole(cluster: Any, margins: bool | None = None) -> Comparisons:
        more = {"cluster": cluster, "margins": margins}
        more |= {} if given.get("discount") else {"judge": ""}  # judges matter here only for their weights
        contents = load({name: value for name, value in more.items() if value is not None})
        sets = list(contents.sets.values())
        if len(sets) > 1:
            raise InputError(f"a backtest is of one data set, and these are {len(sets):,}. Pick one")
        for message in all_warnings(contents) if cluster is None and margins is None else []:
            warn(message, DataWarning)
        return with_seasons(sets[0]) if given.get("period") == SEASON else sets[0]

    data, cluster = whole(None), None
    if given.get("odds") and data.matches.odds is None:
        raise InputError("odds (--odds) need a list of matches, with a row for each")
    if not isinstance(live := given.get("live", False), bool | np.bool_):
        raise InputError(f"live must be True or False, not {live!r}")
    if live:
        check_live(data, given)
        given = {**given, "drift": True}
    if data.matches.time is None:
        if count < 2:
            raise InputError("without times (--time), a backtest needs at least 2 folds")
        cluster = choose(lambda more: _contents(whole(more.get("cluster"))), given).reading.get("cluster")
        data = whole(cluster)
    folds = Folds.of(data, count, seed)

    def training(fold: int, more: Mapping[str, Any]) -> Contents:
        own = whole(more.get("cluster", cluster), False if more.get("margins") is False else None)
        return _contents(folds.training(own, fold))

    tests = {fold: rows for fold in range(1, folds.count + 1) if len((rows := folds.test(data, fold)).first)}
    choices = {fold: choose(partial(training, fold), given) for fold in tests}
    forecasts, ratings, notes, rhat, converged = [], [], [NOTE] * bool(live), 0.0, {}
    for fold, fit in _fitted(choices, given):
        cut = {"fold": fold} | (
            {} if folds.cuts is None else {"cut": _times(data.matches, folds.cuts)[fold - 1]}
        )
        chances, own = _forecasts(fit, data, tests[fold], folds, fold, live=bool(live))
        forecasts.append(chances.assign(fold=fold))
        ratings.append(own.filter(regex="item|rating").assign(**cut).join(own.filter(["time"])))
        rhat, converged[fold] = max(rhat, fit.convergence().rhat), fit.convergence().converged
    if rhat > _ROUGH_RHAT:
        notes.append(f"The runs are short, and the worst R-hat is {rhat:.2f}. For longer ones, give --draws.")
    if given.get("discount"):
        notes.append(
            "With --discount, our model forecasts a careful judge's vote. Every vote is scored, even "
            "those of judges who are out of line, so a better order may have a higher loss."
        )
    chosen = {fold: _chosen(one, cluster) for fold, one in choices.items()}
    return scores(_stacked(forecasts), notes, ratings=_stacked(ratings), chosen=chosen, converged=converged)


def _contents(data: Comparisons) -> Contents:
    return Contents(data, data.reading)


def _chosen(choice: Choice, cluster: Any) -> dict[str, Any]:
    return (
        ({"timeline": True} if choice.is_timeline else {})
        | choice.chosen
        | ({"cluster": cluster} if cluster else {})
    )


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_values("fold", kind="stable").reset_index(drop=True)


class _Drifting(Fitter):
    """Fits a timeline that drifts to each fold's data, all in one batch."""

    def __init__(self, datasets: dict[str, Comparisons]) -> None:
        self.datasets = datasets

    def fit(self, choice: Choice, options: Mapping[str, Any]) -> dict[Any, Any]:
        from .timeline import fit_each_drifting

        return fit_each_drifting(self.datasets, **timeline_keywords(options))


def _fitted(choices: Mapping[int, Choice], given: Mapping[str, Any]) -> Iterator[tuple[int, Result]]:
    """Fit the folds. Those with the same options run as one batch, unless they are on ladders."""
    batches: dict[object, list[int]] = {}
    for fold, choice in choices.items():
        is_ladder = choice.is_timeline and not choice.added_to(given).get("drift")
        batches.setdefault(fold if is_ladder else repr(choice.fitting), []).append(fold)
    for batch in batches.values():
        choice, options = choices[batch[0]], dict(given)
        drifts = bool(choice.added_to(given).get("drift"))
        converges = drifts or choice.sets[0].matches.line_ups is not None  # that sampler is quick enough
        if not converges and all(
            given.get(name) is None for name in ("draws", "ess", "max_sweeps", "schedule")
        ):
            short = _SHORT_RUN | {"warmup": _TIMELINE_WARMUP if choice.is_timeline else _WARMUP}
            options |= {name: value for name, value in short.items() if given.get(name) is None}
        which = f"fold {batch[0]}" if len(batch) == 1 else f"{len(batch)} folds"
        if given.get("progress", True):
            print(f"Fitting {which} of {len(choices)}", file=sys.stderr)
        with warnings.catch_warnings(), naming(which * (choice.is_timeline and not drifts)):
            # the whole data set has already given its warnings
            for category in (ConvergenceWarning, DataWarning):
                warnings.simplefilter("ignore", category)
            for category in (InterruptedWarning, UnusedOptionWarning):
                warnings.simplefilter("error", category)
            datasets = {f"fold {fold}": choices[fold].sets[0] for fold in batch}
            if not choice.is_timeline:
                choice = choice.with_data(datasets)
            try:
                fits = fit_as_chosen(choice, options, _Drifting(datasets) if drifts else Fitter()).fits
            except InterruptedWarning:  # a fit that was cut short would lose unfairly
                raise KeyboardInterrupt from None
            except UnusedOptionWarning as unused:
                raise InputError(str(unused)) from None
        yield from zip(batch, fits.values(), strict=True)


def _forecasts(
    fit: Any, data: Comparisons, rows: Matches, folds: Folds, fold: int, *, live: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tabulate each model's chances for one fold's rows, and our ratings. A new item gets no forecast."""
    if keys := [key for key in (rows.row, rows.time) if key is not None]:
        rows = rows.take(np.lexsort(keys))
    names, past = side_names(data.items, rows).to_numpy(), fit.data.matches
    table = pd.DataFrame(
        {
            **({} if rows.row is None else {"row": rows.row}),
            **({} if rows.time is None else {"time": _times(rows, rows.time)}),
            **({} if rows.cluster is None else {"cluster": rows.cluster}),
            **{"first": names[rows.first], "second": names[rows.second], "hosted": rows.hosted},
            **{"wins": rows.first_wins, "ties": rows.ties, "losses": rows.second_wins},
        }
    )
    items = pd.Index(list(dict.fromkeys(fit.items + data.items)))  # the fit's own come first
    rows = with_extra(rows.renumbered(items.get_indexer(list(data.items))), has_extra(past))
    order = np.random.default_rng(folds.seed).permutation(len(past.first))
    past = past.take(order if past.time is None else order[np.argsort(past.time[order], kind="stable")])
    starts = dates_of(rows).tolist() if live else [0]
    known = _are_known(rows, len(fit.items), len(items), starts)
    if live:
        ours, ratings = filtered(fit, rows, len(items))
        ratings = ratings.assign(item=items[ratings["item"]], time=_times(rows, ratings["time"].to_numpy()))
        tuned_from = dates_of(past)[1:].tolist()
    else:
        ours, ratings = np.zeros((len(known), 3)), answer_of(fit).ratings
        ours[known] = mean_outcomes(fit, rows.take(known).with_margins(None))
        ratings = ratings.sort_values("rating", ascending=False).reset_index()
        shares = fold + folds.count // 2 if past.time is not None else folds.count
        tuned_from = list(stretches(len(order), len(order) // shares))
    base = _base_rates(past, rows.hosted)
    chances = {
        "ours": ours if fit.settings.likelihood.models_ties else _with_ties(ours, base),
        "elo": tuned_elo(past, len(items), tuned_from).chances(rows, starts),
        "base rates": base,
    }
    if rows.odds is not None:
        implied = 1 / rows.odds / (1 / rows.odds).sum(axis=1, keepdims=True)
        chances["odds"] = np.where(np.isinf(rows.odds[:, 1:2]), _with_ties(implied, base), implied)
    parts = [
        pd.DataFrame(own[known], table.index[known], columns_of(model)) for model, own in chances.items()
    ]
    return pd.concat([table, *parts], axis=1), ratings


def _are_known(rows: Matches, n_fitted: int, n_items: int, starts: list[int]) -> np.ndarray:
    """(row,) whether each of its items has a result in the fit, or in a row before the latest start."""
    items, debut = np.array(rows.members.items), np.full(n_items, len(rows.first))
    np.minimum.at(debut, items, at := np.broadcast_to(np.arange(len(rows.first)), items.shape))
    debut[:n_fitted] = -1
    return debut[items].max(axis=0) < np.array(starts)[np.searchsorted(starts, at[0], "right") - 1]


def _times(rows: Matches, times: np.ndarray) -> np.ndarray:
    return (
        np.array(rows.periods, object)[times] if rows.periods else times.astype("datetime64[D]").astype(str)
    )


def _base_rates(past: Matches, hosted: np.ndarray) -> np.ndarray:
    """Return (row, 3) past rates of a home win, tie and loss. With no host, the two sides are alike."""
    tie = past.ties.sum() / (past.games.sum() + 1)
    won, lost = (wins[past.hosted].sum() + 1 for wins in (past.first_wins, past.second_wins))
    share = np.where(hosted, won / (won + lost), 0.5)
    return np.column_stack([share * (1 - tie), np.full(len(share), tie), (1 - share) * (1 - tie)])


def _with_ties(chances: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Give forecasts that have no ties the base rate of a tie, and scale the other chances down."""
    return chances * (1 - base[:, 1:2]) + base * [0, 1, 0]
