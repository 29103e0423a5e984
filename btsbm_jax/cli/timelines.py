"""`btsbm fit --time` and `--timeline`: from the arguments to a timeline, and from that to text."""

from argparse import Namespace
from typing import Any

from ..base.errors import InputError
from ..data.seasons import in_time_order
from ..inference.options import Options
from ..inference.periods import NO_SPREAD, TIMELINE_OPTIONS, long_run_advice, plan_timeline
from ..posterior.loading import load
from ..posterior.rules import OWN_TIERS
from ..posterior.timeline.result import Timeline
from ..reading.reader import Contents
from ..report import board
from . import inputs, json_output, sampling, showing, terminal

ROWS = board.WHOLE  # of the last period's leaderboard, unless --rows says otherwise


def is_asked_for(arguments: Namespace) -> bool:
    """Whether the flags ask for a timeline. Flags that would then do nothing are refused."""
    if not (arguments.timeline or arguments.time):
        for name in ("period", "rungs", "ladder", "hold_ladder", "date_order"):
            if getattr(arguments, name) is not None:
                raise InputError(f"{inputs.flag(name)} is for a timeline, so it needs --time COLUMN")
        return False
    if arguments.spread or arguments.plain:
        raise InputError(NO_SPREAD)
    if arguments.tiers is not None or arguments.apart is not None:
        raise InputError(OWN_TIERS)
    for name in sampling.FITTING:
        if name not in (*TIMELINE_OPTIONS, "separated") and getattr(arguments, name) is not None:
            raise InputError(f"{inputs.flag(name)} is of the block model, and a timeline has a ladder")
    if arguments.time and arguments.by:
        raise InputError("--time follows one data set, and --by makes several. Pick one with --where")
    return True


def fitted(contents: Contents, arguments: Namespace) -> Timeline:
    given = sampling.fit_options(Namespace(**vars(arguments) | {"separated": True}))
    options = {name: given[name] for name in TIMELINE_OPTIONS if name in given}
    ladder: Any = None if arguments.ladder is None else load(arguments.ladder)
    period, rungs, hold = arguments.period, arguments.rungs, bool(arguments.hold_ladder)
    if isinstance(sets := contents.data, dict):
        names, doubts = in_time_order(list(sets), "the order of the alphabet, unlike those of --time")
        contents = contents._replace(data={name: sets[name] for name in names})
        for doubt in doubts:
            terminal.warn(doubt)
    data, plan = plan_timeline(contents.data, period, rungs, chosen := Options.given(given), ladder, hold)
    with sampling.described_run(contents, plan.settings, options, arguments):
        from ..inference.timeline import fit_timeline

        if not arguments.progress:  # with a bar, the run says it itself
            for advice in long_run_advice(data, plan.settings, chosen):
                terminal.note(advice)
        fit = fit_timeline(
            data, period, rungs=rungs, ladder=ladder, hold_ladder=hold, progress=arguments.progress, **options
        )
    if fit.settings.rungs and not rungs and not fit.settings.ladder:
        terminal.note(
            f"The chains were slow to agree on the number of rungs, so it was held at {fit.settings.rungs}, "
            "the middle of their numbers in warm-up. --rungs sets another."
        )
    return fit


def show(fit: Timeline, most_rows: int) -> None:
    showing.show_one(fit, None, most_rows)


def as_json(fit: Timeline) -> dict[str, Any]:
    return json_output.of_one(fit)
