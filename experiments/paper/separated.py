"""The separated model on the ATP seasons, beside the default and the paper."""

import pandas as pd

import btsbm_jax as bt

from .k_table import paper_table
from .study import Study, expected_warnings
from .top_block import ERAS


def run(study: Study) -> None:
    fits = {model: study.fits(model) for model in ("default", "separated")}
    columns = ["k_mode", "k_lower", "k_upper", "top_size", "top_tier"]
    tables = {model: bt.overview(each)[columns] for model, each in fits.items()}
    table = tables["separated"].join(tables["default"], rsuffix="_default").rename_axis("season")
    with expected_warnings():
        pairs = [{model: each[season] for model, each in fits.items()} for season in table.index]
        table["elpd_loss"] = [bt.compare(pair).loc["separated", "elpd_diff"] for pair in pairs]
    if (paper := paper_table()) is not None:
        table["k_mode_paper"] = paper["mode"]
    study.table("separated", table)

    shown = table.drop(columns="top_tier_default")
    shown["top_tier"] = [
        ", ".join(names) if len(names) <= 4 else f"{len(names)} players" for names in shown["top_tier"]
    ]
    study.table("separated_brief", shown, "elpd_loss is the default's ELPD less the separated model's:", 1)
    years = table.index.astype(int)
    eras = {
        era: table.loc[years.isin(range(first, last + 1)), ["top_size", "top_size_default"]].mean()
        for era, (first, last, _) in ERAS.items()
    }
    study.table("separated_eras", pd.DataFrame(eras).T.rename_axis("era"), "The top tier's mean size:", 1)
    gain, seconds = -table["elpd_loss"], study.seconds
    print(f"\nIt gains {gain.mean():.2f} ± {gain.sem():.2f} ELPD a season, and leads in {(gain > 0).sum()}.")
    print(
        f"It took {seconds['separated']:.0f} s, and the default {seconds['default']:.0f} s, with compilation."
    )
