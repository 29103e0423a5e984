"""A backtest as a table, a page and files."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..base.text import capitalised, counted, listed, quoted, write_csv
from ..inference.scoring import MODELS, RESULTS, columns_of, losses, models_in
from ..posterior.storage import ownership, replacing
from ..posterior.storage.folders import BACKTEST, FORECASTS, RATINGS
from .effects import Listing

_FEWEST_IN_A_BIN = 10


def listing(table: pd.DataFrame) -> Listing:
    rows = [
        [
            capitalised(MODELS[str(model)].removeprefix("the ")),
            f"{row['log_loss']:.4f}",
            "" if model == "ours" else f"{row['diff']:+.4f} ± {row['se_diff']:.4f}",
            f"{row['brier']:.4f}",
            "" if model == "ours" else f"{row['brier_diff']:+.4f} ± {row['se_brier_diff']:.4f}",
        ]
        for model, row in table.to_dict("index").items()
    ]
    games, folds = counted(table["games"]["ours"], "game"), counted(len(table.attrs["chosen"]), "fold")
    title = f"Forecasts of {games}, in {folds}"
    note = "Lower is better. A difference above 0 is in our favour, and ± gives its paired standard error."
    return Listing(title, ["Model", "Log loss", "Less ours", "Brier score", "Less ours"], "<>>>>", rows, note)


def what_was_chosen(table: pd.DataFrame) -> list[str]:
    """Say which options each fold added to the user's."""
    folds: dict[str, list[str]] = {}
    for fold, chosen in table.attrs["chosen"].items():
        names = {
            "timeline": "a timeline",
            "drift": "strengths that drift",
            "spread": "a strength for each item",
            "home": "home advantage",
        }
        names |= {"ties": "a model of ties" if chosen.get("ties") == "model" else "no ties"}
        names |= {"cluster": f"clusters by {listed(np.atleast_1d(chosen.get('cluster')).tolist())}"}
        said = ", ".join(names.get(name, name) for name in chosen) or "nothing beyond the options given"
        folds.setdefault(said, []).append(str(fold))
    if len(folds) == 1:
        return [f"In every fold: {said}." for said in folds]
    return [f"In fold{'s' * (len(own) > 1)} {', '.join(own)}: {said}." for said, own in folds.items()]


def check_files(folder: Path) -> None:
    """Refuse to replace a file that btsbm did not write."""
    ownership.refuse_foreign([folder / name for name in (BACKTEST, FORECASTS, RATINGS)], says_why=False)


def write(table: pd.DataFrame, folder: Path, title: str) -> None:
    """Replace the folder's backtest as a whole, and leave its other files alone."""
    folder.mkdir(parents=True, exist_ok=True)
    with replacing.folder_lock(folder):
        check_files(folder)
        with replacing.next_run(folder) as staged:
            _write_files(table, staged, title)


def _write_files(table: pd.DataFrame, folder: Path, title: str) -> None:
    from .gallery import picture
    from .page import write_page
    from .render import fill

    forecasts = table.attrs["forecasts"]
    write_csv(forecasts.set_index("fold").round(6), folder / FORECASTS)
    write_csv(table.attrs["ratings"].set_index("item").round(4), folder / RATINGS)
    scored = forecasts[forecasts["scored"]]
    captions = {
        _calibration: "Of the outcomes that were given some chance, the share that came true.",
        _by_fold: "The log loss in each fold. Lower is better.",
    }
    page = fill(
        "backtest.html",
        title=title,
        sentence=table.attrs["verdict"],
        cautions=[" ".join(table.attrs["notes"])] if table.attrs["notes"] else [],
        scores=listing(table)._asdict(),
        figures=[picture(partial(draw, scored), caption, "") for draw, caption in captions.items()],
        notes={"Chosen": " ".join(what_was_chosen(table))},
        **dict.fromkeys(["links", "dependence", "warnings", "pictures", "brief"], ()),
        has_blocks=True,
    )
    write_page(page, folder / BACKTEST)


def _calibration(rows: pd.DataFrame, ax: Any) -> None:
    from .figures import style

    ax, counts = style.axes(ax, 4.2, 5.5), rows[RESULTS].to_numpy()
    games = np.repeat(counts.sum(axis=1), 3)
    ax.axline((0, 0), slope=1, color=style.RULE)
    for model, colour in zip(models_in(rows), style.SERIES, strict=False):
        chances = rows[columns_of(model)].to_numpy().ravel()
        bins, weights = np.minimum(10 * chances, 9).astype(int), games * (chances > 0)
        size, said, happened = (
            np.bincount(bins, x, 10) for x in (weights, weights * chances, counts.ravel())
        )
        shown = size >= _FEWEST_IN_A_BIN
        ax.plot(
            *np.array([said, happened])[:, shown] / size[shown], "o-", color=colour, label=MODELS[model], ms=4
        )
    ax.set(xlabel="Chance that was given", ylabel="Share that came true", xlim=(0, 1), ylim=(0, 1))
    ax.legend(frameon=False)
    style.title(ax, "Calibration", "Honest chances lie on the diagonal.")


def _by_fold(rows: pd.DataFrame, ax: Any) -> None:
    from .figures import style

    ax, folds = style.axes(ax, 3.6), rows.groupby("fold")
    games = folds[RESULTS].sum().sum(axis=1)
    for model, colour in zip(models_in(rows), style.SERIES, strict=False):
        total = pd.Series(losses(rows, model)[0], rows.index).groupby(rows["fold"]).sum()
        ax.plot(games.index, total / games, "o-", color=colour, label=MODELS[model], ms=4)
    shown = games.index[:: -(-len(games) // 8)]
    names = folds["time"].first()[shown].map(lambda time: quoted(time, 12)[1:-1]) if "time" in rows else shown
    ax.set_xticks(shown, names, parse_math=False, usetex=False, rotation=30 * ("time" in rows))
    ax.set(xlabel="The stretch that starts at" if "time" in rows else "Fold", ylabel="Log loss")
    ax.legend(frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, 1.1))
    style.title(ax, "Loss through time" if "time" in rows else "Loss by fold", " ")
