"""The columns that say how much a match counts: its weight, its cluster, and those that may be clusters."""

import re
from dataclasses import replace

import numpy as np

from ...data.checks import as_cluster
from ...data.columns import weight_faults
from ..cells.numbers import read_numbers
from ..cells.table import Column, Table
from ..options import Options
from ..sample.header import Header
from ..sample.vocabulary import CLUSTER, JUDGE

_INFINITE = re.compile(r"[+-]?(?:inf(?:inity)?|∞|[\d.,]+e\+?[4-9]\d\d)", re.IGNORECASE)


def read_weights(table: Table, column: Column, decimal: str | None) -> np.ndarray:
    """(row,) weights. A blank is NaN, which is a fault only if its row is not left out later."""
    infinite = column.map(lambda text: bool(_INFINITE.fullmatch(text)))
    finite = (
        column.renamed(lambda text: "" if _INFINITE.fullmatch(text) else text) if infinite.any() else column
    )
    hint = ". A weight is a bare number from 0 up"
    weights = np.where(infinite, np.inf, read_numbers(table, [finite], decimal, units=True, hint=hint)[:, 0])
    for fault, found in weight_faults(weights).items():
        table.refuse(found & ~np.isnan(weights), column, fault)
    return weights


def possible_clusters(
    header: Header, taken: list[int | None], options: Options, more: tuple[str, ...] = ()
) -> list[int]:
    """The columns named like a prompt or a judge, which a fit tests unless the options settle the cluster."""
    if options.cluster is not None:
        return []
    taken = [*taken, *map(header.find, (options.weight, options.context, options.time))]
    return [
        at
        for at, key in enumerate(header.keys)
        if (CLUSTER.fullmatch(key) or key in more) and at not in taken and header.keys.count(key) == 1
    ]


def with_judge(header: Header, taken: list[int | None], options: Options) -> Options:
    """For `rank`, name the first column that is called like a judge, unless the options settle that."""
    found = [at for at, key in enumerate(header.keys) if JUDGE.fullmatch(key) and at not in taken]
    is_open = options.is_choosing and options.judge is None
    return replace(options, judge=header.called(found[0])) if found and is_open else options


def cluster_hashes(column: Column) -> np.ndarray:
    """(row,) a hash of each cluster's name, which may be a long text. A blank has 0."""
    return column.renamed(as_cluster).hashed("")
