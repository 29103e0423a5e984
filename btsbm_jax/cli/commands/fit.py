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
from ...model.kinds import model_of
from ...posterior.answer import answer_of
from ...posterior.partitions.differences import check_cut
from ...report import board, words
from .. import figure, inputs, json_output, sampling, saving, showing, terminal
from ..status import INTERRUPTED

ROWS = 500
RANK_HINT = "This is the paper's model. `btsbm rank` chooses a model to suit the data."


def run(arguments: Namespace) -> int:
    is_timeline = check_flags(flags := sampling.flags_of(arguments))
    nothing_chosen = Choice(inputs.load(arguments.sources, arguments), is_timeline)
    return answer(fit_as_chosen(nothing_chosen, flags, Printer(arguments)), arguments)


def check_flags(flags: sampling.Flags) -> bool:
    """Refuse the flags that no data could suit, and return whether they ask for a timeline."""
    is_timeline = sampling.asks_for_timeline(flags)
    if not is_timeline:
        sampling.fit_options(flags)
    if flags.get("rows") is not None:
        whole_number("--rows", flags["rows"], 0)
    if flags.get("title") and flags.get("out") is None:
        raise InputError("--title is for the report, so it needs --out DIR")
    check_cut(flags.get("apart"), flags.get("shares"))
    if flags.get("shares") and flags.get("tiers"):
        raise InputError("--shares sets the number of tiers, so leave out --tiers")
    figure.check_path(flags.get("figure"))
    saving.check_folder(flags.get("out"))
    return is_timeline


class Printer(sampling.Printer):
    """This also refuses, before the run, the flags on output that do not suit the data."""

    def accept(self, choice: Choice, flags: sampling.Flags) -> Mapping[str, Any]:
        arguments, sets = self.arguments, choice.sets
        saving.check_files(arguments.out, [""] if choice.is_timeline else list(choice.contents.sets))
        if choice.has_several_fits and arguments.figure is not None:
            raise InputError(f"{figure.OF_SEVERAL}. Pick one with --season")
        if arguments.tiers is not None:
            if choice.has_several_fits:
                raise InputError("--tiers is for one data set. Pick one with --season")
            whole_number("--tiers", arguments.tiers, 1, max(data.n_items for data in sets))
        return super().accept(choice, flags)


def answer(ranked: Ranked, arguments: Namespace, same_as: str | None = None) -> int:
    """Save the fits and print them. If `rank` chose the model, `same_as` is the `fit` command for it."""
    choice, fits = ranked
    usual = board.WHOLE if choice.is_timeline else ROWS
    rows = usual if arguments.rows is None else arguments.rows
    fits.update(
        {
            name: answer_of(fit, apart=arguments.apart, shares=arguments.shares).fit
            for name, fit in fits.items()
        }
    )
    first, k, are_several = next(iter(fits.values())), arguments.tiers, choice.has_several_fits
    with saving.saved_first(fits, arguments.out, arguments.title, k if answer_of(first).drifts else None):
        if arguments.json:
            result = json_output.of_many(fits) if are_several else json_output.of_one(first, k)
            terminal.as_json(result | _about(choice, same_as))
        elif are_several:
            showing.show_many(fits)
        else:
            showing.show_one(first, k, rows, brief=bool(same_as))
        hints = ranked.hints() if same_as else words.suggest_separated(*fits.values())
        is_papers = model_of(first.settings).is_papers and not (same_as or arguments.json)
        for hint in hints + [RANK_HINT] * is_papers:
            terminal.note(hint)
        if first.settings.interrupted and arguments.figure and user_path(arguments.figure).exists():
            terminal.note(f"The run was interrupted, so {quoted(arguments.figure, 200)} was not replaced.")
        else:
            figure.write(first, arguments.figure, k)
    return INTERRUPTED if sampling.was_interrupted(ranked) else 0


def _about(choice: Choice, same_as: str | None) -> dict[str, object]:
    """The JSON's keys on the data, and on any choices of `rank`."""
    found: dict[str, object] = {"data": account(choice.contents)}
    if same_as:
        found |= {"chosen": choice.chosen, "reasons": choice.reasons, "command": same_as}
    return found
