"""`btsbm rank`: `fit`, with the flags that the data call for."""

from argparse import Namespace

from ...inference.choosing import Choice, choose, command
from ...reading.options import ChoosingOptions
from .. import inputs, saving
from . import fit

_OF_OUTPUT = {"--json": 0, "--no-progress": 0, "--out": 1, "--title": 1, "--figure": 1, "--rows": 1}
_OF_TIMES = {"--time": 1, "--date-order": 1}
_TURNING_OFF = dict.fromkeys(["--no-home", "--no-margins", "--no-cluster", "--no-matchups"], 0)


def run(arguments: Namespace) -> int:
    saving.check_folder(arguments.out)
    choice = choose(inputs.loader(arguments, ChoosingOptions), vars(arguments))
    for name in ("home", "matchups"):  # for `fit`, off is the same as not given
        setattr(arguments, name, getattr(arguments, name) or None)
    vars(arguments).update(choice.fitting, choice=choice, fit_command=_fit_command(choice, arguments))
    if "time" in choice.reading:
        arguments.time = arguments.date_order = None
    return fit.run(arguments)


def _fit_command(choice: Choice, arguments: Namespace) -> str:
    """Build the equivalent `fit` command: what was typed, plus the chosen flags, less those on output."""
    dropped = _OF_OUTPUT | _TURNING_OFF | (_OF_TIMES if "time" in choice.reading else {})
    words, typed = [], iter(arguments.typed[arguments.typed.index("rank") + 1 :])
    for word in typed:
        if word.partition("=")[0] not in dropped:
            words.append(word)
        elif dropped.get(word):
            next(typed)
    end = words.index("--") if "--" in words else len(words)
    return command([*words[:end], *choice.flags(), *words[end:]])
