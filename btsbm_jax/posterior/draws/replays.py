"""Every match played again under the posterior, for checks of the model."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import whole_number
from .access import Draws
from .observations import Observations
from .pieces import require_room


class Replays(NamedTuple):
    """The pairs that met. A timeline has a pair once for each period in which it met."""

    pairs: pd.DataFrame  # the rows of `records_of`, with positions among the whole fit's items
    counts: dict[str, np.ndarray]  # the (sample, pair) replayed wins, and ties if they are modelled


def records_of(pairs: Observations) -> pd.DataFrame:
    """Tabulate each pair's positions, its period, the first side's wins and ties, and its matches."""
    totals = pairs.totals
    return pd.DataFrame({"first": pairs.first, "second": pairs.second, "period": pairs.fit._period}).assign(
        wins=totals[0], ties=totals[1], matches=totals.sum(axis=0).astype(np.int64)
    )


def replayed(fit: Draws, draws: int, seed: int, *, moments: bool = False) -> Replays:
    draws, rng = whole_number("draws", draws, 1), np.random.default_rng(whole_number("seed", seed, 0))
    parts = [Observations.of(part) for part in fit._parts()]
    size = sum(map(len, parts))
    require_room(f"{draws:,} replicates of {size:,} pairs", 8 * draws * max(size, 1), "Lower `draws`")
    tables, counts = [], []
    for pairs in parts:
        table, places = records_of(pairs), pairs.fit._whole[1]
        if pairs.fit is not fit and pairs.rows.line_ups is None:  # line-ups keep their numbers
            table = table.assign(first=places[table["first"]], second=places[table["second"]])
        tables.append(table)
        samples = np.arange(draws) * fit._samples // draws
        counts.append(pairs.replicate(samples, rng) | (pairs.moments(samples) if moments else {}))
    table = pd.concat(tables, ignore_index=True).sort_values("first", kind="stable")
    joined = {name: np.hstack([own[name] for own in counts])[:, table.index] for name in counts[0]}
    return Replays(table, joined)
