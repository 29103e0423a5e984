"""A leaderboard as lines of text, Markdown or LaTeX."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from ..base.text import percent, printable
from ..posterior.answer import Answer, answer_of
from ..posterior.result import Result
from ..posterior.wording import OF_MATCHES, OF_RANKINGS, Wording, record_cell
from ..report import board
from ..report.words import places
from . import terminal

CHANCES, RANKS = "P(tier)", "Rank range"
_RULES = {"clear": "─────", "weak": "- - -", "cut": "─────", "gap": "====="}
_TEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # Braces keep these from opening an argument of the command before.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",  # which the default font lacks, and Babel may read as an accent
    "–": r"\textendash{}",
}


def _wording(table: pd.DataFrame) -> Wording:
    return OF_RANKINGS if "mean_rank" in table else OF_MATCHES


def _cells(table: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The text of each cell, under its heading."""
    form, heading, width = ("z.0f", "Elo", 4) if scale == "elo" else ("z.2f", "Rating", 5)
    rows = table.to_dict("records")
    cells = {
        "#": table["position"].map("{:,}".format),
        **({"Tier": table["tier"].map(str)} if "tier" in table else {}),
        "Item": table.index.map(str),
        heading: [format(value, form) for value in table["rating"]],
        "95% interval": [board.interval_in_words(row, form, width) for row in rows],
    }
    if "tier" in table:
        cells[CHANCES] = list(map(board.chances_in_words, rows))
    else:
        cells[RANKS] = list(map(places, table["best_place"], table["worst_place"]))
    if "change" in table:
        cells["Change"] = ["new" if math.isnan(x) else format(x, f"+{form}") for x in table["change"]]
        cells["Places"] = ["" if math.isnan(x) else f"{x:+.0f}" if x else "0" for x in table["places_gained"]]
    if "mean_score" in table:
        cells["Mean score"] = board.scores_in_words(table)
    record = _wording(table).record_headings(has_ties=bool(table["ties"].any()))
    return pd.DataFrame(cells | {heading: table[name].map(record_cell) for name, heading in record.items()})


def _borders(table: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Map the last item above each border to the border's kind and its label."""
    if "tier" not in table:
        return {}
    # A timeline's tiers can overlap in its order, and then no line parts them.
    above = table[table["tier"].cummax() < table["tier"][::-1].cummin()[::-1].shift(-1)]
    above = above[above["tier"] == table["tier"].cummax()[above.index]]
    return {str(name): board.border_below(row, table) for name, row in above.to_dict("index").items()}


def as_text(
    table: pd.DataFrame, scale: str = "log", most_rows: int | None = None, truth: pd.Series | None = None
) -> None:
    shown = table.iloc[:most_rows]
    cells, borders = _cells(shown, scale), _borders(table)
    if truth is not None:
        cells["True tier"] = truth + 1
    rows: list[Sequence[object]] = []
    for name, *row in cells.itertuples():
        rows.append(row)
        if name in borders and name != shown.index[-1]:
            kind, said = borders[name]
            rows.append(f"{_RULES[kind]} {said} {_RULES[kind]}")
    terminal.table(list(cells), rows, "".join("<" if name in ("Item", CHANCES) else ">" for name in cells))
    if len(table) > len(shown):
        terminal.say(f"… and {len(table) - len(shown):,} more, which --rows, --json or --out gives.")


def warn_of_dependence(fit: Result) -> None:
    """Say on standard error where the fit takes results for independent that clearly are not."""
    for text in answer_of(fit).unheeded:
        terminal.warn(text)


def explain(answer: Answer, table: pd.DataFrame) -> None:
    """Say what the columns and the borders of a leaderboard mean."""
    rating = "strength against the average item, which has 0, or 1500 on the Elo scale"
    terminal.entry("Rating", f"strength, on {table.attrs['held_by']}" if "held_by" in table.attrs else rating)
    count = answer.n_tiers if "tier" in table else 0
    if count:
        terminal.entry(
            CHANCES, f"its likeliest tiers, each with the chance {answer.rule.chances_note(answer.k)}"
        )
    else:
        terminal.entry(RANKS, "holds the item's rank by strength, with 95% probability")
    if note := board.open_ends_note(table):
        terminal.entry("Interval", note)
    if (wording := _wording(table)).record_note:
        terminal.entry(next(iter(wording.record.values())), wording.record_note)
    if count > 1:
        terminal.entry("Borders", board.borders_note(answer))


def as_markdown(table: pd.DataFrame, scale: str) -> None:
    cells, borders = _cells(table, scale), _borders(table)
    # Punctuation is escaped, so that no name is markup, or a link.
    cells["Item"] = [re.sub(r"([!-/:-@[-`{-~])", r"\\\1", printable(name)) for name in table.index]
    if "tier" in table:
        cells["Border below"] = [borders.get(name, ("", ""))[1] for name in table.index]
    rules = ["---" if name in ("Item", CHANCES, "Border below") else "---:" for name in cells]
    for line in [list(cells), rules, *cells.to_numpy()]:
        print(f"| {' | '.join(line)} |")
    if note := board.open_ends_note(table):
        print(f"\n{note}")


def as_latex(table: pd.DataFrame, scale: str) -> None:
    """Print a booktabs table with a rule for each border. Rules for weak borders and gaps are labelled."""
    cells, borders = _cells(table, scale).drop(columns=[CHANCES, RANKS], errors="ignore"), _borders(table)
    if "tier" in table:
        cells.insert(3, CHANCES, ["–" if math.isnan(p) else percent(p) for p in table["p_tier"]])
    cells = cells.map(_tex)
    for name in cells.columns.drop("Item"):
        cells[name] = [re.sub(r"\s+", " ", text).replace("-", "$-$") for text in cells[name]]
    print(r"% This needs \usepackage{booktabs}, and \usepackage[T1]{fontenc} for some accents.")
    print(rf"\begin{{tabular}}{{{''.join('l' if name == 'Item' else 'r' for name in cells)}}}")
    print(r"\toprule", " & ".join(map(_tex, cells)) + r" \\", r"\midrule", sep="\n")
    for name, *row in cells.itertuples():
        print(" & ".join(row) + r" \\")
        if name in borders and borders[name][0] in ("weak", "gap"):
            fill = r"\dotfill" if borders[name][0] == "weak" else r"\hrulefill"
            line = rf"{fill}\ {_tex(borders[name][1])}\ {fill}"
            print(rf"\multicolumn{{{len(row)}}}{{c}}{{\footnotesize{line}}} \\")
        elif name in borders:
            print(r"\midrule")
    print(r"\bottomrule", r"\end{tabular}", sep="\n")


def _tex(text: object) -> str:
    """Escape text for TeX. An empty group breaks up ligatures, such as -- for a dash."""
    escaped = printable(text).translate(str.maketrans(_TEX))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)
