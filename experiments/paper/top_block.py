"""The top block's size, who is in it, and competitive balance."""

import pandas as pd

import btsbm_jax as bt

from .study import Study

# The paper draws these quantities and gives no numbers, so its findings by era are all there is to compare.
ERAS = {
    "2000-2005": (2000, 2005, "broad top, high entropy"),
    "2006-2018": (2006, 2018, "narrow top, low entropy"),
    "2019-2022": (2019, 2022, "both rise again"),
}
MEASURES = ["top_size", "top_share_balance", "balance"]


def run(study: Study) -> None:
    fits = study.fits()
    overview = bt.overview(fits).rename_axis("season")
    table = overview[[f"{measure}{end}" for measure in MEASURES for end in ("", "_lower", "_upper")]]
    study.table("top_block", table)
    eras = {
        era: {"paper": finding, **table.loc[within, MEASURES].mean()}
        for era, (first, last, finding) in ERAS.items()
        if (within := table.index.astype(int).isin(range(first, last + 1))).any()
    }
    heading = "Means by era. The paper's figure has top_share_balance, and its equation has balance:"
    study.table("top_block_eras", pd.DataFrame.from_dict(eras, orient="index").rename_axis("era"), heading, 2)
    chances = {season: fit.top_block_probability() for season, fit in fits.items()}
    study.table("top_block_probability", pd.concat(chances, names=["season"]).to_frame("p_top"))

    with study.figure("top_block_size") as figure:
        bt.plot.top_block_size(fits, ax=figure)
    with study.figure("top_block_probability") as figure:
        bt.plot.top_block_probability(fits, top=None, ax=figure)
    with study.figure("top_block_players") as figure:
        bt.plot.top_block_probability(fits, ax=figure)
    for measure in ("blocks", "top_share"):
        with study.figure(f"balance_{measure}") as figure:
            bt.plot.balance(fits, measure, ax=figure)
