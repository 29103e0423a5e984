"""The answer for several data sets, in plain words."""

from collections.abc import Mapping
from typing import Any

from ..base.text import counted, percent, printable
from ..data.cautions import unconnected
from ..data.sides import sides_of
from ..model.dependence import Dependence
from ..posterior.answer import answer_of
from ..posterior.rules import ByDifference
from ..posterior.tiered import Tiered
from .series import by_full_name
from .words import SURE, amount_of_data, controlled_for, groups, left_out, some, ties_in_words


def sentence_across(fits: Mapping[str, Any], leader: str) -> str:
    """Sum up several fits in words. `leader` is the item most likely to be in the top tier over all."""
    counts = [answer_of(fit).n_tiers for fit in fits.values()]
    low, high = min(counts), max(counts)
    tiers = counted(low, "tier") if low == high else f"{low} to {high} tiers"
    unsure = sum(
        answer_of(fit).tiers_are_blocks and fit.k_posterior().pmf.max() < SURE for fit in fits.values()
    )
    doubt = f", though that number is unsure in {'each' if unsure == len(fits) else unsure}" * bool(unsure)
    return (
        f"The {len(fits):,} data sets most likely have {tiers}{doubt or ' each'}. Over all of them, "
        f"{printable(leader)} is the likeliest to be in the top tier.{gaps_across(fits)} "
        f"{controlled_for(*fits.values())}"
    ).strip()


def gaps_across(fits: Mapping[str, Any]) -> str:
    """Say which of several spread fits have distinct groups. Each sentence starts with a space."""
    kinds = {name: found.kind for name, fit in by_full_name(fits).items() if (found := answer_of(fit).gaps)}
    said = {
        "gap": "There are distinct groups in",
        "no gap": "The data show no gap in",
        "cannot tell": "The data cannot tell whether there is a gap in",
        "one tier": "No difference between groups clearly reaches the size that matters in",
    }
    named = {text: [name for name in kinds if kinds[name] == kind] for kind, text in said.items()}
    return "".join(f" {text} {some(names, 6)}." for text, names in named.items() if names)


def _sure_across(fits: Mapping[str, Any]) -> dict[str, str]:
    rules = (answer_of(fit).rule for fit in fits.values())
    if meanings := sorted({rule.meaning() for rule in rules if isinstance(rule, ByDifference)}):
        return {"How sure": " ".join(meanings)}
    sizes = {name: fit.top_block_size()["mean"] for name, fit in by_full_name(fits).items()}
    least, most = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
    chances = [percent(p) for p in sorted(fit.k_posterior().pmf.max() for fit in fits.values())]
    sure = chances[0] if chances[0] == chances[-1] else f"{chances[0]} to {chances[-1]}"
    return {
        "Top tier": f"Its mean size runs from {sizes[least]:.1f} ({least}) to {sizes[most]:.1f} ({most}).",
        "How sure": f"The most likely number of tiers has a probability of {sure}.",
    }


def notes_across(fits: Mapping[str, Tiered]) -> dict[str, str]:
    """A sentence or two under each heading."""
    converged = sum(fit.convergence().converged for fit in fits.values())
    models = list(
        dict.fromkeys(f"the {fit.settings.describe(sides_of(fit.data).edge)}" for fit in fits.values())
    )
    return {
        **_sure_across(fits),
        "Convergence": f"The chains converged for {converged:,} of the {len(fits):,} data sets.",
        "Model": f"The fits used {some(models, 3)}.",
        "Data": f"The data hold {amount_of_data(*fits.values())}. {ties_in_words(*fits.values())}".strip(),
        **({"Dependence": " ".join(said)} if (said := dependence_across(fits, applied=True)) else {}),
        "Left out": left_out(*fits.values()),
    }


def dependence_across(fits: Mapping[str, Tiered], *, applied: bool = False) -> list[str]:
    """For each source of dependence: the data sets that it concerns, and what it does in the worst."""
    found: dict[tuple[str, str], dict[str, Dependence]] = {}
    named = by_full_name(fits)
    for name, fit in named.items():
        for one in answer_of(fit).dependence:
            if one.applied == applied:
                found.setdefault((one.source, one.column), {})[name] = one
    said = []
    for concerned in found.values():
        worst = min(concerned, key=lambda name: concerned[name].effective)
        where = some(list(concerned), 6) + f", and most of all in {worst}" * (len(concerned) > 1)
        text = concerned[worst].describe(named[worst].data)
        said.append(f"In {where}, {text[0].lower()}{text[1:]}")
    return said


def cautions_across(fits: Mapping[str, Tiered]) -> list[str]:
    """What needs care, with the data sets that it concerns."""
    kinds = {
        "The run was interrupted": lambda fit: fit.settings.interrupted,
        "The fit has not converged, so the figures may mislead,": lambda fit: not fit.convergence().converged,
        "Some items never met the rest, so only the prior places them,": lambda fit: groups(fit).any(),
        "Reading the data gave a warning, which its own report shows,": lambda fit: (
            set(fit.data.reading.warnings) - set(unconnected(fit.data)[: int(groups(fit).any())])
        ),
    }
    named = by_full_name(fits)
    found = {text: [name for name, fit in named.items() if holds(fit)] for text, holds in kinds.items()}
    return [f"{text} in {some(names, 6)}." for text, names in found.items() if names]
