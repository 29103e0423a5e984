"""`btsbm predict`."""

from argparse import Namespace

import pandas as pd

from ...base.errors import InputError
from ...base.text import counted, percent
from ...data.sides import sides_of
from ...posterior.answer import answer_of
from ...posterior.draws.prediction import forecast
from ...posterior.findings import p_in_words, sign_test
from ...posterior.meetings import count_edges, meeting
from ...posterior.result import Result
from ...posterior.wording import wording_of
from ...report.effects import held_level
from .. import ranking, saved, terminal
from ..conditions import values_at


def run(arguments: Namespace) -> int:
    names, from_file = arguments.sides, arguments.fixtures is not None
    if bool(names) if from_file else len(names) < 2:
        raise InputError("give two names or more, or --fixtures FILE. Put a name with spaces in quotes")
    if from_file and (arguments.home or arguments.at):
        flag = "--home" if arguments.home else "--at"
        raise InputError(f"{flag} goes with two names. A file of fixtures says such things by its columns")
    if len(names) > 2 and arguments.home:
        raise InputError("--home goes with two names, since the home advantage was learned from pairs")
    fit = saved.one_fit(arguments)
    fixtures = saved.fixtures_for(fit, arguments)
    ranking.warn_of_dependence(fit)
    if len(names) > 2:
        _first_of(fit, names, arguments)
        return 0
    if fixtures is None:
        _one(fit, names[0], names[1], arguments)
    else:
        _many(fit, fixtures, arguments)
    if fit.data.n_ties and not fit.settings.likelihood.models_ties:
        terminal.note("This fit does not predict ties. Fit with --ties model for that.")
    return 0


def _one(fit: Result, first: str, second: str, arguments: Namespace) -> None:
    if first == second:
        raise InputError("give two different names")
    at = values_at(fit, arguments.at or [])
    odds = fit.predict(first, second, arguments.home, at=at, period=arguments.period)
    found = {**odds, **fit.order_probability(first, second, at=at, period=arguments.period), **odds.attrs}
    if assumed := held_level(fit, at):
        terminal.note(f"{assumed} Give values with --at NAME=VALUE or --at NAME=FIRST,SECOND.")
    met = meeting(fit, first, second, odds.attrs.get("period"))
    if met.has_edge:
        terminal.note(
            "These two have met, so the odds include their own edge. Which is the stronger is judged against "
            "the whole field."
        )
    if met.are_apart:
        terminal.warn(
            "These two are in groups that hardly met, or never did. So the prior sets these odds more than "
            "the results do, however sure they look."
        )
    if record := met.record:
        found["record"] = record
    margins = None
    if fit.data.matches.is_graded:
        margins = fit.predict_margin(first, second, arguments.home, at=at, period=arguments.period)
        found["margins"] = margins.reset_index().to_dict("records")
    if arguments.json:
        terminal.as_json([{"first": first, "second": second, **found}])
        return
    sides = sides_of(fit.data)
    where = f", with {arguments.home} {sides.at_first}" if arguments.home else ""
    if fit.settings.likelihood.home and not arguments.home:
        where = f", {sides.level} (--home NAME says who is {sides.at_first})"
    when = f" in {found['period']}" if "period" in found else ""
    terminal.say(f"{first} against {second}{when}{where}")
    terminal.say()
    wins = wording_of(fit.data).wins
    outcomes = {"win": f"{first} {wins}", "tie": "A tie", "loss": f"{second} {wins}"}
    shown = [key for key in outcomes if key != "tie" or fit.settings.likelihood.models_ties]
    terminal.table(["Result", "Chance"], [[outcomes[key], percent(found[key])] for key in shown], "<>")
    terminal.say()
    if margins is not None:
        chances = margins.join(margins[::-1].cumsum(), rsuffix=" or more").iloc[:, [0, 2, 1, 3]].map(percent)
        header = ["By a margin of", outcomes["win"], "or by more", outcomes["loss"], "or by more"]
        terminal.table(header, chances.reset_index().to_numpy().tolist(), "<>>>>")
        terminal.say()
    level = f"; they share a tier with {percent(found['level'])}, over every number of tiers"
    level *= answer_of(fit).has_equals
    counting = ""
    if fit.data.matches.has_effects:  # effects can set apart two items of one tier
        level = f"; they are level with {percent(found['level'])}" if found["level"] else ""
        counting = "In the same conditions as these odds, "
    terminal.say(
        f"{counting}{first} is really the stronger with probability {percent(found['above'])}, and the "
        f"weaker with {percent(found['below'])}{level}."
    )
    if record:
        ties = f", with {counted(int(record['ties']), 'tie')}" * bool(record["ties"])
        terminal.say(
            f"In their own record{met.span}, {first} has {record['wins']:,} and {second} has "
            f"{record['losses']:,}{ties} ({sign_test(fit)}: {p_in_words(record['p_holm'])})."
        )


def _first_of(fit: Result, names: list[str], arguments: Namespace) -> None:
    at = values_at(fit, arguments.at or [])
    chances = fit.predict_first(names, at=at, period=arguments.period)
    if assumed := held_level(fit, at):
        terminal.note(f"{assumed} Give values with --at NAME=VALUE, or one for each name: --at NAME=A,B,C.")
    if arguments.json:
        terminal.as_json(chances.reset_index().assign(**chances.attrs).to_dict("records"))  # type: ignore[misc]
        terminal.note(_assumptions(fit))
        return
    when = f" in {chances.attrs['period']}" if chances.attrs else ""
    terminal.say(f"Who comes first among these {len(names):,}{when}")
    terminal.say()
    rows = [[name, percent(p)] for name, p in chances.sort_values(ascending=False, kind="stable").items()]
    terminal.table(["Item", "Chance"], rows, "<>")
    terminal.say()
    terminal.say(_assumptions(fit))


def _assumptions(fit: Result) -> str:
    likelihood = fit.settings.likelihood
    return (
        "This assumes that the chance of coming first is in proportion to strength (Luce's rule). The fit is "
        "of pairs, which alone do not establish that."
        + " Ties for first are left out: exactly one comes first."
        * (fit.data.n_ties > 0 or likelihood.models_ties)
        + f" This is {sides_of(fit.data).level}." * likelihood.home
        + " The pairs' own edges (matchups) are left out." * likelihood.matchups
    )


def _many(fit: Result, fixtures: pd.DataFrame, arguments: Namespace) -> None:
    table = forecast(fit, fixtures, arguments.period)
    if met := count_edges(fit, list(table["first"]), list(table["second"])):
        terminal.note(f"In {counted(met, 'fixture')} the pair has met, so the odds include its own edge.")
    if arguments.json:
        terminal.as_json(table.to_dict("records"))
        return
    likelihood = fit.settings.likelihood
    outcomes = ["win", "tie", "loss"] if likelihood.models_ties else ["win", "loss"]
    table["venue"] = fixtures["venue"].map({1: "home", -1: "away", 0: "neutral"}).to_numpy()
    texts = ["first", "second", *["period"] * ("period" in table), *["venue"] * likelihood.home]
    rows = table[["row", *texts]].join(table[outcomes].map(percent)).to_numpy().tolist()
    header = [name.capitalize() for name in ("row", *texts, *outcomes)]
    terminal.table(header, rows, ">" + "<" * len(texts) + ">" * len(outcomes))
    terminal.say()
    terminal.say(f"{counted(len(rows), 'fixture')}. The chances are the first side's.")
