"""The names of tables that lie inside others, such as archive$study$matrix or events.matches."""

import re
from collections.abc import Iterable

_STEP = re.compile(r"[$.]")


def matching(names: Iterable[str], wanted: str) -> list[str]:
    """The name that was asked for, or else those that have it among their steps."""
    folded, wanted = {name: name.casefold() for name in names}, wanted.casefold()
    inside = f"${_STEP.sub('$', wanted)}$"
    return (
        [name for name, own in folded.items() if own == wanted][:1]
        or [name for name, own in folded.items() if f"${_STEP.sub('$', own)}$".endswith(inside)]
        or [name for name, own in folded.items() if inside in f"${_STEP.sub('$', own)}$"]
    )
