"""The covariates and contexts of some matches, and the chances in those matches draw by draw."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.special import digamma, polygamma

from ...base.errors import DataWarning, InputError, warn
from ...base.text import listed, quoted
from ...data.checks import label
from ...data.covariates import CONTEXT, Raw, is_blank
from ...data.matches import Matches
from ...data.teams import EXTRA, has_extra, with_extra
from ...model.terms import log_chances, with_effects
from ...model.terms.base import Design, Values
from ...model.terms.contexts import draw_offsets
from ...reading.cells.table import Column, Table, cell
from ...reading.execute.optional_columns import typed
from .access import ALL, Draws, Selection
from .intervals import central, summarise
from .pieces import pieces
from .records import rank_columns

_USUAL = ("the overall mix",)  # a stand-in for a table's contexts, compared by identity so no name clashes
# An item's unplayed contexts each get their own draws, up to this many. With more, they share one set.
MOST_DRAWN = 32


def fixtures(
    fit: Draws, first: np.ndarray, second: np.ndarray, venue: ArrayLike = 0, raw: Raw | None = None
) -> Matches:
    """Make a table of matches to predict. A newcomer has a negative position, and teams have a row each.

    Facts are the items' own, and any other covariate that `raw` lacks is level. Without a context, both
    sides are in the data's overall mix of them.
    """
    known, raw, differences = fit.data.matches, raw or {}, []
    for covariate in known.covariates:
        sides = covariate.sides(raw, fit.data.facts, np.maximum(first, -1), np.maximum(second, -1))
        level = np.zeros((len(first), len(covariate.entries)))
        differences.append(level if sides is None else covariate.differences(sides))
    columns: dict[str, Any] = {"values": np.hstack(differences)} if differences else {}
    if known.contexts and CONTEXT not in raw:
        columns |= {"context": np.zeros(len(first), int), "contexts": _USUAL}
    elif known.contexts:
        context, names = pd.factorize(raw[CONTEXT])
        columns |= {"context": context, "contexts": tuple(names)}
        if unseen := sorted(set(names).difference(known.contexts)):
            message = f"the data have no context {listed(unseen)}, so its offsets come from the prior"
            warn(f"{message}. They have {listed(known.contexts)}", DataWarning)
    if first.ndim == 1:
        return Matches.unplayed(first, second, venue, **columns)
    numbers, teams = np.arange(len(first)), {"line_ups": np.r_[first, second], "covariates": known.covariates}
    rows = Matches.unplayed(numbers, len(first) + numbers, venue, **columns | teams)
    return with_extra(rows, has_extra(known))


def typed_in(fit: Draws, at: Mapping[str, Any] | None, rows: int) -> dict[str, np.ndarray]:
    """Turn `at` (one or two values for each covariate, and a context) into raw columns of `rows` matches."""
    covariates = {
        covariate.name: covariate for covariate in fit.data.matches.covariates if covariate != EXTRA
    }
    contexts = [CONTEXT, fit.data.reading.columns.get(CONTEXT)] if fit.data.matches.contexts else []
    if not isinstance(at, Mapping | None):
        raise InputError(
            f'at must be a dict, such as {{"age": (25, 30), "surface": "Clay"}}, not {quoted(at)}'
        )
    raw = {}
    for name, given in (at or {}).items():
        if name not in covariates and name in contexts:
            if pd.api.types.is_list_like(given):
                raise InputError(f"at takes one {quoted(name)} for all the pairs. For one each, use forecast")
            raw[CONTEXT] = np.full(rows, cell(given), object)
            continue
        if name not in covariates:
            known = listed([*covariates, *contexts[1:]]) or "neither covariates nor a context"
            raise InputError(f"a value is given for {quoted(name)}, but the fit has {known}")
        covariate = covariates[name]
        texts = list(map(cell, given if isinstance(given, list | tuple) else [given]))
        needs = f"the covariate {quoted(name)} needs"
        count = 2 if covariate.is_fact else len(covariate.columns)
        if len(texts) != count or not all(texts):
            wanted = "one value" if count == 1 else "a value for each side"
            raise InputError(f"{needs} {wanted}, not {listed(texts)}")
        columns = [Column(np.zeros(1, int), [text], label(name)) for text in texts]
        try:
            values = typed(Table({}, np.ones(1, int)), columns, covariate, ".")
        except InputError:
            raise InputError(f"{needs} bare numbers, not {listed(texts)}") from None
        if is_blank((values[0], values[-1])).any():
            raise InputError(f"{needs} known values, not {listed(texts)}")
        raw |= {key: np.repeat(value, rows) for key, value in zip(covariate.keys, values, strict=False)}
    return raw


def predictor(fit: Draws, rows: Matches, samples: Selection = ALL) -> tuple[Values, Design]:
    """Give the draws and the design from which the terms work out their effects in these matches."""
    draws = {name: v[samples] for name, v in fit._parameters_in().items() if name != "offset"}
    if rows.contexts:  # a side may be new to its context, so these rows have cells of their own
        items, contexts = rows.cells.item, np.array(rows.contexts, object)[rows.cells.context]
        own = usual_offsets(fit)[items] if rows.contexts is _USUAL else offsets(fit, items, contexts)
        draws["offset"] = own[:, samples].T
    return draws, Design.of(rows)


def log_chances_in(
    fit: Draws, lead: np.ndarray, rows: Matches, samples: Selection = ALL
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (row, sample) log P(win), P(tie) and P(loss) of a first side that is ahead by `lead`."""
    return log_chances(lead, *predictor(fit, rows, samples))


def neutral_lead(fit: Draws, lead: np.ndarray, rows: Matches) -> np.ndarray:
    """(row, sample) the first side's lead with every term's effect, if the match were on neutral ground."""
    return with_effects(lead, *predictor(fit, replace(rows, hosted=0 * rows.hosted)))


def explained(fit: Draws) -> dict[str, np.ndarray]:
    """Return, for each fact, the (sample,) share of the variance between items that it explains."""
    covariates, everyone = fit.data.matches.covariates, np.arange(len(fit.items))
    ends, parts = np.cumsum([len(one.entries) for one in covariates], dtype=int), {}
    for one, end in zip(covariates, ends, strict=True):
        if one.is_fact and (sides := one.sides({}, fit.data.facts, everyone, everyone)):
            known = ~is_blank(sides)
            middle = np.sort(sides[0][known])[known.sum() // 2]
            values = one.differences((sides[0], np.full_like(sides[0], middle)))
            coefficients = fit._parameters_in()["coefficient"][:, end - len(one.entries) : end]
            parts[one.name] = coefficients, ((values - values[known].mean(axis=0)) * known[:, None]).T
    shares = {name: np.empty(fit._samples) for name in parts}
    for samples in pieces(fit._samples * bool(parts), len(everyone) * len(parts)):
        own = {name: coefficients[samples] @ values for name, (coefficients, values) in parts.items()}
        whole = fit._strengths(samples) + sum(own.values())
        for name, part in own.items():
            shares[name][samples] = part.var(axis=1) / (part.var(axis=1) + (whole - part).var(axis=1))
    return shares


def usual_offsets(fit: Draws) -> np.ndarray:
    """(item, sample) its mean δ over one mix of contexts for all items: their shares of all the games."""

    def compute() -> np.ndarray:
        rows, draws, n = fit.data.matches, fit._parameters_in(), len(fit.items)
        assert rows.context is not None
        mix = np.bincount(rows.context, rows.weighted_games, len(rows.contexts)) / rows.weighted_games.sum()
        item, context = rows.cells.item, rows.cells.context
        by_cell = csr_array((mix[context].astype(np.float32), (item, np.arange(len(item)))), (n, len(item)))
        found = by_cell @ draws["offset"].T
        # An item's unplayed contexts come from the prior. One draw, scaled to the mean and variance of
        # their sum, stands for them all, since a draw for each could take minutes.
        shape = draws["context_spread"].astype(float) ** -2
        mean, names = digamma(shape) - np.log(shape), np.array(rows.contexts, object)
        for part in pieces(n, max(len(mix), fit._samples)):
            unplayed, own = (
                np.tile(mix, (part.stop - part.start, 1)),
                (item >= part.start) & (item < part.stop),
            )
            unplayed[item[own] - part.start, context[own]] = 0
            drawn = offsets(fit, np.arange(n)[part], names[unplayed.argmax(axis=1)])
            found[part] += unplayed.sum(axis=1)[:, None] * mean
            found[part] += np.linalg.norm(unplayed, axis=1)[:, None] * (drawn - mean)
        return found

    whole, members = fit._whole
    return fit._once("usual offsets", compute) if whole.data is fit.data else usual_offsets(whole)[members]


def offsets(fit: Draws, items: np.ndarray, contexts: np.ndarray) -> np.ndarray:
    """Return each item's (row, sample) offset δ. An unplayed context's is a seeded draw from the prior."""
    whole, members = fit._whole
    if whole.data is not fit.data:
        return offsets(whole, members[items], contexts)
    rows = fit.data.matches
    played = fit._once("cells", lambda: pd.MultiIndex.from_arrays([rows.cells.item, rows.cells.context]))
    wanted = pd.MultiIndex.from_arrays([items, pd.Index(rows.contexts).get_indexer(contexts)])
    cells, draws = played.get_indexer(wanted), fit._parameters_in()
    found = fit._once("offsets", lambda: np.ascontiguousarray(draws["offset"].T))[cells]
    for row in np.flatnonzero(cells < 0):
        seed = [fit.settings.seed, abs(items[row]), zlib.crc32(ascii(contexts[row]).encode())]
        found[row] = draw_offsets(draws["context_spread"], np.random.default_rng(seed))
    return found


def context_table(fit: Draws, strengths: Callable[[int], np.ndarray], prob: float) -> pd.DataFrame:
    """Tabulate strengths by item and context. `strengths(item)` gives (sample,) log strengths."""
    rows, n = fit.data.matches, len(fit.items)
    if not rows.contexts:
        raise InputError("this fit has no context. Read the data with context=COLUMN (--context)")
    names = np.array(rows.contexts, object)
    index = pd.MultiIndex.from_product([fit.items, rows.contexts], names=["item", "context"])

    shape = fit._parameters_in()["context_spread"].astype(float) ** -2
    mean, variance = digamma(shape) - np.log(shape), polygamma(1, shape)  # of one δ from the prior
    is_played = np.zeros((n, len(names)), bool)
    is_played[rows.cells.item, rows.cells.context] = True
    values = np.empty((n, len(names), 6))
    for item in range(n):
        # Unplayed contexts all have the same posterior, and a draw for each of thousands takes minutes.
        unplayed, source = np.flatnonzero(~is_played[item]), np.arange(len(names))
        if len(unplayed) > MOST_DRAWN:
            source[unplayed] = unplayed[0]
        drawn, source = np.unique(source, return_inverse=True)
        own = offsets(fit, np.full(len(drawn), item), names[drawn])
        centre = own.sum(axis=0) / len(names)
        if rest := len(names) - len(drawn):  # the sum of so many is close to normal
            rng = np.random.default_rng([fit.settings.seed, item])
            centre += rng.normal(rest * mean, np.sqrt(rest * variance)) / len(names)
        both = [summarise([x], pd.Index(drawn), central, prob) for x in (own + strengths(item), own - centre)]
        values[item] = np.hstack(both)[source]
    columns = ["log_strength", "lower", "upper", "gain", "gain_lower", "gain_upper"]
    table = pd.DataFrame(values.reshape(len(index), -1), index, columns)
    places = np.r_[rows.first, rows.second] * len(names) + np.tile(rows.context, 2)  # type: ignore[arg-type]
    matches = np.bincount(places, np.tile(rows.games, 2), len(index)).astype(int)
    table = table.assign(matches=matches)
    if (rankings := fit.data.rankings) is not None and rankings.context is not None:
        cells = rankings.item * len(names) + rankings.context[rankings.owner]
        table = table.assign(**rank_columns(rankings, len(index), cells))
    return table.sort_values("gain", ascending=False, kind="stable")
