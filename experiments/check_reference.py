"""Long runs of the three models against reference posteriors from an independent sampler.

python -m experiments.check_reference atp_posterior.csv
"""

import argparse
import warnings

import pandas as pd

import btsbm_jax as bt

MODELS = {"default": {}, "printed": {"prior": bt.Gnedin(0.8)}, "published": {"published": True}}
BASELINES = {"elpd_bt_same_prior": {}, "elpd_bt_vague": {"a": 0.01, "b": 0.1}}
LIMITS = pd.Series({"p_k": 0.04, "elpd": 2.5})


def largest_gaps(reference: pd.DataFrame) -> pd.DataFrame:
    atp = bt.datasets.atp()
    seasons, gaps = {name: atp[name] for name in reference.loc["default"].index}, {}
    for model, options in MODELS.items():
        for season, fit in bt.fit_many(seasons, ess=1500, **options).items():
            expected = reference.loc[model, season]
            pmf = fit.k_posterior().pmf.reindex(range(2, 9), fill_value=0).to_numpy()
            gaps[model, season] = max(abs(pmf - expected["K2":"K8"])), abs(fit.loo().elpd - expected["elpd"])
    for column, options in BASELINES.items():
        for season, data in seasons.items():
            elpd = bt.fit_baseline(data, progress=False, **options).loo().elpd
            gaps[column, season] = 0, abs(elpd - reference.loc[("default", season), column])
    return pd.DataFrame(gaps, LIMITS.index).T.groupby(level=0, sort=False).max()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reference", help="a CSV with season, model, K2 to K8 and the ELPDs")
    warnings.simplefilter("ignore", bt.DataWarning)
    table = largest_gaps(
        pd.read_csv(parser.parse_args().reference, dtype={"season": str}, index_col=["model", "season"])
    )
    print(table.round(3))
    raise SystemExit(0 if (table <= LIMITS).all(axis=None) else "a gap is over its limit")
