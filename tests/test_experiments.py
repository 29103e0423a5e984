"""The arithmetic of `experiments.paper`, whose quick mode CI runs, and the benchmark of a device."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import btsbm_jax as bt
from experiments import bench_device, enumeration
from experiments.paper import __main__ as command
from experiments.paper import elpd, k_table, prior_scale, simulation, study


@pytest.mark.parametrize(
    ("first", "second", "index"),
    [
        ([0, 0, 1, 1], [5, 5, 2, 2], 1),
        ([0, 0, 0], [1, 1, 1], 1),
        ([0, 0, 1, 1], [0, 0, 1, 2], 4 / 7),
        ([0, 0, 1, 1], [0, 1, 0, 1], -0.5),
        ([0, 0, 1, 1], [0, 0, 0, 0], 0),
    ],
)
def test_the_adjusted_rand_index(first, second, index):
    assert simulation.adjusted_rand_index(first, second) == pytest.approx(index)


def test_recovery_counts_exact_modes_and_covering_intervals():
    rows = pd.DataFrame({"modal_k": [4, 3, 3], "lower": [4, 3, 2], "upper": [5, 4, 3], "ari": [1, 0.8, 0.3]})
    summary = simulation.summarise(rows.assign(true_k=4, rhat=1.0, least_gap=0.5)).loc[4]
    assert list(summary[["replicates", "exact", "covered", "mean_ari"]]) == pytest.approx([3, 1, 2, 0.7])


def test_gains_are_held_against_each_standard_error():
    gains = pd.DataFrame({"gain": [-1, 2, 5, 10], "se_paired": 3, "se_paper": 6, "baseline_converged": True})
    summary = elpd.summary(gains)
    assert [summary[key] for key in ("mean", "ahead", "beyond_paired_se", "beyond_paper_se")] == [
        4,
        0.75,
        0.5,
        0.25,
    ]


def test_the_table_of_spreads_is_the_papers():
    table = prior_scale.spreads()
    np.testing.assert_allclose(table[["tau", "sd"]], table[["paper_tau", "paper_sd"]], atol=0.01)


def test_the_chance_of_a_new_block_against_quadrature():
    wins, strength, (a, b) = np.array([[0, 2, 1], [1, 0, 3], [0, 1, 0]]), np.array([2, 2, 0.5]), (3.0, 1.7)
    chances, z = prior_scale.conditional(
        wins, np.array([0, 0, 1]), np.log(strength), np.array([a]), np.array([b])
    )
    assert z[0] == pytest.approx(3 / 4 + 1 / 2.5)
    # Gnedin's urn, beside K blocks of the 2 other items: (m + 1)(2 − K + γ) to join and K(K − γ) to open.
    for item, blocks in [(0, {2: 1, 0.5: 1}), (2, {2: 2})]:

        def likelihood(value, item=item):
            return value ** wins[item].sum() * np.exp(-value * z[item])

        k = len(blocks)
        join = sum((size + 1) * (2 - k + 0.8) * likelihood(value) for value, size in blocks.items())
        alone = integrate.quad(
            lambda value: likelihood(value) * stats.gamma.pdf(value, a, scale=1 / b), 0, 60
        )[0]
        assert chances[item, 0] == pytest.approx(1 / (1 + join / (k * (k - 0.8) * alone)))


def test_the_papers_modes_are_read_from_its_table():
    paper = k_table.paper_table()
    assert list(paper.loc[["2002", "2017"], "mode"]) == [3, 4]
    ours = paper.loc[["2017", "2002"]].assign(mode=4, K2=0.0)
    assert k_table.agreement(ours, paper) == pytest.approx(
        {"seasons": 2, "same_mode": 1, "mean_gap": 0.335 / 14, "largest_gap": 0.335}
    )


def test_quick_mode_skips_what_needs_absent_data_and_never_downloads(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("BTSBM_DATA", raising=False)
    monkeypatch.setattr(study.bt.datasets, "atp", lambda: pytest.fail("this could download"))
    parts = ["case_study", "k_table", "top_block", "elpd", "prior_scale"]
    assert command.main(["--quick", "--out", str(tmp_path), "--only", *parts]) == 0
    assert capsys.readouterr().out.count("Skipped: this needs the ATP seasons") == len(parts)
    assert [path.name for path in tmp_path.iterdir()] == ["prior_scale.csv"]


@pytest.mark.slow
def test_the_benchmark_of_a_device_runs_on_the_cpu_in_quick_mode(capsys):
    assert bench_device.main(["--quick", "--device", "cpu"]) == 0
    out = capsys.readouterr().out
    assert out.count("is within") == out.count("a seed repeats") == 2
    rows = [line.strip("| ").split(" | ") for line in out.splitlines()[-5:]]
    assert [row[0] for row in rows] == [
        "one season",
        "23 seasons",
        "4 chains",
        "simulation sweep",
        "a million votes",
    ]
    assert all(float(row[at].replace(",", "")) > 0 for row in rows for at in (3, 6))


@pytest.mark.slow
def test_that_benchmark_stops_at_a_device_that_samples_another_posterior(capsys, monkeypatch):
    posterior = enumeration.posterior
    monkeypatch.setattr(
        enumeration,
        "posterior",
        lambda data, settings: posterior(data, replace(settings, prior=bt.Gnedin(0.8, 0.6))),
    )
    assert bench_device.main(["--quick", "--device", "cpu"]) == 1
    assert "The default model is WRONG" in capsys.readouterr().out
