"""What margins and the schedule add to plain Bradley–Terry, from the first half of a season to the second.

python -m experiments.margins DATA_FOLDER [--only margins schedule]
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import btsbm_jax as bt

from .forecasts import games_ahead

RUN = {"spread": "learned", "chains": 2, "draws": 500, "progress": False}
COLUMNS = ["first", "second", "lead", "hosted"]


def seasons(folder: Path) -> Iterator[tuple[str, list[pd.DataFrame]]]:
    """Each sport's seasons, in order of time. `lead` has the sign of the result, and `by` is the margin."""

    def table(*columns: Any) -> pd.DataFrame:
        rows = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).dropna()
        return rows.assign(by=rows["lead"].abs())

    rows = pd.read_csv(folder / "nfl_games.csv").query("season >= 2000")
    nfl = table(rows["team1"], rows["team2"], rows["score1"] - rows["score2"], rows["neutral"] == 0)
    yield "NFL", [part for _, part in nfl.groupby(rows["season"])]
    rows = pd.read_csv(folder / "icehockey.csv")
    yield (
        "ice hockey",
        [table(rows["opponent"], rows["visitor"], rows["o_goals"] - rows["v_goals"], rows["home.ice"])],
    )
    rows = pd.read_csv(folder / "international_results.csv").query("'2000' <= date < '2024'")
    football = table(
        rows["home_team"], rows["away_team"], rows["home_score"] - rows["away_score"], ~rows["neutral"]
    )
    yield "football", [part for _, part in football.groupby(rows["date"].str[:4].astype(int) // 4)]
    rows = pd.read_csv(folder / "atp_scored.csv.gz")
    tennis = table(rows["winner"], rows["loser"], 1, False).assign(by=rows["score"].map(games_ahead))
    years = dict(iter(tennis.groupby(rows["date"].str[:4])))
    yield "ATP 2017", [years["2017"]]
    yield "ATP 2010–2019", list(years.values())


def knockouts(count: int = 10) -> list[pd.DataFrame]:
    """Seasons of 16 unseeded cups among 32 teams that are all equal."""
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        games = []
        for _ in range(16):
            left = rng.permutation(32)
            while len(left) > 1:
                games += zip(left[::2], left[1::2], strict=True)
                left = rng.permutation(left[::2])
        found.append(pd.DataFrame(games, columns=COLUMNS[:2]).astype(str).assign(lead=1, hosted=False))
    return found


def losses(season: pd.DataFrame, margins: bool = False, games: bool = False, **options: Any) -> np.ndarray:
    """Of the second half's games between items of the first, on win, tie and loss."""
    train, test = season.iloc[: len(season) // 2], season.iloc[len(season) // 2 :]
    played = pd.concat([train["first"], train["second"]]).value_counts()
    test, ties, home = (
        test[test[COLUMNS[:2]].isin(played.index).all(axis=1)],
        train["lead"] == 0,
        train["hosted"],
    )
    data = bt.Comparisons.from_edges(
        *(train["first"], train["second"], 1 * (train["lead"] > 0), 1 * (train["lead"] < 0), 1 * ties),
        hosted=home,
        margins=train["by"] if margins else None,
        facts=np.log(played).to_frame("games"),
        covariates="games" if games else None,
    )
    rule = "model" if (season["lead"] == 0).any() else "half"
    fit = bt.fit_baseline(data, home=bool(home.any()), ties=rule, **RUN, **options)
    hosts = [name if hosted else None for name, hosted in zip(test["first"], test["hosted"], strict=True)]
    chances = fit.predict(list(test["first"]), list(test["second"]), hosts).to_numpy()
    return -np.log(chances[np.arange(len(test)), (1 - np.sign(test["lead"])).astype(int)])


def gains(parts: list[pd.DataFrame], **models: dict[str, Any]) -> dict[str, str]:
    plain = np.concatenate([losses(part, sweep="fast") for part in parts])
    found = {"games": f"{len(plain):,}", "log loss": f"{plain.mean():.4f}"}
    for name, options in models.items():
        gain = plain - np.concatenate([losses(part, **options) for part in parts])
        found[name] = f"{gain.mean():+.4f} ± {gain.std() / np.sqrt(len(gain)):.4f}"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=["margins", "schedule"], default=["margins", "schedule"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    bt.keep_compilations()
    sports = dict(seasons(arguments.data))
    for name, parts in sports.items() if "margins" in arguments.only else ():
        print(name, gains(parts, margins={"margins": True, "sweep": "fast"}), flush=True)
    del sports["NFL"]
    for name, parts in (sports | {"knockouts": knockouts()}).items() if "schedule" in arguments.only else ():
        print(
            name,
            gains(parts, schedule={"schedule": True}, log_games={"games": True, "sweep": "fast"}),
            flush=True,
        )


if __name__ == "__main__":
    main()
