"""Numbers, scores, flags and years, as people spell them."""

import re
import unicodedata
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ...data.seasons import in_full
from .table import Column, Table

# fmt: off
NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "--"})
UNPLAYED = NO_VALUE | {
    "*", "-:-", "v", "vs", "p-p", "ppd", "tbd", "tba", "postponed", "cancelled", "canceled", "abandoned",
    "scheduled", "unplayed", "not played", "no result", "invalid", "void", "no contest",
}
FLAGS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "neutral", "wahr", "vrai", "verdadero"], 1),
    **dict.fromkeys(["0", "false", "f", "no", "n", "home", "falsch", "faux", "falso", *NO_VALUE], 0),
}
# fmt: on
_PLAIN = re.compile(r"[+-]?\d+(?:[.,]\d+)?(?:e[+-]\d+)?")
_PART = r"(1/2|\d+(?:[.,]\d+)?)"
_SCORE = re.compile(
    rf"(?:\(\d+\) ?)?{_PART} ?[-‐‒–—−:x] ?{_PART}"
    r"(?: ?\([^()]*\)| ?\[[^][]*\]| ?(?:a\.?e\.?t\.?|\d?ot|so|ft))*"
)
_THOUSANDS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # or three decimals: the value alone cannot say


def folded(text: str) -> str:
    """A keyword without its case, width or full stop; a number in one spelling."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)½", ".5", text).replace("½", "0.5")).replace(
            "−", "-"
        )
    text = " ".join(text.casefold().split()).removesuffix(".")
    if _PLAIN.fullmatch(text) and not text.isdigit():
        return repr(float(text.replace(",", "."))).removesuffix(".0")
    return {".5": "0.5", "1/2": "0.5"}.get(text, text)


def is_number(text: str) -> bool:
    return re.fullmatch(r"[+-]?[.,]?\d[\d.,' ]*(?:e[+-]?\d+)?", folded(text)) is not None


def score(text: str) -> tuple[float, float] | None:
    """Both sides' points in a folded score such as 2-1, 2:1 (1:0) or 1/2-1/2."""
    found = _SCORE.fullmatch(text)
    return found and (float(folded(found[1])), float(folded(found[2])))  # type: ignore[return-value]


def numbers(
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
        plain = text.str.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?" if decimal == "." else "-?[0-9]+").to_numpy(bool)
        values[plain] = text[plain].astype(float)
        values[~plain] = [_spelled(value, decimal) for value in text[~plain]]
        result[:, at] = values[column.codes]
        table.refuse(np.isinf(result[:, at]), column, "is not a number" + hint)
    return result


def _spelled(text: str, decimal: str) -> float:
    """NaN for no value, and infinity for text that is no number."""
    if folded(text) in UNPLAYED:
        return np.nan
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
        if (
            text[~unclear]
            .str.fullmatch(rf"[^{mark}]*[{mark}]\d+(?:[eE].*)?|.*\d(?:[{other}]\d{{3}}){{2}}")
            .any()
        ):
            return mark
    if not unclear.any():
        return "."
    mark, other = ".," if "." in text[unclear].iloc[0] else ",."
    if mark == "." and not counts and table.delimiter in ("", ","):
        return mark  # points group thousands only in text that spares its commas for decimals
    if counts and not text[unclear].str.fullmatch(".*[05]00").all():
        return other  # 1.234 is no count
    is_usual = (mark == ",") == (table.delimiter == ";")
    if not text.str.fullmatch(r"\d+" if counts or mark == "," else r"\d{3}").any() and (
        is_usual if units else mark == "." or not counts
    ):
        return mark  # every number has three decimals, or none is large enough to sit beside thousands
    if counts and mark == "," and text.str.fullmatch(r"\d+").any():
        return other
    fault = f"may hold decimals or thousands. Say which with --decimal '{mark}' or --decimal '{other}'"
    for column in columns:
        table.refuse(column.map(lambda value: bool(re.fullmatch(_THOUSANDS, value))), column, fault)
    return mark


def flags(table: Table, column: Column, option: str) -> np.ndarray:
    """(row,) true or false; a blank is false."""
    meaning = column.map(lambda text: FLAGS.get(folded(text), -1), np.int8)
    table.refuse(
        meaning < 0,
        column,
        f"is neither true nor false. Correct it, or pass {option} '' to ignore the column",
    )
    return meaning == 1


def year(text: str) -> int:
    """The year of a date, or 0. Day and month may come in either order, since neither is needed."""
    if found := re.match(r"([12]\d{3})(?:$|[-/.年][\d?]|[01]\d[0-3]\d(?:$|[T ]|\.0$))", text):
        return int(found[1])
    if re.fullmatch(r"-?\d{9,13}", text):  # seconds or milliseconds from 1970
        return (date(1970, 1, 1) + timedelta(seconds=int(text) / (1000 if len(text) > 10 else 1))).year
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text):  # a spreadsheet's count of days
        return (date(1899, 12, 30) + timedelta(float(text))).year
    if len(years := set(re.findall(r"(?<![\d:+])[12]\d{3}(?!\d)", text))) == 1:
        return int(years.pop())
    if found := re.match(r"(?:\d\d?[/.]\d\d?[/.]|\d\d?[- ][^\W\d]{3,9}[- ])(\d\d)(?:$| )", text):
        return in_full(found[1])
    return 0
