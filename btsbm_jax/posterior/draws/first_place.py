"""Who comes first among several, by Luce's rule: the chance is in proportion to strength."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import softmax

from ...base.errors import InputError
from ...base.text import listed, quoted
from ...data.covariates import Covariate, is_blank
from . import effects
from .access import Draws, Period
from .prediction import At, is_one, warn_across_groups


def first_place(fit: Draws, names: Iterable[str], at: At, period: Period) -> pd.Series:
    given = [] if is_one(names) else list(names)
    if len(given) < 2:
        raise InputError("give a list of two or more names")
    items = fit._positions(given)
    if twice := [fit.items[item] for item, times in Counter(items.tolist()).items() if times > 1]:
        raise InputError(f"give different names: the list repeats {listed(twice)}")
    (number,) = fit._periods(pd.DataFrame(index=[0]), period)

    # Everyone is measured against the first name, which cancels in the end.
    base, raw = np.full_like(items, items[0]), _raw_values(fit, at, len(items))
    for covariate in fit.data.matches.covariates:
        if (sides := covariate.sides(raw, fit.data.facts, items, base)) is not None:
            _check_additive(covariate, fit._index[items][is_blank((sides[0], sides[0]))])
    warn_across_groups(fit, items, base)
    rows = effects.fixtures(fit, items, base, 0, raw)
    lead = effects.neutral_lead(fit, fit._leads(rows.members, np.full(len(items), number)), rows)

    found = pd.Series(softmax(lead, axis=0).mean(axis=1), fit._index[items], name="p_first")
    if name := fit._period_name(number):
        found.attrs["period"] = name
    return found


def _raw_values(fit: Draws, at: At, size: int) -> dict[str, np.ndarray]:
    """Turn `at` into raw covariate values for one row per name, in which that name meets the first."""
    if not isinstance(at, Mapping):
        return effects.typed_in(fit, at, size)
    each = {}
    for one in fit.data.matches.covariates:
        if one.name not in at:
            continue
        if not (one.is_fact or len(one.columns) == 2):
            raise InputError(
                f"{quoted(one.name)} favours one side of a match, which has no meaning among several. "
                "Leave it out, or ask for the odds of two names"
            )
        value = at[one.name]
        each[one.name] = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if len(each[one.name]) != size:
            raise InputError(
                f"the covariate {quoted(one.name)} needs a value for each of the {size:,} names, in their "
                f"order, not {listed(each[one.name])}"
            )
    rows = [
        effects.typed_in(fit, {**at, **{name: (values[row], values[0]) for name, values in each.items()}}, 1)
        for row in range(size)
    ]
    return {key: np.concatenate([row[key] for row in rows]) for key in rows[0]}


def _check_additive(covariate: Covariate, unknown: pd.Index) -> None:
    """Refuse a covariate that is relative or unknown for a name: Luce's rule needs one strength each."""
    if covariate.form == "relative":
        raise InputError(
            f"the covariate {quoted(covariate.name)} is a relative difference, which only a pair has. "
            "Ask for the odds of two names"
        )
    if len(unknown):
        raise InputError(
            f"{quoted(covariate.name)} is not known for {listed(unknown)}. Give a value for each name, "
            "with at= (--at)"
        )
