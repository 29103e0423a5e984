"""Checks that can fail: each pair's record beside what the model expects, and beside its replays.

A pair's *score* is its first side's wins, with half of its ties. Each replay is under one draw, and is set
beside the real results under that same draw.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array

from ...base.errors import InputError, one_of, whole_number
from ...data.matches import Matches
from ...data.teams import side_names
from .access import Draws
from .replays import replayed

_MOST_VALUES = 5_000_000  # pairs times replays, unless the caller chooses
LEADS = np.array([0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 0.97])  # where each band of the favourite's chance starts


class Scores(NamedTuple):
    pairs: pd.DataFrame  # as `Replays` has them
    observed: np.ndarray  # (pair,)
    replayed: np.ndarray  # (replay, pair), as are the rest
    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, fit: Draws, draws: int | None = None, seed: int = 0) -> "Scores":
        size = max(len(fit.data.pairs.first), 1)
        draws = np.clip(_MOST_VALUES // size, 40, 1000) if draws is None else whole_number("draws", draws, 1)
        pairs, counts = replayed(fit, int(draws), seed, moments=True)
        if not len(pairs):
            raise InputError("there is no match to replay: these data have none that the fit counts")
        observed, again = (
            (pairs["wins"] + pairs["ties"] / 2).to_numpy(),
            counts["wins"] + counts.get("ties", 0) / 2,
        )
        return cls(pairs, observed, again, counts["mean"], np.maximum(counts["variance"], 1e-12))

    def mean_squares(self, owners: csr_array) -> pd.DataFrame:
        """Give Rasch's infit and outfit for each column of a (pair, owner) table of 0 and 1, with `p`."""
        squares, variance = (self.observed - self.mean.mean(axis=0)) ** 2, self.variance.mean(axis=0)
        real, again = ((x - self.mean) ** 2 @ owners for x in (self.observed, self.replayed))
        counts = np.where((total := owners.sum(axis=0)) > 0, total, np.nan)
        infit = squares @ owners / np.maximum(variance @ owners, 1e-300) * np.sign(counts)
        p = (again >= real * (1 - 1e-9)).mean(axis=0) * np.sign(counts)
        return pd.DataFrame({"infit": infit, "outfit": (squares / variance) @ owners / counts, "p": p})

    def of_all_pairs(self) -> pd.Series:
        """Give the mean squares of all the pairs together."""
        return self.mean_squares(csr_array(np.ones((len(self.observed), 1)))).iloc[0]

    def upsets(self) -> pd.DataFrame:
        """By band of the favourite's chance: the underdogs' share of the score, and 95% of the replays'."""
        games = np.broadcast_to(self.pairs["matches"].to_numpy(), self.mean.shape)
        chance, is_turned = self.mean / games, self.mean < games / 2
        band = np.searchsorted(LEADS, np.maximum(chance, 1 - chance), "right") - 1
        cell = (band + len(LEADS) * np.arange(len(band))[:, None]).ravel()

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values.ravel(), len(band) * len(LEADS)).reshape(-1, len(LEADS))

        played, scores = total(games), (self.mean, self.observed, self.replayed)
        expected, real, again = (total(np.where(is_turned, x, games - x)) for x in scores)
        used = played.mean(axis=0) >= min(5, played.mean(axis=0).max())
        share, whole = (again - real) / np.maximum(played, 1), np.maximum(played.sum(axis=0), 1)
        upsets = real.sum(axis=0) / whole
        lower, upper = (upsets + np.quantile(share, [0.025, 0.975], axis=0)).clip(0, 1)
        columns = {
            "favourite": 1 - expected.sum(axis=0) / whole,
            "upsets": upsets,
            "lower": lower,
            "upper": upper,
        }
        return pd.DataFrame(columns)[used]


def misfit(fit: Draws, by: str) -> pd.DataFrame:
    one_of("by", by, ("item", "pair"))
    scores, line_ups = Scores.of(fit), fit.data.matches.line_ups
    first, second = scores.pairs[["first", "second"]].to_numpy().T
    if by == "item":
        owners, index = (
            abs(Matches.unplayed(first, second, False, line_ups=line_ups).contrasts(len(fit.items))),
            fit._index,
        )
    else:
        names, owners = side_names(fit.items, fit.data.matches), eye_array(len(first), format="csr")
        keys = {"first": names[first], "second": names[second]}
        index = pd.MultiIndex.from_frame(
            pd.DataFrame(keys | ({"period": scores.pairs["period"].to_numpy()} if fit._HAS_PERIODS else {}))
        )
    return scores.mean_squares(owners).set_axis(index).sort_values(["p", "infit"], ascending=[True, False])
