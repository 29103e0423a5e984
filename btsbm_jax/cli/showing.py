"""Fits as text. People count tiers from 1."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..base.text import counted, percent
from ..posterior.answer import answer_of
from ..posterior.diagnostics.convergence import rhat_text
from ..posterior.fit import Fit
from ..posterior.overview import overview
from ..posterior.result import Result
from ..posterior.tiered import Tiered
from ..posterior.timeline.questions import AnyTimeline
from ..report import across, board, careers, words
from ..report.effects import Listing, listings
from ..report.series import heading_of
from . import inspecting, ranking, terminal


def show_one(
    fit: Result, k: int | None, most_rows: int, truth: pd.Series | None = None, *, brief: bool = False
) -> None:
    """Print the number of tiers, the leaderboard, and then the rest of the fit's summary."""
    if isinstance(fit, AnyTimeline):
        _show_timeline(fit, k, most_rows)
        return
    answer, table = answer_of(fit, k), fit.leaderboard(k)
    terminal.heading(answer.rule.heading(k))
    _show_controls(fit)
    if most_rows:
        ranking.as_text(table, "log", most_rows, truth)
        terminal.say()
        ranking.explain(answer, table)
        for note in board.notes(answer, table):
            terminal.entry("Ratings", note)
    if verdict := answer.gaps:
        terminal.entry("Gaps", verdict.message)
    if disputed := answer.disputes:
        terminal.entry("Records", disputed)
    if isinstance(fit, Fit) and not brief:
        _show_blocks(fit, table)
    show_the_rest(fit, k)


def _show_timeline(fit: AnyTimeline, k: int | None, most_rows: int) -> None:
    terminal.say()
    terminal.say(words.sentence(fit, k))
    for heading, text in words.seasons(fit).items():
        terminal.entry(heading, text)
    show_listing(careers.by_period(fit, k))
    show_listing(careers.rises_and_falls(fit, k))
    if most_rows:
        latest = answer_of(fit, k).in_period(None)
        table = fit.leaderboard(latest.k)
        terminal.heading(f"Leaderboard of {table.attrs['period']}")
        ranking.as_text(table, "log", most_rows)
        terminal.say()
        ranking.explain(latest, table)
        for note in board.notes(latest, table):
            terminal.say(note)
    terminal.say()
    show_the_rest(fit)


def _show_blocks(fit: Fit, table: pd.DataFrame) -> None:
    posterior = fit.k_posterior()
    likeliest = posterior.pmf[posterior.pmf > 0].nlargest(6).sort_index()
    chances_of_k = ",  ".join(f"{size}: {percent(p)}" for size, p in likeliest.items())
    if not answer_of(fit).tiers_are_blocks:
        terminal.entry(
            "P(K blocks)", f"{chances_of_k}. Blocks are the model's own groups, and not the tiers."
        )
        return
    terminal.entry("P(K tiers)", chances_of_k)

    ball = fit.credible_ball()
    sizes = ball.estimate.value_counts().sort_index()
    blocks = f"{counted(len(sizes), 'block')} of {words.some([f'{size:,}' for size in sizes], 12)} items"
    estimate = f"{blocks}; 95% credible ball {ball}, of radius {ball.radius:.2f} bits"
    why = words.why_counts_differ(len(sizes), posterior.mode)
    terminal.entry("VI estimate", f"{estimate}. {why}" if why else estimate)

    chances = fit.top_block_probability().loc[table.index].sort_values(ascending=False, kind="stable")
    likely = chances.iloc[: max(1, (chances >= 0.25).sum())]
    members = words.some([f"{name} {percent(p)}" for name, p in likely.items()], 8)
    mean, lower, upper = fit.top_block_size()
    terminal.entry("Top block", f"{mean:.1f} items ({lower:.0f} to {upper:.0f}), over all K: {members}")


def _show_controls(*fits: Result) -> None:
    if controls := words.controlled_for(*fits):
        terminal.say(controls)
        terminal.say()


def show_the_rest(fit: Result, k: int | None = None) -> None:
    """Print the parameters, any learned weights, convergence, and the effects of covariates and context."""
    for label, text in words.parameters(fit).items():
        if "[" not in label:  # a vector has its table
            terminal.entry(label.split()[0], text)
    inspecting.show_weights({"": answer_of(fit).dependence}, fit.data)
    if judges := answer_of(fit).judges:
        terminal.entry("Judges", judges)
    settings, convergence = fit.settings, fit.convergence()
    worst = f"R-hat {rhat_text(convergence.rhat)} and ESS {_number(convergence.ess // 1, ',.0f')} at worst"
    run = f"{settings.chains} × {settings.draws:,} draws (seed {settings.seed})"
    terminal.entry("Chains", f"{_verdict(fit)}: {worst}, from {run}")
    for listing in listings(fit, k):
        show_listing(listing)


def show_listing(listing: Listing) -> None:
    terminal.heading(listing.title)
    if listing.rows:
        terminal.table(listing.header, listing.rows, listing.align)
        terminal.say()
    terminal.say(listing.note)


def show_many(fits: Mapping[str, Tiered]) -> None:
    """Print a line for each data set, which avoids the search for a VI estimate."""
    table = overview(fits)
    headings = words.headings(fits)
    parameters = {name: fit.parameters()["mean"].reindex(list(headings)) for name, fit in fits.items()}
    rows = [
        [
            name,
            *_counts(row).values(),
            *(_number(mean, "#.3g") for mean in parameters[name]),
            rhat_text(row["rhat"]),
            _number(row["ess"] // 1, ",.0f") + (" " if row["converged"] else "!"),
            "weak" * words.top_is_weak(fits[name]),
            _within(row["top_tier"], terminal.width() - 48 - 8 * len(parameters[name])),
        ]
        for name, row in table.to_dict("index").items()
    ]
    counts = list(_counts(table.iloc[0].to_dict()))
    terminal.heading(
        f"The {'most likely number of tiers, K,' if 'K' in counts else 'tiers'} in each data set"
    )
    _show_controls(*fits.values())
    header = [heading_of(fits), *counts, *headings.values(), "R-hat", "ESS ", "Border", "Top tier"]
    terminal.table(header, rows, "<" + ">" * (len(header) - 2) + "<")
    terminal.say()
    verdict = f"converged in {table['converged'].sum():,} of {counted(len(table), 'data set')}"
    if not table["converged"].all():
        verdict += "; ! marks the others"
    if any(fit.settings.interrupted for fit in fits.values()):
        verdict += "; the run was interrupted, and these are its draws so far"
    if gaps := across.gaps_across(fits):
        terminal.entry("Gaps", gaps.strip())
    inspecting.show_weights(
        {name: answer_of(fit).dependence for name, fit in fits.items()}, next(iter(fits.values())).data
    )
    terminal.entry("Chains", verdict)
    terminal.entry("More", "--season NAME prints one data set's tiers, and a folder from --out has them all")


def _counts(row: Mapping[Any, Any]) -> dict[str, object]:
    """Map table headings to the cells on the number of tiers, for one row of the overview."""
    if "tiers" not in row:
        return {"K": row["k_mode"], "95%": f"{row['k_lower']}–{row['k_upper']}"}
    gap = {"P(gap)": percent(row["gap_probability"])} if "gap_probability" in row else {}
    return {"Tiers": row["tiers"], **gap}


def _within(names: list[str], room: int) -> str:
    """Join as many names as fit in `room` characters, and add "+N" for the rest."""
    shown = min(len(names), 20)
    while True:
        text = ", ".join(names[:shown]) + (f" +{len(names) - shown:,}" if shown < len(names) else "")
        if len(text) <= room or shown <= 1:
            return text
        shown -= 1


def _verdict(fit: Result) -> str:
    verdict = "converged" if fit.convergence().converged else "NOT converged"
    return f"interrupted, and {verdict} with the draws so far" if fit.settings.interrupted else verdict


def _number(value: float, form: str) -> str:
    return "–" if math.isnan(value) else format(value, form)
