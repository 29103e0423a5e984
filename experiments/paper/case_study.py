"""The 2017 season in detail."""

import pandas as pd

import btsbm_jax as bt

from .study import MODELS, Study

SEASON = "2017"
PAPER_PMF = {3: 0.259, 4: 0.315, 5: 0.216, 6: 0.110, 7: 0.056, 8: 0.025}
PAPER = {f"P(K = {k})": f"{p:.3f}" for k, p in PAPER_PMF.items()} | {
    "modal K": "4",
    "95% interval": "3-7",
    "VI estimate [upper, lower]": "3 [3, 11]",
    "horizontal bound's K": "6",
    "top block": "Nadal, Federer",
}


def run(study: Study) -> None:
    columns = {model: findings(study.fits(model)[SEASON]) for model in MODELS}
    table = pd.DataFrame({"paper": PAPER, **columns}).rename_axis("quantity")
    study.table("case_study", table, "The paper beside the three models:")

    fit = study.fits()[SEASON]
    players = fit.summary()
    study.table(
        "case_study_players", players.assign(tier=players["tier"] + 1, vi_block=players["vi_block"] + 1)
    )
    with study.figure("case_study_wins") as figure:
        bt.plot.win_matrix(fit, "rank", ax=figure)
    with study.figure("case_study_k") as figure:
        bt.plot.k_posterior(fit, ax=figure)
    for which in ("estimate", "upper", "lower", "horizontal"):
        with study.figure(f"case_study_partition_{which}") as figure:
            bt.plot.partition_matrix(fit, which, ax=figure)
    # The paper conditions these two on K = 4 and K = 3, which a short chain may hardly visit.
    with study.figure("case_study_membership") as figure:
        bt.plot.membership(fit, None if study.quick else 4, ax=figure)
    with study.figure("case_study_strengths") as figure:
        bt.plot.strengths(fit, None if study.quick else 3, log=False, ax=figure)


def findings(fit: bt.Fit) -> dict[str, str]:
    k, ball = fit.k_posterior(), fit.credible_ball()
    sizes = ball.estimate.value_counts().sort_index()
    top = [name for name in fit.summary().index if ball.estimate[name] == 0]
    return {f"P(K = {value})": f"{k.pmf.get(value, 0):.3f}" for value in PAPER_PMF} | {
        "modal K": str(k.mode),
        "95% interval": f"{k.lower}-{k.upper}",
        "VI estimate [upper, lower]": str(ball),
        "horizontal bound's K": str(ball.horizontal.nunique()),
        "top block": ", ".join(top) if len(top) <= 3 else f"{len(top)} players",
        "block sizes": ", ".join(map(str, sizes[:5])) + ", ..." * (len(sizes) > 5),
    }
