"""Facts about items, from a table of their own or from the data's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, printable, quoted
from ...data.comparisons import Comparisons, Reading
from ...data.covariates import FORMS, Covariate
from ..cells.names import key
from ..cells.table import Column, Grid, Table
from ..execute.optional_columns import typed
from ..formats import sources
from ..layouts.opening import opened
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample


class ItemTable:
    """A table with a row for each item. Its column of names is the one that holds most of the items."""

    def __init__(self, source: sources.Source, options: Options) -> None:
        self.name, self.aliases = sources.name_of(source), options.aliases or str
        try:
            grid = opened(source, Reading(), Options(encoding=options.encoding))
            filled = [sum(map(bool, row)) for row in grid.head] if isinstance(grid, Grid) else []
            if not isinstance(grid, Grid) or max(filled, default=0) < 2:
                raise InputError("it needs a header, a column of names and a column for each fact")
            start = 0 if grid.labelled else next(at for at, size in enumerate(filled) if size > 1)
            names = grid.head[start]
            self.table = Sample(grid, Header(names), start + 1).load(list(range(len(names))))
        except InputError as error:
            raise InputError(f"the item table {printable(self.name)}: {error}") from None

    def of(self, items: tuple[str, ...]) -> Table:
        """Its rows for these items, in their order."""
        named = [column.renamed(self.aliases) for column in self.table.columns.values()]
        names = pd.Index(max(named, key=lambda c: len(set(items).intersection(c.values))).map(str, object))
        if missing := [item for item in items if item not in names]:
            raise InputError(
                f"the item table {quoted(self.name)} has no row for {listed(missing)}. Add one, with "
                "blanks for what is not known, or join another spelling with --aliases"
            )
        wanted = names.isin(items)
        if names[wanted].has_duplicates:
            twice = names[wanted][names[wanted].duplicated()].unique()
            raise InputError(f"the item table {quoted(self.name)} has several rows for {listed(twice)}")
        rows = np.flatnonzero(wanted)[names[wanted].get_indexer(items)]
        columns = {at: column.take(rows) for at, column in self.table.columns.items()}
        return Table(columns, self.table.numbers[rows], self.table.delimiter)


def with_facts(
    data: Comparisons, covariates: tuple[Covariate, ...], given: ItemTable | None, decimal: str | None
) -> tuple[Comparisons, tuple[Covariate, ...]]:
    """Parse each fact that a covariate names as numbers or categories; return the data and covariates."""
    own = {at: Column.of(data.facts.iloc[:, at], str(name)) for at, name in enumerate(data.facts)}
    tables = [*([given.of(data.items)] if given else []), Table(own, np.arange(1, data.n_items + 1))]
    known = [(table, column) for table in tables for column in table.columns.values()]
    facts = {column.header: column.map(str, object) for table, column in known if table is not tables[-1]}
    settled = []
    for covariate in covariates:
        if covariate.is_fact:
            (wanted,) = covariate.columns
            exact = [one for one in known if one[1].header == wanted]
            found = exact or [one for one in known if key(one[1].header) == key(wanted) != ""]
            if not found:
                names = listed((column.header for _, column in known), 15)
                others = f"the facts are {names}" if known else "there is no --item-table"
                forms = f". The forms are {listed(FORMS)}" * (":" in wanted)
                raise InputError(
                    f"--covariate names {quoted(wanted)}, but no column or pair of columns has that "
                    f"name, and {others}. Name a pair as in NAME=FIRST_COLUMN,SECOND_COLUMN{forms}"
                )
            table, column = found[0]
            try:
                (facts[column.header],) = typed(table, [column], covariate, decimal)
            except InputError as error:
                raise InputError(f"among the facts about items, {error}") from None
            covariate = replace(covariate, columns=(column.header,))
        settled.append(covariate)
    kept = data.facts.drop(columns=list(facts), errors="ignore")
    joined = pd.concat([kept, pd.DataFrame(facts, data.facts.index)], axis=1)
    return replace(data, facts=joined), tuple(settled)
