"""`btsbm compare`: PSIS-LOO against the baselines, or among saved fits."""

import warnings
from argparse import Namespace
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from ...base.errors import InputError, ParetoKWarning
from ...base.files import user_path
from ...base.text import quoted
from ...data.sides import sides_of
from ...inference.cache import keep_compilations
from ...inference.choosing import Choice
from ...inference.comparison import FAIR_BASELINES, compare
from ...inference.ranking import fit_as_chosen
from ...posterior.fit import Fit
from ...posterior.loading import AnyFit, load_file, load_folder
from ...posterior.storage.netcdf import HDF5_SIGNATURE
from ...reading.options import READ
from .. import inputs, sampling, terminal
from ..status import INTERRUPTED


def run(arguments: Namespace) -> int:
    sources = arguments.sources
    warnings.simplefilter("ignore", ParetoKWarning)  # said once below, not for every model
    if not any(map(_is_saved, sources)):
        sampling.fit_options(vars(arguments))  # faulty flags are refused before the files are read
        nothing_chosen = Choice(inputs.load(sources, arguments))
        ranked = fit_as_chosen(nothing_chosen, vars(arguments), sampling.Printer(arguments))
        if sampling.was_interrupted(ranked):
            raise KeyboardInterrupt
        return _against_baselines(ranked.fits, arguments)

    of_baselines = ("device", "vectorized") * (len(sources) == 1)
    names = [name for name in (*READ, *sampling.FITTING, "season") if name not in of_baselines]
    given = [name for name in names if getattr(arguments, name, None) is not None]
    if given := given + ["recent"] * arguments.recent:
        raise InputError(
            f"{inputs.flag(given[0])} cannot change a saved fit. Leave it out, or give only files of results"
        )
    if len(sources) == 1:
        return _against_baselines(_loaded(sources[0]), arguments)
    saved = {source: _one_saved(source) for source in sources}
    if len(saved) == 1:
        raise InputError("the same fit is named twice. Give different fits, or one alone")
    table, unit = compare(saved), _unit(saved)
    if arguments.json:
        terminal.as_json(_record(table))
    else:
        for name, fit in saved.items():
            terminal.entry("Model", f"{name}: {fit.settings.describe(sides_of(fit.data).edge)}")
        _show_one(table, len(table), unit)
    _warn_of_pareto_k([table], unit)
    return 0


def _is_saved(source: str) -> bool:
    path = user_path(source)
    if source == "atp" and not path.is_file():
        return False
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE


def _loaded(source: str) -> Mapping[str, AnyFit]:
    return load_folder(source) if user_path(source).is_dir() else {"": load_file(source)}


def _one_saved(source: str) -> AnyFit:
    fit, *others = _loaded(source).values()
    if others:
        raise InputError(f"{quoted(source, 200)} holds several data sets. Name the folder of one of them")
    return fit


def _against_baselines(fits: Mapping[str, AnyFit], arguments: Namespace) -> int:
    keep_compilations()
    tables, where = {}, {"device": arguments.device, "vectorized": arguments.vectorized}
    try:
        for number, (name, fit) in enumerate(fits.items(), 1):
            if arguments.progress and isinstance(fit, Fit):  # or `compare` will refuse it
                which = f" for {name} ({number} of {len(fits)})" if len(fits) > 1 else ""
                terminal.note(f"Fitting the baselines{which}…")
            tables[name] = compare(fit, progress=arguments.progress and len(fits) == 1, **where)
    except KeyboardInterrupt:
        if not tables:
            raise
        terminal.note(f"Interrupted. These are the first {len(tables)} of {len(fits)} data sets.")
    first, unit = next(iter(tables.values())), _unit(fits)
    if arguments.json:
        several = {"datasets": {name: _record(table) for name, table in tables.items()}}
        terminal.as_json(several if len(fits) > 1 else _record(first))
    elif len(fits) > 1:
        _show_many(tables, unit)
    else:
        _show_one(first, 1 + FAIR_BASELINES, unit)
    _warn_of_pareto_k(list(tables.values()), unit)
    return INTERRUPTED if len(tables) < len(fits) else 0


def _unit(fits: Mapping[str, AnyFit]) -> str:
    """What LOO left out: a pair, a ranking or a cluster. It is the same for all the fits."""
    return next(iter(fits.values())).loo().unit


def _record(table: pd.DataFrame) -> dict[str, Any]:
    return {"models": table.reset_index().to_dict("records")}


def _gain(row: Mapping[Hashable, float] | pd.Series, error: str = "se_diff") -> str:
    return f"{row['elpd_diff']:+z.1f} ± {row[error]:.1f}"


def _show_one(table: pd.DataFrame, leading: int, unit: str) -> None:
    """Print the first `leading` models with paired standard errors, then the figures as in the paper."""
    first, rows = table.index[0], table.to_dict("index")
    lines = []
    for name, row in rows.items():
        gain = "" if name == first else _gain(row)
        lines.append([name, f"{row['elpd']:,.1f} ± {row['se']:.1f}", gain, row["bad_pareto_k"]])
    terminal.heading(f"How well each model predicts a {unit} that is left out (ELPD: higher is better)")
    header = ["Model", "ELPD ± SE", "Behind the first ± SE", "Rough scores"]
    terminal.table(header, lines[:leading], "<>>>")
    terminal.say()
    terminal.say("SE is a standard error, paired in a difference. A rough score has a high Pareto k.")
    for verdict in table.attrs["verdicts"][: leading - 1]:
        terminal.say(verdict)
    forms = ": its standard error, and the authors' vague prior" if leading < len(table) else ""
    terminal.heading(f"As the paper has it{forms}")
    del rows[first]
    lines = [[name, f"{row['elpd']:,.1f}", _gain(row, "se_diff_paper")] for name, row in rows.items()]
    terminal.table(["Model", "ELPD", "Behind the first ± the paper's SE"], lines, "<>>")


def _show_many(tables: dict[str, pd.DataFrame], unit: str) -> None:
    baselines = next(iter(tables.values())).index[1:]
    lines = []
    for name, table in tables.items():
        elpd, paper_se = table["elpd"].iloc[0], table["se_diff_paper"].iloc[-1]
        cells = [_gain(table.loc[baseline]) for baseline in baselines]
        lines.append([name, f"{elpd:,.1f}", *cells, f"± {paper_se:.1f}"])
    gains = pd.DataFrame([table["elpd_diff"] for table in tables.values()])[baselines]
    lines += [
        [],
        ["mean", "", *(f"{gain:+z.1f}" for gain in gains.mean()), ""],
        ["leads in", "", *(f"{leads} of {len(gains)}" for leads in (gains > 0).sum()), ""],
    ]
    terminal.heading("The block model's gain in ELPD over each baseline, ± the paired standard error")
    terminal.table(["Data set", "ELPD", *baselines, "paper's SE"], lines, "<" + ">" * (2 + len(baselines)))
    terminal.say()
    terminal.say("The first two baselines are the fair ones. The last two columns are the paper's forms.")
    if unit != "pair":
        terminal.say(f"Each ELPD leaves out a whole {unit} at a time.")


def _warn_of_pareto_k(tables: list[pd.DataFrame], unit: str) -> None:
    bad = pd.concat([table["bad_pareto_k"] for table in tables]).groupby(level=0, sort=False).sum()
    if bad.any():
        counts = ", ".join(f"{count:,} in {quoted(name, 200)}" for name, count in bad.items() if count)
        why = f" That is usual with few {unit}s, since each one moves the posterior far." * (unit != "pair")
        terminal.warn(f"Some {unit}s have a high Pareto k, so an ELPD may be too high: {counts}.{why}")
