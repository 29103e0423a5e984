"""The ranking as people read it: positions and tiers from 1, with how sure each is."""

import numpy as np
import pandas as pd

from ..posterior.fit import Fit

ELO_ZERO, ELO_UNIT = 1500, 400 / np.log(10)  # 400 points are odds of ten to one


def leaderboard(fit: Fit, k: int | None = None, scale: str = "log") -> pd.DataFrame:
    """A row for each item, strongest first. `p_apart` and `weak_border` are of the border below its tier."""
    tiers, chances = fit._tiers(k)
    strengths = fit.strengths().rename(columns={"mean": "strength"})
    records = fit.data.records()[["wins", "losses", "ties"]].set_axis(tiers.index)
    columns = [tiers + 1, chances, ELO_ZERO + ELO_UNIT * strengths if scale == "elo" else strengths]
    table = pd.concat([*columns, fit._places().add_suffix("_place"), records], axis=1).iloc[
        fit._strongest_first()
    ]
    table.insert(0, "position", np.arange(1, len(table) + 1))
    borders = fit.borders(k).set_index("lower")
    return table.assign(
        best_place=np.minimum(table["best_place"], table["position"]),
        worst_place=np.maximum(table["worst_place"], table["position"]),
        p_apart=table["tier"].map(borders["p_apart"]).astype(float),
        weak_border=table["tier"].isin(borders.index[borders["weak"]]),
    )


def places(best: int, worst: int) -> str:
    return f"{best:,}" if best == worst else f"{best:,}–{worst:,}"
