"""`btsbm fit`."""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from ...base.errors import InputError, whole_number
from ...base.files import user_path
from ...base.text import quoted
from ...inference.choosing import Choice
from ...inference.inspection import account
from ...inference.ranking import Ranked, fit_as_chosen
from ...posterior.tiered import check_apart
from ...report import words
from .. import figure, inputs, json_output, sampling, saving, showing, terminal, timelines
from ..status import INTERRUPTED

ROWS = 500
RANK_HINT = "This is the paper's model. `btsbm rank` chooses a model to suit the data."


def run(arguments: Namespace) -> int:
    is_timeline = check_flags(vars(arguments))
    nothing_chosen = Choice(inputs.load(arguments.sources, arguments), is_timeline)
    return answer(fit_as_chosen(nothing_chosen, vars(arguments), Printer(arguments)), arguments)


def check_flags(flags: sampling.Flags) -> bool:
    """Refuse the flags that no data could suit, and return whether they ask for a timeline."""
    is_timeline = sampling.asks_for_timeline(flags)
    if not is_timeline:
        sampling.fit_options(flags)
    if flags.get("rows") is not None:
        whole_number("--rows", flags["rows"], 0)
    if flags.get("title") and flags.get("out") is None:
        raise InputError("--title is for the report, so it needs --out DIR")
    if is_timeline and flags.get("figure") is not None:
        raise InputError(figure.OF_TIMELINE)
    if flags.get("apart") is not None:
        check_apart(flags["apart"])
    figure.check_path(flags.get("figure"))
    saving.check_folder(flags.get("out"))
    return is_timeline


class Printer(sampling.Printer):
    """This also refuses, before the run, the flags on output that do not suit the data."""

    def accept(self, choice: Choice, flags: sampling.Flags) -> Mapping[str, Any]:
        arguments, sets = self.arguments, choice.sets
        saving.check_files(arguments.out, [""] if choice.is_timeline else list(choice.contents.sets))
        if len(sets) > 1 and arguments.figure is not None:
            raise InputError(f"{figure.OF_SEVERAL}. Pick one with --season")
        if arguments.tiers is not None:
            if len(sets) > 1:
                raise InputError("--tiers is for one data set. Pick one with --season")
            whole_number("--tiers", arguments.tiers, 1, sets[0].n_items)
        return super().accept(choice, flags)


def answer(ranked: Ranked, arguments: Namespace, same_as: str | None = None) -> int:
    """Save the fits and print them. If `rank` chose the model, `same_as` is the `fit` command for it."""
    choice = ranked.choice
    usual = timelines.ROWS if choice.is_timeline else ROWS
    rows = usual if arguments.rows is None else arguments.rows
    (_timeline if choice.is_timeline else _each_set)(ranked, rows, arguments, same_as)
    return INTERRUPTED if sampling.was_interrupted(ranked) else 0


def _each_set(ranked: Ranked, rows: int, arguments: Namespace, same_as: str | None) -> None:
    choice, fits = ranked
    fits.update({name: fit._with_apart(arguments.apart) for name, fit in fits.items()})
    first, k, are_several = next(iter(fits.values())), arguments.tiers, len(choice.sets) > 1
    with saving.saved_first(fits, arguments.out, arguments.title):
        if arguments.json:
            result = json_output.of_many(fits) if are_several else json_output.of_one(first, k)
            terminal.as_json(result | _about(choice, same_as))
        elif are_several:
            showing.show_many(fits)
        else:
            showing.show_one(first, k, rows, brief=bool(same_as))
        hints = ranked.hints() if same_as else words.suggest_separated(*fits.values())
        is_papers = first.settings.model == "default" and not (same_as or arguments.json)
        for hint in hints + [RANK_HINT] * is_papers:
            terminal.note(hint)
        if first.settings.interrupted and arguments.figure and user_path(arguments.figure).exists():
            terminal.note(f"The run was interrupted, so {quoted(arguments.figure, 200)} was not replaced.")
        else:
            figure.write(first, arguments.figure, k)


def _timeline(ranked: Ranked, rows: int, arguments: Namespace, same_as: str | None) -> None:
    fit = ranked.fits[""]
    with saving.saved_first(ranked.fits, arguments.out, arguments.title):
        if arguments.json:
            terminal.as_json(timelines.as_json(fit) | _about(ranked.choice, same_as))
        else:
            timelines.show(fit, rows)


def _about(choice: Choice, same_as: str | None) -> dict[str, object]:
    """The JSON's keys on the data, and on any choices of `rank`."""
    found: dict[str, object] = {"data": account(choice.contents)}
    if same_as:
        found |= {"chosen": choice.chosen, "reasons": choice.reasons, "command": same_as}
    return found
