"""Numbers, scores and flags, as people spell them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.errors import BadCells, InputError, Offer
from ...base.text import listed
from ...data.checks import NO_VALUE
from ...data.covariates import PLAIN_NUMBER
from ...data.words import has_raised_digit
from .names import folded
from .table import Column, Table

# fmt: off
CALLED_OFF = {"cancelled", "canceled", "no result", "invalid", "void", "no contest"}
UNPLAYED = NO_VALUE | CALLED_OFF | {
    "*", "-:-", "v", "vs", "p-p", "ppd", "tbd", "tba", "postponed", "abandoned", "scheduled", "unplayed",
    "not played",
}
FLAGS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "neutral", "wahr", "vrai", "verdadero"], 1),
    **dict.fromkeys(["0", "false", "f", "no", "n", "home", "falsch", "faux", "falso", *NO_VALUE], 0),
}
# fmt: on
_PART = r"(1/2|\d+(?:[.,]\d+)?)"
_SCORE = re.compile(
    rf"(?:\(\d+\) ?)?{_PART} ?[-‐‒–—−:x] ?{_PART}"
    r"(?: ?\([^()]*\)| ?\[[^][]*\]| ?(?:a\.?e\.?t\.?|\d?ot|so|ft))*"
)
_THOUSANDS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # or three decimals: the value alone cannot say


def is_number(text: str) -> bool:
    """Whether a cell looks like a number, with any marks for decimals and thousands."""
    return re.fullmatch(r"[+-]?[.,]?\d[\d.,' ]*(?:e[+-]?\d+)?", folded(text)) is not None


def score(text: str) -> tuple[float, float] | None:
    """Both sides' points in a folded score such as 2-1, 2:1 (1:0) or 1/2-1/2."""
    found = _SCORE.fullmatch(text)
    return found and (float(folded(found[1])), float(folded(found[2])))  # type: ignore[return-value]


def read_numbers(
    table: Table,
    columns: list[Column],
    decimal: str | None,
    *,
    counts: bool = False,
    units: bool = False,
    hint: str = ". If that match was not played, leave the cell blank",
) -> np.ndarray:
    """(row, column) numbers, NaN where there is none. The columns share one decimal mark.

    Scores need only keep their order, but with `units` a thousandfold error would matter.
    """
    texts = [pd.Series(column.values, dtype="string") for column in columns]
    decimal = decimal or _decimal_mark(table, columns, texts, counts, units)
    result = np.empty((len(table.numbers), len(columns)))
    for at, (column, text) in enumerate(zip(columns, texts, strict=True)):
        values = np.full(len(text), np.nan)
        plain = text.str.fullmatch(PLAIN_NUMBER if decimal == "." else "-?[0-9]+").to_numpy(bool)
        values[plain] = text[plain].astype(float)
        values[~plain] = [_spelled(value, decimal) for value in text[~plain]]
        result[:, at] = values[column.codes]
        table.refuse(np.isinf(result[:, at]), column, "is not a number" + hint)
    return result


def _spelled(text: str, decimal: str) -> float:
    """Parse a number that is not plainly written. Give NaN for no value, and infinity for other text."""
    if folded(text) in UNPLAYED:
        return np.nan
    if has_raised_digit(text):
        return np.inf
    text = re.sub(r"^(\d+) ?\(\d+\)$", r"\1", text)  # a shoot-out, after the goals
    if "½" in text or text == "1/2":
        text, decimal = folded(text), "."
    text = unicodedata.normalize("NFKC", text).replace("−", "-").lower()
    group = "[ '’,]" if decimal == "." else "[ '’.]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    if not re.fullmatch(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", text):
        return np.inf
    return float(re.sub(group, "", text).replace(",", "."))


def _decimal_mark(
    table: Table, columns: list[Column], texts: list[pd.Series], counts: bool, units: bool
) -> str:
    text = pd.concat(texts, ignore_index=True)
    unclear = text.str.fullmatch(_THOUSANDS)
    for mark, other in (".,", ",."):
        clear = rf"[^{mark}]*[{mark}]\d+(?:[eE].*)?|.*\d(?:[{other}]\d{{3}}){{2}}"
        if text[~unclear].str.fullmatch(clear).any():
            return mark
    return _unclear_mark(table, columns, text, unclear, counts, units) if unclear.any() else "."


def _unclear_mark(
    table: Table, columns: list[Column], text: pd.Series, unclear: pd.Series, counts: bool, units: bool
) -> str:
    """The decimal mark where every number that has a mark is like 1.234. It asks if nothing tells."""
    mark, other = ".," if "." in text[unclear].iloc[0] else ",."
    if mark == "." and not counts and table.delimiter in ("", ","):
        return mark  # a point marks thousands only in files not delimited by commas
    if counts and not text[unclear].str.fullmatch(".*[05]00").all():
        return other  # 1.234 is no count
    is_usual = (mark == ",") == (table.delimiter == ";")
    has_whole = text.str.fullmatch(r"\d+" if counts or mark == "," else r"\d{3}").any()
    if not has_whole and (is_usual if units else mark == "." or not counts):
        return mark  # every number has three decimals, or none is large enough to sit beside thousands
    if counts and mark == "," and has_whole:
        return other
    fault = f"may hold decimals or thousands. Say which with --decimal '{mark}' or --decimal '{other}'"
    offers: list[Offer] = [(f"'{one}' marks decimals", {"decimal": one}) for one in (mark, other)]
    for column in columns:
        table.refuse(column.map(lambda value: bool(re.fullmatch(_THOUSANDS, value))), column, fault, *offers)
    return mark


def without_missing(column: Column, missing: Sequence[str] | None) -> Column:
    """Blank the cells that hold any of these values, however a number among them is written."""

    def spelled(text: str) -> object:
        return float(bare) if re.fullmatch(PLAIN_NUMBER, bare := folded(text).replace("−", "-")) else bare

    marks = set(map(spelled, missing or ()))
    return column.renamed(lambda text: "" if spelled(text) in marks else text) if marks else column


def whole_numbers(table: Table, positions: Sequence[int]) -> list[np.ndarray]:
    """Each of these columns as numbers, with NaN wherever a cell is not just digits. Nothing is refused."""
    return [
        table[at].map(lambda text: float(text) if text.isdecimal() else np.nan, float) for at in positions
    ]


def read_flags(table: Table, column: Column, remedy: str, *offers: Offer) -> np.ndarray:
    """(row,) true or false; a blank is false. `remedy` ends the refusal of any other value."""
    meaning = column.map(lambda text: FLAGS.get(folded(text), -1), np.int8)
    table.refuse(meaning < 0, column, f"is neither true nor false. Correct it, or {remedy}", *offers)
    return meaning == 1


def read_odds(table: Table, positions: list[int], decimal: str | None) -> np.ndarray:
    """(row, 3) decimal odds on a win, a tie and a loss. A blank is NaN. With two columns, a tie has inf."""
    hint = ". Write decimal odds, such as 2.5, or leave the cell blank"
    try:
        odds = read_numbers(table, [table[at] for at in positions], decimal, hint=hint)
        odds[odds == 0] = np.nan  # as some sites write that they have none
        for at, own in zip(positions, odds.T, strict=True):
            table.refuse(own <= 1, table[at], f"is not above 1{hint}")
        totals = odds.sum(axis=1)[np.isfinite(odds).all(axis=1)]
        if len(totals) and 90 < np.median(totals) < 130:
            columns = listed([table[at].header for at in positions])
            raise InputError(
                f"the odds in {columns} add up to about 100 in each row, so they look like percentages. "
                "Give decimal odds, which are 100 divided by each percentage"
            )
        if len(positions) == 3:  # two columns may leave out a likely tie
            fault = "and the other odds in its row give chances that add up to under a half"
            table.refuse((1 / odds).sum(axis=1) < 0.5, table[positions[0]], fault + hint)
    except BadCells as fault:  # no other reading of the table would mend that
        raise InputError(str(fault)) from None
    return odds if len(positions) == 3 else np.insert(odds, 1, np.inf, axis=1)
