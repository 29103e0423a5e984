"""`btsbm demo`: a league whose true tiers are known."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from ...data.comparisons import Reading
from ...inference.choosing import Choice
from ...inference.inspection import account
from ...inference.ranking import fit_as_chosen, run_rank
from ...model.simulation import NEIGHBOUR_RATIO, simulate_design
from ...reading.reader import Contents
from .. import json_output, sampling, saving, showing, terminal
from ..status import INTERRUPTED

TIERS, MEETINGS = 3, 20
# fmt: off
TEAMS = (
    "Alderwick Arrows", "Brackenmoor Bears", "Cinderholt Comets", "Dunmarrow Drakes", "Eastvale Elks",
    "Fernhollow Foxes", "Glimmerbay Gulls", "Harrowfen Hawks", "Ironmere Ibises", "Juniper Jackals",
    "Kestrelby Kites", "Larkspur Lynxes",
)
# fmt: on


def league(seed: int) -> tuple[Contents, pd.Series]:
    """The results, and each team's true tier."""
    simulation = simulate_design(TIERS, n_items=len(TEAMS), density=1.0, matches=MEETINGS, seed=seed)
    design = f"{TIERS} true tiers, each {NEIGHBOUR_RATIO} times as strong as the next"
    index = pd.Index(TEAMS, name="item")
    reading = Reading("a simulated league", design)
    data = replace(simulation.data, items=TEAMS, facts=pd.DataFrame(index=index), reading=reading)
    return Contents(data, reading), pd.Series(simulation.labels, index)


def _same_as(choice: Choice) -> str:
    return " ".join(["btsbm demo", *choice.flags()])


def run(arguments: Namespace) -> int:
    saving.check_folder(arguments.out)
    saving.check_files(arguments.out, [""])
    flags = vars(arguments)
    contents, truth = league(sampling.fit_options(flags).get("seed", 0))
    if arguments.rank:
        ranked = run_rank(lambda _: contents, flags, sampling.Printer(arguments, _same_as))
    else:
        ranked = fit_as_chosen(Choice(contents), flags, sampling.Printer(arguments))
    (fit,) = ranked.fits.values()
    with saving.saved_first(ranked.fits, arguments.out):
        if arguments.json:
            known = {"truth": (truth + 1).to_dict(), "data": account(contents)}
            terminal.as_json(json_output.of_one(fit) | known)
        else:
            showing.show_one(fit, None, len(TEAMS), truth, brief=arguments.rank)
            right = (fit.tiers() == truth).sum()
            terminal.entry("Truth", f"{right} of {len(TEAMS)} teams are in their true tier")
            terminal.entry("Next", "btsbm rank YOUR_RESULTS.csv --out tiers")
    return INTERRUPTED if sampling.was_interrupted(ranked) else 0
