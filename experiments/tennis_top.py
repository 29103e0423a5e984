"""Draw the top of men's tennis from a saved timeline.

btsbm fit atp_dated.csv.gz --time date --hold-ladder --out careers
python -m experiments.tennis_top careers docs/timeline.png
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

import btsbm_jax as bt

LEADERS = 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("timeline")
    parser.add_argument("figure")
    arguments = parser.parse_args()
    timeline = bt.load(arguments.timeline)
    table, periods = timeline.summary(), timeline.periods()
    years, figure = periods.index.astype(int), Figure((7.5, 5.4), layout="constrained")
    sizes, careers = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    sizes.fill_between(
        years, periods["top_size_lower"], periods["top_size_upper"], color="#0b4f8a", alpha=0.2, lw=0
    )
    sizes.plot(years, periods["top_size"], color="#0b4f8a")
    sizes.set_title("Players in tier 1, with a 95% interval", loc="left")

    leaders = (4.0 ** -table["tier"]).groupby(table["item"]).sum().nlargest(LEADERS).index
    for tier, colour in enumerate(["#0b4f8a", "#e69f00", "#c5ccd4"]):
        stays = table[table["item"].isin(leaders) & (table["tier"] == tier)]
        rows = leaders.get_indexer(stays["item"])
        careers.scatter(
            stays["period"].astype(int), rows, s=130, c=colour, marker="s", label=f"Tier {tier + 1}"
        )
    careers.set_yticks(np.arange(LEADERS), leaders)
    careers.invert_yaxis()
    careers.legend(ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 1))
    for ax in (sizes, careers):
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(arguments.figure, dpi=110)
    print(periods.round(2).to_string())


if __name__ == "__main__":
    main()
