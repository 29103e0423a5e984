"""Whether a held ladder keeps a timeline's coverage and its forecasts, in simulated careers.

python -m experiments.held_ladder [REPLICATES]

There are 60 items on four tiers for eight years, with 20 matches each a year and three or four items in the
top tier. The earlier ladder is learned without the last year. Tiers are compared with the truth where their
number is right. The learned ladder gets 1,000 draws a chain, which is not always enough to converge.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit

import btsbm_jax as bt

ITEMS, YEARS, MATCHES = 60, 8, 600  # matches a year
LADDER = np.array([2.6, 1.2, 0.0, -1.2])
SHARES = np.array([0.06, 0.24, 0.4, 0.3])  # of the items, so that the top tier has three or four


def careers(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Matches, and the (year, item) tiers, for one year more than is fitted."""
    rng = np.random.default_rng(seed)
    steps = SHARES * np.exp(-(((LADDER[:, None] - LADDER) / 0.8) ** 2))
    tiers = [np.r_[0, 0, rng.choice(len(LADDER), ITEMS - 2, p=SHARES)]]
    for _ in range(YEARS):
        tiers.append(np.array([rng.choice(len(LADDER), p=row / row.sum()) for row in steps[tiers[-1]]]))
    year = np.repeat(np.arange(YEARS + 1), MATCHES)
    sides = np.array([rng.permutation(ITEMS)[:2] for _ in year])
    won = rng.random(len(year)) < expit(LADDER[np.array(tiers)[year[:, None], sides]] @ [1, -1])
    winner, loser = np.where(won[:, None], sides, sides[:, ::-1]).T + 100
    return pd.DataFrame({"year": 2000 + year, "winner": winner, "loser": loser}), np.array(tiers)


def scores(fit: "bt.Timeline", matches: pd.DataFrame, tiers: np.ndarray) -> dict[str, float]:
    table = fit.summary()
    tier = tiers[table["period"].astype(int) - 2000, table["item"].astype(int) - 100]
    truth, played = pd.Series(LADDER[tier], table.index), table["wins"] + table["losses"]
    truth -= ((truth * played).groupby(table["period"]).transform("sum")) / (2 * MATCHES)
    covered, is_top = truth.between(table["lower"], table["upper"]), tier == 0
    # Tiers can be set beside the truth only where their number is right.
    is_right = table["tier"] == tier if np.bincount(fit.n_tiers.ravel()).argmax() == len(LADDER) else np.nan
    table = table.assign(right=is_right, claimed=table["p_tier"] + 0 * is_right)
    ahead = fit.forecast(matches.loc[matches["year"] == 2000 + YEARS, ["winner", "loser"]])
    return {
        "95% intervals cover": covered.mean(),
        "those of the top tier": covered[is_top].mean(),
        "their mean width, all tiers": (table["upper"] - table["lower"]).mean(),
        "p_tier, on average": table["claimed"].mean(),
        "tier is right": table["right"].mean(),
        "p_tier, in the top tier": table.loc[table["tier"] == 0, "claimed"].mean(),
        "tier is right, in the top tier": table.loc[table["tier"] == 0, "right"].mean(),
        "log loss of the next year": -np.log(ahead["win"]).mean(),
    }


def replicate(seed: int) -> pd.DataFrame:
    """The scores of a learned ladder, a held one, and one that was learned without the last year."""
    matches, tiers = careers(seed)
    data, earlier = (bt.read(matches[matches["year"] < 2000 + n], time="year") for n in (YEARS, YEARS - 1))
    run = {"seed": seed, "progress": False}
    fits = {
        "learned": bt.fit_timeline(data, draws=1000, **run),
        "hold_ladder": bt.fit_timeline(data, hold_ladder=True, **run),
        "ladder": bt.fit_timeline(data, ladder=bt.fit_timeline(earlier, hold_ladder=True, **run), **run),
    }
    return pd.DataFrame({name: scores(fit, matches, tiers) for name, fit in fits.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("replicates", type=int, nargs="?", default=20)
    warnings.simplefilter("ignore", bt.ConvergenceWarning)
    found = pd.concat(map(replicate, range(parser.parse_args().replicates))).groupby(level=0, sort=False)
    print(pd.concat({"mean": found.mean(), "standard error": found.sem()}, axis=1).round(4).to_string())
