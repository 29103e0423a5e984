"""The optional columns given to `Comparisons.from_edges`, as `read` would hold them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.text import listed, quoted
from .checks import NO_VALUE, as_cluster, cell, coded, numbers
from .columns import weight_faults
from .covariates import FORMS, PLAIN_NUMBER, YES_NO, Covariate, as_category, asked_for
from .dates import parse_times

Covariates = str | Iterable[str] | Mapping[str, object]


class Cells:
    """One value for each row, as the text of a table's cell. Row i holds `texts[codes[i]]`."""

    def __init__(self, values: object, what: str, rows: int) -> None:
        self.what, (self.codes, distinct) = what, coded(values, what)
        self.texts = [cell(value) for value in distinct] + [""] * bool((self.codes < 0).any())
        if len(self.codes) != rows:
            raise InputError(f"{what} has {len(self.codes):,} values, but there are {rows:,} rows")

    def refuse(self, rows: np.ndarray, fault: str) -> None:
        if rows.any():
            fault = re.sub("Say which with --date-order.*", "Write dates like 2024-01-31", fault)
            fault, text = fault.removesuffix(" with --where"), quoted(self.texts[self.codes[rows.argmax()]])
            raise InputError(f"{self.what} at position {rows.argmax()}, {text}, {fault}")

    def categories(self) -> np.ndarray:
        return np.array([as_category(text) for text in self.texts], object)[self.codes]

    def clusters(self) -> np.ndarray:
        return np.array([as_cluster(text) for text in self.texts], object)[self.codes]

    def times(self) -> tuple[np.ndarray, list[str]]:
        """Parse the cells as times, and return them with notes on how they were read."""
        times, notes = parse_times(self.texts, self.codes, self.refuse)
        return times, [f"The dates {note}." for note in notes]


def checked_weights(given: ArrayLike, rows: int) -> np.ndarray:
    """Check one weight, or one for each row, and return (row,) weights."""
    weights = numbers(given, "weights")
    if weights.shape not in ((), (rows,)):
        raise InputError(f"weights must be one number, or one for each of {rows:,} rows, not {weights.shape}")
    weights = np.broadcast_to(weights, rows)
    for fault, found in weight_faults(weights).items():
        if found.any():
            raise InputError(f"the weight at position {found.argmax()}, {weights[found.argmax()]:g}, {fault}")
    return weights


def checked_margins(given: ArrayLike, rows: int) -> np.ndarray:
    """Check the margins, and return their (row,) absolute values. A missing one is NaN."""
    margins = np.abs(numbers(given, "margins"))
    if margins.shape != (rows,):
        raise InputError(f"margins must be one number for each of {rows:,} rows, not {margins.shape}")
    if np.isinf(margins).any():
        raise InputError(f"the margin at position {np.isinf(margins).argmax()} is infinite")
    return margins


def covariate_values(
    given: Covariates, facts: pd.DataFrame, rows: int
) -> tuple[list[Covariate], dict[str, np.ndarray], pd.DataFrame]:
    """Return the covariates, their values by row, and the facts, parsed where a covariate names them."""
    given = [given] if isinstance(given, str) else given
    named = dict(given) if isinstance(given, Mapping) else dict.fromkeys(given)
    covariates, raw, facts = [], dict[str, np.ndarray](), facts.copy()
    for covariate, values in zip(asked_for(dict.fromkeys(named)), named.values(), strict=True):
        name, what = covariate.name, f"the covariate {quoted(covariate.name)}"
        if values is None or isinstance(values, str):
            if (fact := values or name) not in facts:
                raise InputError(f"{what} needs values, or a fact among {listed(facts.columns) or 'facts='}")
            (facts[fact],) = _typed([Cells(facts[fact], what, len(facts))], covariate)
            covariates.append(replace(covariate, columns=(fact,), is_fact=True))
            continue
        has_two = isinstance(values, list | tuple) and len(values) == 2
        is_pair = has_two and pd.api.types.is_list_like(values[0])  # type: ignore[index]
        sides = [Cells(side, what, rows) for side in (values if is_pair else [values])]  # type: ignore[attr-defined]
        raw |= dict(zip(covariate.keys, _typed(sides, covariate), strict=False))
        columns = (f"first_{name}", f"second_{name}") if is_pair else (name,)
        covariates.append(replace(covariate, columns=columns))
    return covariates, raw, facts


def _typed(sides: list[Cells], covariate: Covariate) -> list[np.ndarray]:
    """Each side's values as numbers, or as categories if none of them starts like a number."""
    words = {text for side in sides for text in side.texts if text.lower() not in NO_VALUE}
    faults = {text for text in words if not re.fullmatch(PLAIN_NUMBER, YES_NO.get(text.lower(), text))}
    numeric = any(re.match(rf"[$€£]*\d|{PLAIN_NUMBER}$", text) for text in words)
    if covariate.form == "categories" or (faults and not numeric and covariate.form not in FORMS):
        return [side.categories() for side in sides]
    fault = f"is not a number. Give numbers or blanks; for categories, ask for {covariate.name}:categories"
    for side in sides:
        side.refuse(np.array([text in faults for text in side.texts])[side.codes], fault)
    number = {text: float(YES_NO.get(text.lower(), text)) for text in words}
    return [np.array([number.get(text, np.nan) for text in side.texts])[side.codes] for side in sides]
