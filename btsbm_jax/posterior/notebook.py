"""The short summary that a notebook shows for a fit."""

from html import escape

import pandas as pd

from ..base.text import printable

ROWS = 10


def as_html(lines: list[str], table: pd.DataFrame) -> str:
    if len(table) > ROWS:
        lines.append(f"The {ROWS} strongest items; summary() has them all.")
    text = "<br>".join(escape(printable(line)) for line in lines)
    rows = table.head(ROWS).rename(index=printable).to_html(float_format="{:.2f}".format)
    # The classes keep a $ in a name from being typeset as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{rows}</div>'
