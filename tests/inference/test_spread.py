"""Spread fits and `--plain`, from data to answers. All share one compiled program, but for that of a fact."""

import json

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from experiments.spread import round_robin

ITEMS = np.arange(24)
TRUTHS = {"tiers": ITEMS % 3 * -0.8, "even": np.linspace(1.2, -1.2, 24), "equal": ITEMS * 0.0}
TABLES = {name: round_robin(truth, 128, np.random.default_rng(1)) for name, truth in TRUTHS.items()}
SETS = {name: bt.Comparisons.from_edges(*table.to_numpy().T, items=ITEMS) for name, table in TABLES.items()}


@pytest.mark.parametrize("start", ["dispersed", "singletons"], ids=["tight start", "wide start"])
def test_true_tiers_are_found_and_none_is_invented(start):
    fits = bt.fit_many(SETS, spread="learned", start=start, progress=False)
    table = bt.overview(fits)
    assert table["converged"].all() and (table["model"] == "spread").all()
    assert fits["tiers"].tiers().tolist() == list(ITEMS % 3) and table.loc["equal", "tiers"] == 1
    assert table.loc["tiers", "gap_probability"] > 0.95 and table.loc["even", "gap_probability"] < 0.2
    assert "show no gap" in fits["even"].methods()
    board = fits["even"].summary().loc[list(fits["even"].items)]
    assert ((board["rating_lower"] < TRUTHS["even"]) & (TRUTHS["even"] < board["rating_upper"])).sum() >= 20


def test_a_grid_takes_the_spread(tmp_path):
    (path,) = bt.fit_grid({"a": SETS["tiers"]}, tmp_path, spread="learned", progress=False)["path"]
    assert bt.load(path).gap_probability() > 0.95


@pytest.mark.parametrize("model", ["--spread", "--plain"])
def test_the_command_fits_one_data_set_or_several(model, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.concat({name: TABLES[name] for name in ("tiers", "even")}, names=["kind", "row"]).reset_index(
        "kind"
    ).to_csv("games.csv", index=False)
    one = ["fit", "games.csv", "--where", "kind=tiers", model, "--no-progress"]
    assert main([*one, "--json", "--figure", "tiers.svg"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [len(tier) for tier in found["tiers"]] == [8, 8, 8] and "spread" in found["parameters"]
    assert found.get("gaps", {}).get("below") == ([8, 16] if model == "--spread" else None)
    assert (tmp_path / "tiers.svg").stat().st_size > 1000
    assert main([*one, "--apart", "0.8", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["tiers"]) < 3

    assert main(["fit", "games.csv", "--by", "kind", model, "--no-progress", "--out", "all"]) == 0
    said = "There are distinct groups in kind tiers."
    assert (said in " ".join(capsys.readouterr().out.split())) == (model == "--spread")
    assert (said in (tmp_path / "all/report.html").read_text()) == (model == "--spread")
    assert main(["next", "all", "--season", "even", "-n", "3"]) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--spread", "--apart", "0.4"], "between 0.5 and 1"),
        (["--spread", "--published"], "takes no spread"),
        (["--spread", "--time", "round"], "timeline takes no spread"),
        (["--plain", "--separated"], "--plain has none"),
        (["--plain", "--gamma", "0.5"], "--plain has none"),
    ],
)
def test_the_command_refuses_what_does_not_go_together(flags, message, capsys):
    assert main(["fit", "no such file.csv", *flags]) == 2
    assert message in " ".join(capsys.readouterr().err.split())


def test_simulated_items_spread_around_their_blocks():
    truth = bt.simulate_design(2, n_items=2000, spread=0.3, density=0.001)
    assert truth.log_strength[truth.labels == 0].std() == pytest.approx(0.3, abs=4 * 0.3 / np.sqrt(2000))
    drawn = [bt.simulate(3, spread="learned", seed=seed).spread for seed in range(200)]
    assert np.mean(np.square(drawn)) == pytest.approx(1, abs=4 * np.sqrt(2 / 200))


@pytest.mark.slow
def test_a_fact_gets_its_share_and_an_honest_interval_where_exact_blocks_warn():
    rng = np.random.default_rng(2)
    size, rest = rng.normal(size=(2, 30))
    facts = pd.DataFrame({"name": range(30), "size": size})
    data = bt.read(round_robin(0.5 * size + 0.5 * rest, 60, rng), covariates="size", item_table=facts)
    fit, slope = (
        bt.fit(data, spread="learned", progress=False),
        np.polyfit(size, 0.5 * (size + rest), 1, cov=True),
    )
    assert fit.convergence().converged
    assert fit.coefficients["size"].std() == pytest.approx(np.sqrt(slope[1][0, 0]), rel=0.2)
    share = fit.parameters().attrs["explained"]["size"]
    assert share["mean"] == pytest.approx(np.corrcoef(size, size + rest)[0, 1] ** 2, abs=0.06)
    with pytest.warns(bt.DataWarning, match="'size' is too narrow.*--spread"):
        bt.fit(data, separated=True, draws=10, warmup=0, progress=False)
