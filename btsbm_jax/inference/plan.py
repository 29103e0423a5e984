"""From options to the plan of a run, and the checks on its data. All come before anything compiles."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import DataWarning, InputError, naming, number_between, one_of, warn, whole_number
from ..base.limits import MAX_STORED_DRAWS
from ..base.text import printable
from ..data.comparisons import Comparisons
from ..model.dependence import can_learn
from ..model.doubts import doubts
from ..model.judges import discounted
from ..model.kinds import model_of
from ..model.likelihood import Likelihood
from ..model.priors import DEFAULT_PRIOR, SEPARATED_PRIOR, Gnedin, Prior, check_prior
from ..model.settings import Settings
from ..model.strengths import LONG_STEP, aligned_rate, check_gap_shape
from ..model.terms import terms_of
from .options import DEVICES, STARTS, SWEEPS, Options

Name = TypeVar("Name", bound=Hashable)

FIRST_THIN, FIRST_WARMUP = 4, 400  # few real data sets converge sooner, and a check costs time too
THIN, PLAIN_THIN, MAX_SWEEPS = 8, 2, 300_000
NUTS_WARMUP = 500
# only block models take these
OF_BLOCKS = ("separated", "spread", "gap_shape", "prior", "published", "start", "sweep")
_MOST_SWEEPS = 2**31 - 1  # the sampler counts them in 32 bits
_MOST_CHAINS = 10_000
_SHAPES = (0.01, 1e6)  # outside this range of `a`, strengths underflow or cannot be told apart


@dataclass(frozen=True)
class Plan:
    """Checked options. `settings` holds the first stretch of the run, which may grow up to `max_sweeps`."""

    settings: Settings
    start: str | ArrayLike | Mapping[Hashable, str | ArrayLike]
    max_sweeps: int
    # the user set neither `thin` nor `draws`, so the run may start with a lower `thin`
    is_thin_free: bool = False
    device: str | None = None
    vectorized: bool | None = None

    def check(self, datasets: Mapping[Name, Comparisons], said: Collection[str] = ()) -> None:
        """Refuse data that cannot be fitted. Warn of what they cannot show, unless that has been `said`."""
        check_fittable(datasets, self.settings)
        for name, data in datasets.items():
            for message in doubts(data, self.settings, lone_items=False):
                if message not in (*data.reading.warnings, *said):
                    warn(f"{printable(name)}: {message}" if name != "" else message, DataWarning)

    def start_for(self, name: Hashable, data: Comparisons) -> str | np.ndarray:
        """Return the start for one data set: a name in STARTS, or (chain, item) labels."""
        start = self.start
        if isinstance(start, Mapping):
            if name not in start:
                raise InputError(f"start has no labels for {name!r}. To start from names, pass a Series")
            start = start[name]
        if isinstance(start, str):
            start = one_of("start, unless it is labels,", start, STARTS)
        else:
            start = _start_labels(start, data, self.settings.chains)
        model_of(self.settings).check_start(start, data.n_items)
        return start


def plan_run(options: Options, *, plain: bool = False) -> Plan:
    """Check the options, and fill in those left unset. `plain` is Bradley–Terry without blocks."""

    def count(name: str, unset: int, least: int) -> int:
        return unset if (value := getattr(options, name)) is None else whole_number(name, value, least)

    chains, ess = whole_number("chains", options.chains, 1, _MOST_CHAINS), whole_number("ess", options.ess, 1)
    if options.draws is not None and options.max_sweeps is not None:
        raise InputError(
            "draws fixes the length of the run and max_sweeps lets it extend itself: give only one"
        )
    settings = Settings(
        **_model_settings(options, plain),
        chains=chains,
        draws=count("draws", max(Settings.draws, 3 * ess // chains), 1),
        warmup=count("warmup", FIRST_WARMUP if options.draws is None else Settings.warmup, 0),
        thin=count("thin", PLAIN_THIN if plain else THIN, 1),
        seed=whole_number("seed", options.seed, 0),
        start=options.start if isinstance(options.start, str) else "given",
        ess=ess,
    )
    is_thin_free = options.draws is None and options.thin is None
    first = settings.warmup + settings.draws * (FIRST_THIN if is_thin_free else settings.thin)
    device = None if options.device is None else one_of("device", options.device, DEVICES)
    if not isinstance(vectorized := options.vectorized, bool | np.bool_ | None):
        raise InputError(f"vectorized must be True or False, not {vectorized!r}")
    return Plan(settings, options.start, _max_sweeps(options, first), is_thin_free, device, vectorized)


def plan_baseline(spread: str, keywords: Mapping[str, Any], schedule: bool = False) -> Plan:
    """Check the options of plain Bradley–Terry, whose `spread` is "fixed" or "learned"."""
    if not isinstance(schedule, bool | np.bool_):
        raise InputError(f"schedule must be True or False, not {schedule!r}")
    beside = ", with schedule=True," * bool(schedule)
    is_learned = one_of("spread", spread, ("fixed", "learned")) == "learned" or schedule
    sweeps = ("nuts",) if schedule else ("nuts", "fast") if is_learned else ("fast",)
    sweep = one_of(f"sweep{beside}", keywords.get("sweep") or sweeps[0], sweeps)
    options = Options.given({**keywords, "sweep": "fast"})
    if is_learned and (options.a != Options.a or options.b is not None):
        raise InputError(
            'a and b set the Gamma prior, which spread="learned" (--plain) does not use: '
            "give one or the other"
        )
    plan = plan_run(options, plain=True)
    settings = replace(plan.settings, a=None, b=None) if is_learned else plan.settings
    if sweep == "nuts":
        if unused := [name for name in ("thin", "max_sweeps") if keywords.get(name) is not None]:
            other = ', or give sweep="fast"' * (not schedule)
            raise InputError(f"NUTS takes no {unused[0]}. Leave it out{other}")
        warmup = NUTS_WARMUP if options.warmup is None else settings.warmup
        settings = replace(
            settings, warmup=warmup, thin=1, start="random", sweep=sweep, schedule=bool(schedule)
        )
    return replace(plan, settings=settings)


def plan_of(keywords: Mapping[str, Any]) -> Plan:
    """Check the options of `fit`, or with `plain` those of a baseline with a learned spread."""
    rest = {name: value for name, value in keywords.items() if name not in ("plain", "schedule")}
    if keywords.get("plain"):
        schedule = keywords.get("schedule", False)
        return plan_baseline("learned", rest | {"sweep": plain_sweep(keywords)}, schedule)
    if keywords.get("schedule"):
        raise InputError("the schedule (--schedule) is a prior of the plain model, so it needs --plain")
    return plan_run(Options.given(rest))


def plain_sweep(keywords: Mapping[str, Any]) -> str:
    """Name the quickest sampler that can take a baseline with a learned spread and these options."""
    return "nuts" if keywords.get("schedule") else "fast"


def partition_prior(options: Options) -> Prior:
    """The prior that was asked for, or else the model's own."""
    if isinstance(options.prior, str) and options.prior == "default":
        return SEPARATED_PRIOR if options.separated else DEFAULT_PRIOR
    return check_prior(options.prior)


def _model_settings(options: Options, plain: bool) -> dict[str, Any]:
    """The fields of `Settings` that say what is sampled, and by which sweep."""
    for name in ("separated", "published"):
        if not isinstance(value := getattr(options, name), bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
    prior, a = partition_prior(options), number_between("a", options.a, 0)
    if not _SHAPES[0] <= a <= _SHAPES[1]:
        raise InputError(f"a must be from {_SHAPES[0]:g} to {_SHAPES[1]:g}, not {options.a!r}")
    likelihood = Likelihood(**{each.name: getattr(options, each.name) for each in fields(Likelihood)})
    sweep = one_of("sweep", options.sweep, SWEEPS)
    strengths: dict[str, Any] = {
        "a": a,
        "b": aligned_rate(a) if options.b is None else number_between("b", options.b, 0),
    }
    if options.spread not in (None, False):
        asked = "learned" if options.spread is True else options.spread
        strengths["spread"] = one_of("spread", asked, ("learned",))
        strengths["long_step"] = LONG_STEP
        if options.published or sweep != "fast":
            other = "published model (--published)" if options.published else "single-site sweep (--sweep)"
            raise InputError(
                f"the {other} is the paper's, in which the items of a block are equal, so it takes no "
                "spread (--spread). Give only one of the two"
            )
    if options.separated:
        if options.published:
            raise InputError(
                "published (--published) and separated (--separated) are different models: give only one"
            )
        strengths |= {"a": None, "b": None, "gap_shape": check_gap_shape(options.gap_shape)}
    elif options.gap_shape is not None:
        raise InputError("gap_shape (--gap-shape) needs separated=True (--separated)")
    if options.published:
        if not isinstance(prior, Gnedin) or likelihood.home or likelihood.models_ties:
            raise InputError(
                "the published model is the authors' chain: it has a Gnedin prior, no home advantage "
                "and no model of ties. Leave out published=True (--published) to use those"
            )
        prior, sweep = Gnedin(prior.gamma), "single-site"
    return strengths | {
        "prior": None if plain else prior,
        "published": bool(options.published),
        "likelihood": likelihood,
        "sweep": sweep,
    }


def _max_sweeps(options: Options, first: int) -> int:
    """The most sweeps that a run may extend itself to, if it starts with `first`."""
    if first > _MOST_SWEEPS:
        raise InputError(f"warmup + draws × thin is {first:,} sweeps, over the limit of {_MOST_SWEEPS:,}")
    if options.max_sweeps is None:
        return max(MAX_SWEEPS, first) if options.draws is None else first
    if whole_number("max_sweeps", options.max_sweeps, 1, _MOST_SWEEPS) < first:
        raise InputError(
            f"max_sweeps is {options.max_sweeps:,}, but the run starts with {first:,} sweeps "
            "(warmup + draws × thin). For a shorter run, set draws"
        )
    return int(options.max_sweeps)


def check_data(data: object) -> Comparisons:
    if isinstance(data, Mapping):
        raise InputError("these are several data sets: use fit_many, or pick one by its name")
    if not isinstance(data, Comparisons):
        raise InputError(
            f"data must be Comparisons, not {type(data).__name__}: "
            "use read, Comparisons.from_matrix or Comparisons.from_edges"
        )
    return data


def check_datasets(datasets: Mapping[Name, Comparisons]) -> dict[Name, Comparisons]:
    if not isinstance(datasets, Mapping) or not datasets:
        raise InputError("datasets must be a dict of at least one name and its Comparisons; for one, use fit")
    return {name: check_data(data) for name, data in datasets.items()}


def stored_values(data: Comparisons) -> int:
    """How many values one draw holds: a label for each item, and any offsets."""
    return data.n_items + (len(data.matches.cells.item) if data.matches.contexts else 0)


def check_room(settings: Settings, datasets: Iterable[Comparisons]) -> None:
    """Refuse a run whose draws would be over the limit."""
    stored = settings.chains * settings.draws * sum(map(stored_values, datasets))
    if stored > MAX_STORED_DRAWS:
        raise InputError(
            f"chains × draws × items is {stored:,}, over the limit of {MAX_STORED_DRAWS:,} stored values. "
            "Lower draws (--draws) and raise thin (--thin), or fit fewer data sets at once"
        )


def check_fittable(datasets: Mapping[Name, Comparisons], settings: Settings) -> None:
    """Refuse data that the model cannot take, or in which its likelihood would see nothing to learn from."""
    likelihood = settings.likelihood
    for name, data in datasets.items():
        with naming(name):
            if data.matches.line_ups is not None:
                _check_teams(settings)
            model_of(settings).check(data)
            seen = likelihood.seen(discounted(data, settings).matches)
            if not seen.games.any():
                raise InputError("there is no match to fit" + " once ties are dropped" * bool(data.n_ties))
            if not seen.weighted_games.any():
                raise InputError("there is no match to fit, since every weight is 0")
            for term in terms_of(likelihood, data).values():
                term.check(likelihood, data)
            if seen.cluster is not None and not can_learn(data, likelihood, "cluster"):
                raise InputError(
                    "every game that counts is in a single cluster, so no correlation can be learned. "
                    "Leave out the cluster (--cluster)"
                )
            if likelihood.matchups and not can_learn(data, likelihood, "matchups"):
                raise InputError(
                    "only one pair met, so it is a single cluster. Leave out matchups (--matchups)"
                )


def _check_teams(settings: Settings) -> None:
    if settings.likelihood.matchups:
        raise InputError("teams take no matchups (--matchups), since a game is not between two players")
    if not model_of(settings).takes_teams:
        raise InputError(
            "this model cannot take teams, since its sampler needs one item a side, and a team's log "
            'strength is a sum. Use rank; or fit with --plain (fit_baseline with spread="learned"), or '
            "through time with --drift"
        )


def _start_labels(start: ArrayLike, data: Comparisons, chains: int) -> np.ndarray:
    if isinstance(start, pd.Series) and not isinstance(start.index, pd.RangeIndex):
        if start.index.has_duplicates or not pd.Index(data.items).isin(start.index).all():
            raise InputError("start is a Series, so its index must name every item once")
        start = start.loc[list(data.items)]
    n = data.n_items
    try:
        labels = np.asarray(start)
    except ValueError:
        labels = np.empty(0)
    if labels.dtype.kind not in "iu" or labels.shape not in ((n,), (chains, n)):
        raise InputError(
            f"start must be one of {', '.join(map(repr, STARTS))}, or whole-number labels of shape ({n},) "
            f"or ({chains}, {n}), not {labels.dtype} values of shape {labels.shape}"
        )
    return np.broadcast_to(labels, (chains, n))
