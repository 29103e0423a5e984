"""The time and memory of timelines that drift, beside `whr` and kickscore.

python -m experiments.bench_drift DATA_FOLDER [--only commands peers tenfold]

A command's time is cold, and is also given in *imports*: the time of `python -c "import jax, pandas"`.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import btsbm_jax as bt

from .bench_commands import YARDSTICK, measure
from .measure import peak_gigabytes, tenfold, timed_fit

TENNIS = "rank atp_dated.csv.gz --time date"
NFL = "backtest nfl_games.csv --time date --where season>=2015 --where season<=2020"


def drifting(items: int, months: int, games: int) -> pd.DataFrame:
    """Simulate games between random pairs whose strengths take a step in each month."""
    rng = np.random.default_rng(0)
    truth = rng.normal(0, [0.5, *[0.05] * (months - 1)], (items, months)).cumsum(axis=1)
    month, first = rng.integers(months, size=games), rng.integers(items, size=games)
    second = (first + rng.integers(1, items, games)) % items
    won = rng.random(games) < expit(truth[first, month] - truth[second, month])
    sides = pd.DataFrame({"winner": np.where(won, first, second), "loser": np.where(won, second, first)})
    return ("m" + sides.astype(str)).assign(date=(np.datetime64("2023-01") + month).astype("datetime64[D]"))


def commands(data: Path, repeats: int) -> pd.DataFrame:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        drifting(130, 24, 1_000_000).to_csv(votes := Path(folder, "votes.csv"), index=False)
        cases = {"imports": YARDSTICK, "tennis": TENNIS, "tennis with --out": f"{TENNIS} --out OUT"}
        cases |= {"a million votes": f"rank {votes} --time date --period month", "the NFL's backtest": NFL}
        for name, command in list(cases.items()) * repeats:
            with tempfile.TemporaryDirectory() as cache:
                runs.append({"case": name, **measure(command, data, cache)})
                runs[-1] |= {
                    f"{path.suffix} MB": path.stat().st_size / 1e6 for path in Path(cache).glob("out/*")
                }
    table = pd.DataFrame(runs).groupby("case", sort=False).agg("median")
    return table.assign(imports=table["seconds"] / table["seconds"]["imports"])


def peers(data: Path) -> pd.Series:
    """Time our whole posterior, once compiled, beside a mode by `whr` and an approximation by kickscore."""
    import kickscore
    import whr

    games = pd.read_csv(data / "atp_dated.csv.gz", parse_dates=["date"]).sort_values("date", kind="stable")
    days = (games["date"] - games["date"].min()).dt.days.tolist()
    rows, tennis = list(zip(games["winner"], games["loser"], days, strict=True)), bt.read(games, time="date")
    timed_fit(tennis, bt.fit_timeline, drift=True)
    found = {"ours": timed_fit(tennis, bt.fit_timeline, drift=True)[0]}

    started, history = time.perf_counter(), whr.Base(w2=14)
    for winner, loser, day in rows:
        history.create_game(winner, loser, "B", day)
    history.iterate(50)
    found["whr, 50 rounds"] = time.perf_counter() - started

    started, model = time.perf_counter(), kickscore.BinaryModel()
    for player in tennis.items:
        model.add_item(player, kernel=kickscore.kernel.Wiener(var=0.04, t0=-0.01, var_t0=0.35))
    for winner, loser, day in rows:
        model.observe([winner], [loser], t=day / 365.25)
    model.fit(tol=0.01, max_iter=40)
    return pd.Series(found | {"kickscore, up to 40 rounds": time.perf_counter() - started}, name="seconds")


def gradient(size: int) -> tuple[float, float]:
    """Return the ms of a sweep, and GB. Without warm-up, a sweep has as many gradients at either size."""
    data = bt.read(drifting(500 * size, 24, 70_000 * size), time="date")
    run = {"period": "month", "drift": True, "warmup": 0, "draws": 10}
    timed_fit(data, bt.fit_timeline, **run)
    more = 200 // size
    short, long = (timed_fit(data, bt.fit_timeline, thin=thin, **run)[0] for thin in (1, 1 + more))
    return 1000 * (long - short) / (10 * more), peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder with atp_dated.csv.gz and nfl_games.csv")
    parts = ["commands", "peers", "tenfold"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repeats", type=int, default=3, help="report the median of so many runs")
    arguments = parser.parse_args()
    if "commands" in arguments.only:
        print(commands(arguments.data.resolve(), arguments.repeats).round(2).to_string(), flush=True)
    if "peers" in arguments.only:
        print(peers(arguments.data).round(1).to_string(), flush=True)
    if "tenfold" in arguments.only:
        print(tenfold(gradient, arguments.repeats))


if __name__ == "__main__":
    main()
