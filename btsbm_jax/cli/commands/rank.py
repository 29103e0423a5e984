"""`btsbm rank`: `fit`, with the flags that the data call for."""

from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any

from ...base.text import shell_word
from ...inference.choosing import Choice, command
from ...inference.ranking import run_rank
from ...posterior.answer import answer_of
from ...reading.options import ChoosingOptions
from .. import inputs, sampling, saving, terminal
from . import fit

_OF_OUTPUT = {"--json": 0, "--no-progress": 0, "--out": 1, "--title": 1, "--figure": 1, "--rows": 1}
_OF_TIMES = {"--time": 1, "--date-order": 1}
_TURNING_OFF = dict.fromkeys(["--no-home", "--no-margins", "--no-cluster", "--no-matchups"], 0)


class _Printer(fit.Printer):
    """Which flags go together depends on the chosen model, so `rank` checks them later than `fit` does."""

    def accept(self, choice: Choice, flags: sampling.Flags) -> Mapping[str, Any]:
        fit.check_flags(flags)
        return super().accept(choice, flags)


def run(arguments: Namespace) -> int:
    saving.check_folder(arguments.out)
    same_as = partial(_fit_command, arguments=arguments)
    ranked = run_rank(
        inputs.loader(arguments, ChoosingOptions), sampling.flags_of(arguments), _Printer(arguments, same_as)
    )
    status = fit.answer(ranked, arguments, same_as(ranked.choice))
    if not arguments.discount and any(answer_of(one).named_judges for one in ranked.fits.values()):
        at = arguments.typed.index("rank") + 1
        words = ["btsbm", *arguments.typed[:at], "--discount", *arguments.typed[at:]]
        terminal.note(f"To discount the judges who are out of line: {' '.join(map(shell_word, words))}")
    return status


def _fit_command(choice: Choice, arguments: Namespace) -> str:
    """Build the equivalent `fit` command: what was typed, plus the chosen flags, less those on output."""
    dropped = _OF_OUTPUT | _TURNING_OFF | (_OF_TIMES if "time" in choice.reading else {})
    words, typed = [], iter(arguments.typed[arguments.typed.index("rank") + 1 :])
    for word in typed:
        if word.partition("=")[0] not in dropped:
            words.append(word)
        elif dropped.get(word):
            next(typed)
    if arguments.discount and not arguments.judge:  # only `rank` looks for the judges' column
        words = (
            ["--judge", choice.sets[0].reading.columns["judge"], *words] if choice.sets[0].votes else words
        )
    end = words.index("--") if "--" in words else len(words)
    return command([*words[:end], *choice.flags(), *words[end:]])
