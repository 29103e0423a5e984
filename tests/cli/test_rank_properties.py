"""What must hold of `rank` on any small data. The cases are seeded, and all share one padded shape."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.posterior.loading import load_folder

pytestmark = pytest.mark.slow
SHORT = ["--draws", 150, "--warmup", 200, "--thin", 2, "--no-progress"]


def results(seed):
    """Write a file of some shape, and return the flags that go with it."""
    rng = np.random.default_rng(seed)
    n = (2, 3, 6, 12, 24)[seed % 5]
    strength = [np.zeros(n), np.linspace(2, -2, n), 2.5 * (np.arange(n) % 2), 3 * rng.standard_cauchy(n)][
        seed % 4
    ]
    games = int(rng.choice([2, 8, 60]) * n)
    first = rng.integers(n, size=games)
    second = (first + rng.integers(1, n, games)) % n
    if seed % 7 == 3:  # two divisions that hardly meet
        kept = (first % 2 == second % 2) | (np.arange(games) < 1)
        first, second = first[kept], second[kept]
    won = strength[first] - strength[second] + rng.logistic(size=len(first)) > 0
    names = np.array([f"item {at}" for at in range(n)])
    table = pd.DataFrame(
        {"winner": names[np.where(won, first, second)], "loser": names[np.where(won, second, first)]}
    )
    flags = []
    if seed % 3 == 1:
        days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(200, size=len(table)), "D")
        table["date"], flags = days.strftime("%d/%m/%Y"), ["--time", "date", "--date-order", "dmy"]
    elif seed % 3 == 2:
        table["round"], flags = np.arange(len(table)) % 2, ["--by", "round"]
    if seed % 2:
        table["prompt"] = np.where(rng.random(len(table)) < 0.8, table["winner"], "any")
    table.to_csv("results.csv", index=False)
    return flags


@pytest.mark.parametrize("seed", range(20))
def test_what_is_read_is_ranked_and_written_and_its_words_agree_with_its_table(seed, btsbm):
    flags = results(seed)
    assert btsbm("inspect", "results.csv", *flags).status == 0
    done = btsbm("rank", "results.csv", *flags, *SHORT, "--out", "out", "--json")
    assert done.status == 0 and Path("out/report.html").exists(), done.err
    again = btsbm(*shlex.split(done.json()["command"])[1:], "--out", "again", "--no-progress")
    assert again.status == 0, again.err
    fits, repeated = load_folder("out"), load_folder("again")
    for fit, other in zip(fits.values(), repeated.values(), strict=True):
        np.testing.assert_array_equal(fit.log_strength, other.log_strength)
        assert_words_agree(fit)


def assert_words_agree(fit: bt.Fit):
    table, said = fit.leaderboard(), fit.findings()
    sizes, names, wins = table.groupby("tier").size(), table.index, fit.data.win_matrix()
    assert f"highest rated is {names[0]}." in said
    assert ("form a single tier" if len(sizes) == 1 else f"form {len(sizes)} tiers") in said

    borders = sizes.cumsum().iloc[:-1]
    marked = {place for place in borders if table["p_gap"].iloc[place - 1] > 0.8}
    named = (
        re.findall(r"after (item \d+) \(place (\d+)\)", said) if re.search("gaps? lies? after", said) else []
    )
    assert all(names[int(place) - 1] == name for name, place in named)
    assert {int(place) for _, place in named} == set(sorted(marked)[:5])

    if step := re.search(r"widest step is ([\d.]+) in log odds, after (item \d+)", said):
        steps = table["rating"].diff(-1)
        assert (float(step[1]), step[2]) == (pytest.approx(steps.max(), rel=0.06), steps.idxmax())
    assert "smooth range" not in said or len(table) >= 20
    if "size that matters" in said:
        are_apart = table["rating_lower"].max() > table["rating_upper"].min()
        assert len(sizes) == 1 and ("Some items are clearly stronger" in said) == are_apart
    for *pair, won, lost in re.findall(
        r"(item \d+) is ahead of (item \d+) in their own record by (\d+) to (\d+)", said
    ):
        a, b = map(fit.items.index, pair)
        assert (wins[a, b], wins[b, a]) == (int(won), int(lost))
        assert table["tier"][pair[0]] >= table["tier"][pair[1]]
