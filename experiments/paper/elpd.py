"""Predictive gain over plain Bradley–Terry: the fair baselines, and the authors'."""

from typing import Any

import pandas as pd

import btsbm_jax as bt

from .study import Study, expected_warnings

BASELINES: dict[str, dict[str, Any]] = {
    "same_prior": {},
    "learned_spread": {"spread": "learned"},
    "authors": {"a": 0.01, "b": 0.1},
}
PAPER = {"min": 11.17, "median": 22.52, "mean": 21.99, "max": 35.49, "ahead": 1.0, "beyond_paper_se": 0.87}


def run(study: Study) -> None:
    fits = study.fits()
    options = study.run_options | {"progress": False}
    gains = {}
    for name, prior in BASELINES.items():
        with expected_warnings():
            plain = {season: bt.fit_baseline(fit.data, **prior, **options) for season, fit in fits.items()}
            if any(fit.settings.interrupted for fit in plain.values()):
                raise KeyboardInterrupt
            rows = {season: gain(fits[season], plain[season]) for season in fits}
            gains[name] = pd.DataFrame.from_dict(rows, orient="index").rename_axis("season")
            for se in ("paired", "paper"):
                with study.figure(f"elpd_{name}_{se}_se") as figure:
                    bt.plot.elpd_gain(fits, plain, se=se, ax=figure)

    study.table("elpd", pd.concat(gains, names=["baseline"]))
    rows = {name: summary(table) for name, table in gains.items()} | {"authors, in the paper": PAPER}
    heading = "The default model's gain in ELPD, and the share of seasons in which it passes 0 or one SE:"
    study.table(
        "elpd_summary", pd.DataFrame.from_dict(rows, orient="index").rename_axis("baseline"), heading, 2
    )


def gain(fit: bt.Fit, baseline: Any) -> dict[str, float]:
    table = bt.compare({"blocks": fit, "plain": baseline})
    return {
        "elpd": table.loc["blocks", "elpd"],
        "elpd_baseline": table.loc["plain", "elpd"],
        "gain": table.loc["plain", "elpd_diff"],
        "se_paired": table.loc["plain", "se_diff"],
        "se_paper": table.loc["plain", "se_diff_paper"],
        "bad_pareto_k": table["bad_pareto_k"].sum(),
        "baseline_converged": baseline.convergence().converged,
    }


def summary(gains: pd.DataFrame) -> dict[str, float]:
    gain = gains["gain"]
    return {
        **gain.agg(["min", "median", "mean", "max"]),
        "ahead": (gain > 0).mean(),
        "beyond_paired_se": (gain > gains["se_paired"]).mean(),
        "beyond_paper_se": (gain > gains["se_paper"]).mean(),
        "baseline_converged": gains["baseline_converged"].mean(),
    }
