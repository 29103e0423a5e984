"""The answer in plain words. Names come out printable, but not escaped for any markup."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import singledispatch

import numpy as np
from scipy.special import expit

from ..base.text import capitalised, counted, joined, percent, printable, quoted
from ..data.sides import sides_of
from ..model.doubts import doubts
from ..model.kinds import model_of
from ..model.likelihood import TIE_RULES
from ..model.parameters import Parameter
from ..model.settings import HELD
from ..model.strengths import GAP_SPREADS
from ..posterior.answer import Answer, answer_of
from ..posterior.fit import Fit
from ..posterior.partitions.rule import Rule
from ..posterior.result import Result
from ..posterior.rules import ByBlocks, ByDifference
from ..posterior.tiered import Tiered
from ..posterior.timeline.questions import AnyTimeline
from ..posterior.wording import size_of, wording_of
from .series import runs_in_time, split_by

SURE = 0.8  # an item's tier, or the number of tiers, is settled from this probability up
GAP = (
    f"A gap is a step between two groups that is over {GAP_SPREADS:g} times the spread within them. A cut "
    "only parts a range that may be smooth."
)
ASK_OF_GAPS = "A fit with --spread says whether there is a gap."
LEADERS = 3  # how many items are named where the top tier is unclear


def some(names: list[str], most: int) -> str:
    """Join names as 'A, B and C', or as 'A, B and 7 more' when there are too many to list."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return joined(names)


def sentence(fit: Result, k: int | None = None) -> str:
    """Sum up a fit for the top of its leaderboard."""
    answer = answer_of(fit, k)
    if not isinstance(fit, AnyTimeline):
        return _by_rule(answer.rule, answer)
    return _of_drift(answer) if answer.drifts else _of_ladder(answer)


@singledispatch
def _by_rule(rule: Rule, answer: Answer) -> str:
    tiers, verdict, k, ending = answer.ranking["tier"], answer.gaps, answer.k, _conditions(answer)
    top, count = [printable(name) for name in tiers.index[tiers == tiers.min()]], tiers.nunique()
    said = f"The {len(tiers):,} items {'form' if k is None else 'are cut into'} {counted(count, 'tier')}"
    if count > 1:
        said += f", with {f'{top[0]} alone' if len(top) == 1 else some(top, 2)} at the top"
    elif k is None and not verdict and isinstance(rule, ByDifference):
        return f"{said}. {rule.why_one_tier()}{ending}"
    return f"{said}.{f' {verdict.message}' if verdict else ''}{ending}"


@_by_rule.register
def _of_blocks(rule: ByBlocks, answer: Answer) -> str:
    fit, k, tiers, n = answer.fit, answer.k, answer.ranking["tier"], len(answer.fit.items)
    count, posterior = tiers.max() + 1, fit.k_posterior()
    chance, ending = percent(posterior.pmf.get(count, 0)), _conditions(answer)
    is_sure = posterior.pmf[posterior.mode] >= SURE or posterior.lower == posterior.upper
    if count == 1 and k is None:
        doubt = "" if is_sure else f" There may be up to {posterior.upper:,} tiers."
        return f"The {n:,} items most likely form a single tier ({chance}){unparted(fit)}.{doubt}{ending}"
    if k is not None or is_sure:
        verb = "most likely fall into" if k is None else "are cut into"
        split = f"The {n:,} items {verb} {counted(count, 'tier')} (probability {chance})"
    else:
        between = "or" if posterior.upper == posterior.lower + 1 else "to"
        span = f"{posterior.lower:,} {between} {posterior.upper:,}"
        split = f"The {n:,} items fall into {span} tiers, most likely {count:,} (probability {chance})"
    if count == 1:
        return f"{split}.{ending}"
    if top_is_weak(fit, k):
        return f"{split}. {_what_is_clear(fit, k)}{ending}"
    top = [printable(name) for name in tiers.index[tiers == 0]]
    return f"{split}, with {f'{top[0]} alone' if len(top) == 1 else some(top, 2)} at the top.{ending}"


def _what_is_clear(fit: Fit, k: int | None) -> str:
    """Name the first clear border and the likeliest leaders, for when the top tier's border is weak."""
    ranking, borders = answer_of(fit, k).ranking, fit.borders(k)
    tiers = ranking["tier"]
    border = "No border between them is clear."
    if len(clear := borders[~borders["weak"]]):
        above = int((tiers < clear["lower"].iloc[0]).sum())
        border = f"The first clear border is below the top {above:,}."
    # Given K, as in the table below the sentence.
    chances = ranking["p_tier"][tiers == 0].dropna().nlargest(LEADERS)
    if chances.empty:
        return border
    leaders = some([f"{printable(name)} ({percent(p)})" for name, p in chances.items()], LEADERS)
    return f"{border} Given {tiers.max() + 1:,} tiers, the likeliest to be in the top one: {leaders}."


def _of_drift(answer: Answer) -> str:
    fit, names, tiers = answer.fit, list(map(printable, answer.history.periods.index)), answer.ranking["tier"]
    top, count = [printable(name) for name in tiers.index[tiers == 0]], tiers.nunique()
    shape = f"{'form' if answer.k is None else 'are cut into'} {counted(count, 'tier')}"
    if count > 1:
        shape += f", with {f'{top[0]} alone' if len(top) == 1 else some(top, 2)} at the top"
    else:
        shape += f", in which {top[0]} is rated highest"
    if len(names) == 1:
        return f"In {names[0]}, the only period, the {len(tiers):,} items {shape}.{_controlled(fit)}"
    led = Counter(printable(board.ranking.index[0]) for board in answer.boards.values())
    longest = [name for name, periods in led.items() if periods == max(led.values())]
    reign = counted(max(led.values()), "period") + " each" * (len(longest) > 1)
    return (
        f"The ratings follow {len(fit.items):,} items over {len(names):,} periods, from {names[0]} to "
        f"{names[-1]}. In {names[-1]}, the {len(tiers):,} on the leaderboard {shape}. Rated highest for "
        f"longest: {some(longest, 2)}, in {reign}. "
        f"Each period has its own tiers, so a tier's number says nothing across periods.{_controlled(fit)}"
    )


def _of_ladder(answer: Answer) -> str:
    fit, table, names, k = answer.fit, answer.fit.summary(), answer.history.periods.index, answer.n_tiers
    opening = f"From {printable(names[0])} to {printable(names[-1])}, {len(fit.items):,} items most likely"
    if k == 1:
        return f"{opening} form a single tier{unparted(fit)}.{_controlled(fit)}"
    periods = table.loc[table["tier"] == table["tier"].min(), "item"].value_counts()
    longest = some([printable(name) for name in periods.index[periods == periods.max()]], 2)
    reign = counted(periods.max(), "period")
    share = (fit.n_tiers == k).mean()
    doubt = f" (probability {percent(share)})" if share < SURE else ""
    if fit.settings.rungs:
        doubt = f", on a ladder held at {counted(fit.settings.rungs, 'rung')}"
    if fit.settings.ladder:
        doubt = f", on a ladder held {HELD[fit.settings.ladder]}"
    top = f"Longest at the top: {longest}, for {reign}."
    return f"{opening} move among {k} tiers{doubt}. {top}{_controlled(fit)}"


def places(best: int, worst: int) -> str:
    return f"{best:,}" if best == worst else f"{best:,}–{worst:,}"


def unit(*fits: Result) -> str:
    """What to call a block. It is a tier, unless the tiers are cut by another rule."""
    return min(answer_of(fit).rule.UNIT for fit in fits)


def unparted(fit: Result) -> str:
    """What a single tier means."""
    if fit.data.matches.has_effects:
        return " once the effects are accounted for"
    if fit.settings.likelihood.matchups:
        return ": whatever their matchups, none is clearly stronger against the field"
    return ": the results cannot tell them apart"


def controlled_for(*fits: Result) -> str:
    """What the ranking leaves out, as a sentence. It is empty without covariates or a context."""
    names = [one.name for fit in fits for one in fit.data.matches.covariates]
    names += [fit.data.reading.columns.get("context", "context") for fit in fits if fit.data.matches.contexts]
    if not names:
        return ""
    parts = [quoted(name) for name in dict.fromkeys(names)]
    if any(fit.settings.likelihood.home for fit in fits):
        parts.append(sides_of(*(fit.data for fit in fits)).edge)
    return f"The ranking is controlled for {some(parts, 6)}."


def _controlled(fit: Result) -> str:
    return f" {controlled_for(fit)}".rstrip()


def _conditions(answer: Answer) -> str:
    """Say what is controlled for, and warn if the offsets hold over a third of the differences."""
    if not answer.share_in_offsets > 1 / 3:
        return _controlled(answer.fit)
    return (
        f"{_controlled(answer.fit)} The context takes up {percent(answer.share_in_offsets)} of the "
        "differences between items, so to rank them, fit without it."
    )


def why_counts_differ(blocks: int, tiers: int) -> str:
    """Why the VI estimate's number of groups is not the likeliest number of tiers, or nothing if it is."""
    if blocks == tiers:
        return ""
    if blocks < tiers:
        return (
            f"That is fewer than the likeliest number, {tiers:,}, because it is cautious: it leaves items "
            "together where the draws disagree on who is in which tier."
        )
    return (
        f"That is more than the likeliest number, {tiers:,}, because it hedges: items whose tier is in doubt "
        "can get groups of their own."
    )


def top_is_weak(fit: Tiered, k: int | None = None) -> bool:
    return bool(fit.borders(k)["weak"].iloc[:1].any())


def weak_borders(fit: Tiered, k: int | None = None) -> str:
    """List the weak borders for a figure's small print. The text is empty if there are none."""
    borders = fit.borders(k)
    weak = [f"{lower}|{lower + 1}" for lower in borders["lower"][borders["weak"]]]
    return f"Weak border{'s' * (len(weak) > 1)}: {some(weak, 4)}." if weak else ""


def title(fits: Mapping[str, Result]) -> str:
    """Make a report's title, from the source's name where it has one."""
    (name, fit), *others = fits.items()
    source = re.sub(r"(\.[A-Za-z]\w{0,6}){1,2}\b", "", fit.data.reading.source).replace("_", " ")
    source = re.sub(r"^(a DataFrame|a stream|standard input)(, )?", "", source)
    if others:
        source, column = source.rpartition(", ")[0], split_by(fits)
        span = f"by {column}" if column else f"in {len(fits):,} data sets"
        if runs_in_time(fits):
            span = f"from {name} to {others[-1][0]}"
        return f"{source}: tiers {span}" if source else f"Tiers {span}"
    subject = source if str(name) in source else ", ".join(filter(None, [source, str(name)]))
    kind = "Leaderboard"
    if isinstance(fit, AnyTimeline):
        kind = f"{'Ratings' if answer_of(fit).drifts else 'Tiers'} through time"
    return f"{kind}: {subject}" if subject else kind


def notes(fit: Result, k: int | None = None) -> dict[str, str]:
    """A sentence or two under each heading."""
    answer = answer_of(fit, k)
    if isinstance(fit, Fit) and answer.tiers_are_blocks:
        return _notes_of_blocks(fit)
    if not isinstance(answer.rule, ByDifference):
        return method(fit)
    said = answer.rule.meaning() if k is None else "The number of tiers was chosen, and not learned."
    return {"How sure": said + f" {GAP}" * bool(answer.gaps)} | method(fit)


def _notes_of_blocks(fit: Fit) -> dict[str, str]:
    k = fit.k_posterior()
    interval = f"holds only {k.mode}" if k.lower == k.upper else f"runs from {k.lower} to {k.upper}"
    how_many = (
        f"The most likely number of tiers is {k.mode:,}. "
        f"That number has probability {percent(k.pmf[k.mode])}, and the 95% interval {interval}."
    )
    return {"How sure": " ".join([how_many, _how_sure(fit), *suggest_separated(fit)])} | method(fit)


def other_groupings(fit: Fit) -> str:
    ball = fit.credible_ball()
    fewest, most = ball.upper.nunique(), ball.lower.nunique()
    groups = f"{fewest:,} to " * (fewest < most) + counted(most, "group")
    return (
        "The 95% of draws nearest the grouping of least expected error (VI) lie within "
        f"{ball.radius:.2f} bits of it, and have {groups}."
    )


def seasons(fit: Result) -> dict[str, str]:
    """List each season's dates under a heading, if the periods are seasons whose dates are known."""
    dates = fit.data.reading.season_dates if fit.settings.period == "season" else {}
    each = [f"{printable(name)}: {first} to {last}" for name, (first, last) in dates.items()]
    return {"Seasons": f"{'; '.join(each)}."} if each else {}


def method(fit: Result) -> dict[str, str]:
    return seasons(fit) | {
        **parameters(fit),
        "Convergence": fit.convergence().message.replace("`", ""),
        "Model": f"The fit used the {fit.settings.describe(sides_of(fit.data).edge)}.",
        "Data": _data(fit),
        **({"Dependence": " ".join(said)} if (said := answer_of(fit).weights) else {}),
        "Left out": left_out(fit),
    }


def suggest_separated(*fits: Tiered) -> list[str]:
    """Advice, if a model that lets tiers coincide has drawn a weak border."""
    gamma = [fit for fit in fits if answer_of(fit).tiers_are_blocks and model_of(fit.settings).may_coincide]
    weak = [(row.p_apart, row.lower) for fit in gamma for row in fit.borders().itertuples() if row.weak]
    if not weak:
        return []
    chance, lower = min(weak)
    found = "Some neighbouring tiers are not clearly apart"
    if len(fits) == 1:
        found = f"Tiers {lower} and {lower + 1} are not clearly apart (P = {percent(chance)})"
    return [f"{found}. This model lets two tiers coincide; fit with --separated to keep them apart."]


def run_cautions(fit: Result) -> list[str]:
    """Short forms of what the convergence message explains."""
    if not fit.convergence().converged:
        return ["The fit has not converged, so these results may mislead. See the checks below."]
    return ["The run was interrupted, after it had converged."] * fit.settings.interrupted


def data_cautions(fit: Result) -> list[str]:
    return list(dict.fromkeys(map(printable, [*fit.data.reading.warnings, *doubts(fit.data, fit.settings)])))


def groups(fit: Result) -> np.ndarray:
    """(item,) labels of the groups that the fitted matches connect."""
    return fit.data.groups(count_ties=fit.settings.likelihood.ties != "drop")


def parameters(fit: Result) -> dict[str, str]:
    """What was learned beside the strengths, and what it means."""
    estimates, said = answer_of(fit).estimates, {}
    for name, row in explained(fit).items():
        meaning = wording_of(fit.data).of_parameter(estimates[name].meaning)
        said[row.topic + printable(name.removeprefix(row.name))] = meaning
    if (rows := fit.data.matches).is_graded:
        lowest = np.log(estimates["tie_threshold"].draws) if "tie_threshold" in estimates else 0
        steps = sum(one.draws for one in estimates.values() if one.row.name == "margin_step")
        top = percent(np.mean(2 * expit(-lowest - steps)))
        said["Margins"] = (
            f"A wider win counts for more, in {len(rows.grades)} grades. Between equals, {top} of matches "
            f"are won by {rows.grade_names[-1]}."
        )
    return said


def explained(fit: Result) -> dict[str, Parameter]:
    """The rows of `parameters()` that get a sentence and a trace of their own."""
    answer = answer_of(fit)
    restated = "reach" if answer.drifts else None  # it is then the drift, in other units
    return {name: one.row for name, one in answer.estimates.items() if one.row.explained and name != restated}


def headings(fits: Mapping[str, Result]) -> dict[str, str]:
    """A short heading for each row of `parameters()` that any of the fits has."""
    return {
        name: row.heading + printable(name.removeprefix(row.name))
        for fit in fits.values()
        for name, row in explained(fit).items()
    }


def left_out(*fits: Result) -> str:
    skipped = sum((Counter(fit.data.reading.skipped) for fit in fits), Counter())
    parts = [f"{counted(rows, 'row')} ({printable(why)})" for why, rows in skipped.items()]
    if dropped := [fit for fit in fits if fit.data.n_ties and fit.settings.likelihood.ties == "drop"]:
        parts.append(_tie_count(dropped))
    return f"{some(parts, len(parts))} did not count." if parts else "No row was skipped."


def _how_sure(fit: Fit) -> str:
    table, k = fit.summary(), fit.k_posterior().mode
    blocks = counted(table["vi_block"].nunique(), "group")
    estimate = f"Over all numbers of tiers, the grouping of least expected error (VI) has {blocks}."
    estimate = f"{estimate} {why_counts_differ(table['vi_block'].nunique(), k)}".strip()
    if k == 1:
        beyond = ", beyond the effects" * fit.data.matches.has_effects
        return f"These results do not show that any item is stronger than another{beyond}. {estimate}"
    settled = int((table["p_tier"] >= SURE).sum())
    return (
        f"Given {k} tiers, {settled:,} of the {len(table):,} items are in their tier with a probability of "
        f"{SURE:.0%} or more. {estimate}"
    )


def _data(fit: Result) -> str:
    data = fit.data
    source = f", read from {printable(data.reading.source)}" if data.reading.source else ""
    said = [
        f"The data hold {amount_of_data(fit)} {wording_of(data).among} {data.n_items:,} items{source}.",
        ties_in_words(fit),
    ]
    return " ".join(filter(None, said + [_sentence(note) for note in data.reading.notes]))


def amount_of_data(*fits: Result) -> str:
    data = [fit.data for fit in fits]
    return wording_of(*data).counted(size_of(*data))


def _tie_count(fits: list[Result]) -> str:
    return counted(sum(fit.data.n_ties for fit in fits), wording_of(*(fit.data for fit in fits)).tie)


def ties_in_words(*fits: Result) -> str:
    tied = [fit for fit in fits if fit.data.n_ties]
    rules = ", or ".join(dict.fromkeys(TIE_RULES[fit.settings.likelihood.ties] for fit in tied))
    return f"They include {_tie_count(tied)}; {rules}." if tied else ""


def _sentence(note: str) -> str:
    return printable(capitalised(note)).rstrip(".") + "."
