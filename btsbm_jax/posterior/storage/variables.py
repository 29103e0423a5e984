"""What saved files and ArviZ both hold beside the strengths."""

import numpy as np

from ...base.text import printable
from ...model.parameters import PARAMETERS
from ..draws.access import Draws

SAMPLE = ("chain", "draw")

Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]  # by name: axes and values


def beside(fit: Draws) -> Variables:
    """Derived quantities, the learned parameters, and the names of any vector's entries."""
    variables: Variables = {name: (SAMPLE, draws) for name, draws in fit._derived().items()}
    for name, draws in fit._parameters().items():
        row = PARAMETERS[name]
        variables[name] = row.axes, draws
        if row.entries:
            entries = [printable(entry) for entry in row.entries(fit.data)]
            variables[row.axes[-1]] = row.axes[-1:], np.array(entries, object)
    return variables
