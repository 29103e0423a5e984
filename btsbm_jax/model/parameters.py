"""The table of what a fit may learn beside the strengths: each term's parameters, and the models' own.

The trace, saved files, diagnostics, export, summaries and the report all go by this table.
"""

import numpy as np

from ..data.comparisons import Comparisons
from .kinds import MODELS, model_of
from .settings import Settings
from .terms import TERMS, terms_of
from .terms.base import Parameter, Values

_OF_TERMS = [one for kind in TERMS.values() for one in kind.PARAMETERS]
_OF_MODELS = [one for model in MODELS for one in model.parameters]
# The parameters by name, in the order in which users see them.
PARAMETERS = {one.name: one for one in (*_OF_TERMS[:2], *_OF_MODELS, *_OF_TERMS[2:])}


def learned(settings: Settings, data: Comparisons) -> list[str]:
    """The names of the parameters that a fit of these data with these settings has."""
    kinds = terms_of(settings.likelihood, data).values()
    found = [one for kind in kinds for one in kind.learned(settings.likelihood, data)]
    found += model_of(settings).parameters
    return [name for name, one in PARAMETERS.items() if one in found]


def from_sampler(carried: Values, data: Comparisons) -> dict[str, np.ndarray]:
    """Convert the sampler's draws to the scale that users see, and drop the padding."""
    found = {}
    for name, row in PARAMETERS.items():
        if name in carried:
            values = carried[name][..., : len(row.entries(data))] if row.entries else carried[name]
            values = values.astype(float if row.listed else np.float32, copy=False)
            found[name] = np.exp(values) if row.positive else values
    return found


def scalars(values: Values, data: Comparisons) -> dict[str, tuple[Parameter, np.ndarray]]:
    """Give each scalar its `Parameter` and (chain, draw) draws. A vector's are named `name[entry]`."""
    found = {}
    for name, draws in values.items():
        row = PARAMETERS[name]
        row = row.worded_for(data) if row.worded_for else row
        if row.entries is None:
            found[name] = row, draws
        elif row.listed:
            found |= {f"{name}[{entry}]": (row, draws[..., at]) for at, entry in enumerate(row.entries(data))}
    return found
