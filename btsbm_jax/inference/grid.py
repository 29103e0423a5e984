"""A resumable sweep over data sets, priors and seeds."""

import hashlib
import json
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import ConvergenceWarning, InputError, number_between, warn
from ..base.files import user_path
from ..base.limits import MAX_STORED_DRAWS
from ..base.text import quoted
from ..data.comparisons import Comparisons
from ..model.priors import Prior, check_prior
from ..posterior.loading import load_file
from .options import Options, with_options
from .plan import Name, Plan, check_datasets, check_room, partition_prior, plan_run, stored_values
from .progress import progress_bar
from .schedule import run_all

if TYPE_CHECKING:
    from distributed import Client

# The most chains in a batch. More would gain no speed, and a kill would cost more.
_MOST_CHAINS, _MOST_ON_A_GPU = 96, 4096
_MOST_NAMED = 8  # in a warning


class _Cell(NamedTuple):
    name: Hashable
    data: Comparisons
    path: Path


@with_options(without=["prior", "seed"])
def fit_grid(
    datasets: Mapping[Name, Comparisons],
    folder: str | os.PathLike[str],
    *,
    priors: Iterable[Prior] | None = None,
    seeds: Iterable[int] = (0,),
    client: "Client | None" = None,
    memory: float = 1e9,
    **options: Any,
) -> pd.DataFrame:
    """Fit every data set under every prior and seed, and save each fit in `folder` as its batch ends.

    Call it again after a kill: a file's name holds a hash of its data and options, and only the
    missing files are fitted.

    Parameters
    ----------
    datasets
        By name.
    folder
        Where the fits are saved. It is made if need be.
    priors
        On the partition. By default, the model's own alone.
    seeds
        A fit is made with each.
    client
        A `dask.distributed.Client`, whose workers must see `folder` at the same path. Without one, the
        batches run in this process.
    memory
        The bytes that one batch's data and draws should stay within.
    **options

    Returns
    -------
    DataFrame
        A row for each fit, with its `data` name, `prior`, `seed` and the `path` to give to `load`; whether it
        `converged`; and its worst `rhat` and `ess`. One `ConvergenceWarning` names those that have not.

    Raises
    ------
    InputError
        If a data set or an option cannot be used, or the folder cannot be written.

    Notes
    -----
    Each batch has as many fits as `memory` allows, up to 96 chains, or 4,096 with `device="gpu"`. A file is
    written whole or not at all. The warning also covers the fits of earlier calls. `table[~table.converged]`
    lists every fit that has not converged.
    """
    datasets, memory = check_datasets(datasets), number_between("memory", memory, 0)
    if "prior" in options or "seed" in options:
        raise InputError("fit_grid takes lists: use priors=[...] and seeds=[...]")
    chosen = Options.of(fit_grid, options)
    priors = [partition_prior(chosen)] if priors is None else priors
    priors, seeds = [check_prior(prior) for prior in _distinct("priors", priors)], _distinct("seeds", seeds)
    plans = {
        (prior, seed): plan_run(replace(chosen, prior=prior, seed=seed)) for prior in priors for seed in seeds
    }
    folder = user_path(folder).absolute()
    rows, batches = [], []
    planned: set[Path] = set()
    plan_run(chosen).check(datasets)
    for (prior, seed), plan in plans.items():
        cells = [_Cell(name, data, folder / _file_name(name, data, plan)) for name, data in datasets.items()]
        rows += [(cell.name, prior, seed, cell.path) for cell in cells]
        missing = [cell for cell in cells if cell.path not in planned and not cell.path.exists()]
        planned.update(cell.path for cell in cells)
        batches += [(batch, plan) for batch in _batches(missing, plan, memory)]
    _make_folder(folder)
    with progress_bar(chosen.progress) as bar:
        bar.plan(sum(len(cells) for cells, _ in batches))
        for done in starmap(_fit_batch, batches) if client is None else _on_cluster(client, batches):
            bar.advance(done, "Fitting")
    judged = [(*row, *_verdict(row[-1])) for row in rows]
    table = pd.DataFrame(judged, columns=["data", "prior", "seed", "path", "converged", "rhat", "ess"])
    _warn_of_doubts(table, len(priors) > 1)
    return table


def _verdict(path: Path) -> tuple[bool, float, float]:
    """Read (converged, R-hat, ESS) from a saved fit, which an earlier call or a worker may have made."""
    try:
        convergence = load_file(path).convergence()
    except InputError as error:
        warn(f"{error}. Remove the file, and fit_grid makes it again", ConvergenceWarning)
        return False, np.nan, np.nan
    return convergence.converged, convergence.rhat, convergence.ess


def _warn_of_doubts(table: pd.DataFrame, with_prior: bool) -> None:
    doubts = [
        f"{quoted(row.data)} with seed {row.seed}" + f" under {row.prior}" * with_prior
        for row in table[~table["converged"]].itertuples()
    ]
    if doubts:
        named = "; ".join(doubts[:_MOST_NAMED]) + "; …" * (len(doubts) > _MOST_NAMED)
        advice = "The column `converged` marks them. Fit them again with more `draws`"
        warn(
            f"{len(doubts):,} of {len(table):,} fits have not converged: {named}. {advice}.",
            ConvergenceWarning,
        )


def _distinct(name: str, values: object) -> list[Any]:
    listed = list(dict.fromkeys(values)) if isinstance(values, Iterable) else []
    if not listed:
        raise InputError(f"{name} must be a list of at least one value, not {values!r}")
    return listed


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in the folder {folder}")


def _file_name(name: Hashable, data: Comparisons, plan: Plan) -> str:
    check_room(plan.settings, [data])
    start = plan.start_for(name, data)
    described = [repr(name), data.items, plan.settings.to_json(), plan.max_sweeps, np.asarray(start).tolist()]
    digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    results = [data.first, data.second, data.first_wins, data.second_wins, data.ties, data.hosted]
    digest.update(np.array(results, "<i8").tobytes())
    for values in replace(data.rankings, score=None).arrays().values() if data.rankings else []:
        digest.update(values.astype("<f8").tobytes())
    if data.votes and plan.settings.likelihood.discount:
        digest.update(b"".join(x.astype("<f8").tobytes() for x in data.votes.arrays().values()))
    if data.matches.is_weighted:
        digest.update(json.dumps([data.matches.clusters, data.matches.weight_moments]).encode())
    if data.matches.has_effects or data.matches.is_weighted or data.matches.grades:
        digest.update(repr([data.matches.covariates, data.matches.contexts]).encode())
        for values in data.matches.arrays().values():
            digest.update(values.astype("<f8").tobytes())
    stem = re.sub(r"[^A-Za-z0-9]+", "_", str(name))[:40]
    return f"{stem}-seed{plan.settings.seed}-{digest.hexdigest()[:16]}.nc"


def _batches(cells: list[_Cell], plan: Plan, memory: float) -> Iterator[list[_Cell]]:
    """Yield batches of cells of similar size that fit in memory. An oversized cell is a batch alone."""
    settings = plan.settings

    def size(cell: _Cell) -> int:  # generous: the draws in three forms, and the sampler's working arrays
        return settings.chains * (
            12 * settings.draws * stored_values(cell.data) + 200 * len(cell.data.matches.first)
        )

    batch: list[_Cell] = []
    most = _MOST_ON_A_GPU if plan.device == "gpu" else _MOST_CHAINS
    for cell in sorted(cells, key=size):
        full = (len(batch) + 1) * size(cell) > min(memory, MAX_STORED_DRAWS)
        if batch and (full or len(batch) * settings.chains >= most):
            yield batch
            batch = []
        batch.append(cell)
    if batch:
        yield batch


def _fit_batch(cells: list[_Cell], plan: Plan) -> int:
    # A Dask worker that died may already have saved some of these fits.
    missing = {cell.name: cell for cell in cells if not cell.path.exists()}
    if missing:
        fits = run_all({name: cell.data for name, cell in missing.items()}, plan, progress=False)
        whole = {name: fit for name, fit in fits.items() if not fit.settings.interrupted}
        for name, fit in whole.items():
            fit.save(missing[name].path)
        if len(whole) < len(missing):
            raise KeyboardInterrupt
    return len(cells)


def _on_cluster(client: "Client", batches: list[tuple[list[_Cell], Plan]]) -> Iterator[int]:
    from distributed import as_completed

    # A partial hides the arguments from Dask, which would search them for the keys of other tasks.
    futures = [client.submit(partial(_fit_batch, *batch), pure=False) for batch in batches]
    try:
        for _, done in as_completed(futures, loop=client.loop, with_results=True):
            yield done
    finally:
        client.cancel(futures)
