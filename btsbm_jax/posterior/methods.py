"""A paragraph for a paper: the data, the model, the weights and the run, with references for those."""

from __future__ import annotations

import math

from ..base.text import counted, joined, printable, quoted
from ..model import ladder, priors
from ..model.dependence import FEW_CLUSTERS, Dependence
from ..model.settings import HELD, Settings
from ..model.strengths import BLOCK_SPREAD_SD, GAP_SPREADS, LONG_STEP_SD, RATE_PRIOR, SCHEDULE_PULL, SPREAD_SD
from ..model.terms import terms_of
from ..model.terms.base import gamma_in_words
from ..version import __version__
from .diagnostics.convergence import LARGEST_RHAT, Convergence, rhat_text
from .draws.access import Draws
from .wording import size_of, wording_of

PAPER = "Santi and Friel, 2026"
REFERENCES = {
    "Agresti, 1992": "Agresti, A. (1992). Analysis of ordinal paired comparison data. Applied Statistics "
    "41(2), 287–297.",
    "Bradley and Terry, 1952": "Bradley, R. A. and Terry, M. E. (1952). Rank analysis of incomplete block "
    "designs: I. The method of paired comparisons. Biometrika 39(3/4), 324–345.",
    "Caron and Doucet, 2012": "Caron, F. and Doucet, A. (2012). Efficient Bayesian inference for generalized "
    "Bradley–Terry models. Journal of Computational and Graphical Statistics 21(1), 174–196.",
    "Ferguson, 1973": "Ferguson, T. S. (1973). A Bayesian analysis of some nonparametric problems. The "
    "Annals of Statistics 1(2), 209–230.",
    "Gnedin, 2010": "Gnedin, A. (2010). A species sampling model with finitely many types. Electronic "
    "Communications in Probability 15, 79–88.",
    "Hoffman and Gelman, 2014": "Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn sampler: adaptively "
    "setting path lengths in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, 1593–1623.",
    "Kline, Rose and Walters, 2024": "Kline, P., Rose, E. K. and Walters, C. R. (2024). A discrimination "
    "report card. American Economic Review 114(8), 2472–2525.",
    "Pitman and Yor, 1997": "Pitman, J. and Yor, M. (1997). The two-parameter Poisson–Dirichlet distribution "
    "derived from a stable subordinator. The Annals of Probability 25(2), 855–900.",
    "Rao and Kupper, 1967": "Rao, P. V. and Kupper, L. L. (1967). Ties in paired-comparison experiments: a "
    "generalization of the Bradley–Terry model. Journal of the American Statistical Association 62(317), "
    "194–204.",
    PAPER: "Santi, L. and Friel, N. (2026). The Bradley–Terry stochastic block model. The Annals of Applied "
    "Statistics 20(2), 1766–1787.",
    "Vehtari et al., 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). "
    "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. "
    "Bayesian Analysis 16(2), 667–718.",
    "Williams, 1982": "Williams, D. A. (1982). Extra-binomial variation in logistic linear models. Applied "
    "Statistics 31(2), 144–148.",
}


def methods(fit: Draws, convergence: Convergence) -> str:
    """Write the methods paragraph. It ends with the works that it cites, and no others."""
    likelihood, weights = fit.settings.likelihood, _weights(fit)
    terms = dict(kind.methods(likelihood, fit.data) for kind in terms_of(likelihood, fit.data).values())
    said = [
        _data(fit),
        *_model(fit),
        *terms.values(),
        *weights,
        _run(fit),
        _verdict(fit, convergence),
        *_tiers(fit),
    ]
    said += [f"The software was btsbm-jax {__version__}.", _credit(fit.settings, list(terms), bool(weights))]
    text = " ".join(filter(None, said))
    return f"{text} References: {' '.join(work for cited, work in REFERENCES.items() if cited in text)}"


def _data(fit: Draws) -> str:
    data, wording = fit.data, wording_of(fit.data)
    said = f"We analysed {wording.counted(size_of(data))} {wording.among} {data.n_items:,} items"
    if data.rankings is not None:
        said += f", as {counted(data.n_decisive + data.n_ties, 'paired comparison')}"
    if data.n_ties:
        rule = {"half": ", counted as half a win to each side", "drop": ", which we left out", "model": ""}
        said += f", including {counted(data.n_ties, 'tie')}{rule[fit.settings.likelihood.ties]}"
    skipped = [f"{rows:,} ({printable(why)})" for why, rows in data.reading.skipped.items()]
    return f"{said}." + f" Rows of the source that were not used: {joined(skipped)}." * bool(skipped)


def _model(fit: Draws) -> list[str]:
    settings = fit.settings
    chance = f"i {wording_of(fit.data).beats} j with probability λᵢ / (λᵢ + λⱼ)"
    if settings.model == "plain":
        prior = (
            f"Log strengths were normal, with a half-normal({SPREAD_SD:g}) prior on their standard deviation."
            if settings.a is None
            else f"The strengths had independent {gamma_in_words(settings.a, settings.b)} priors."
        )
        if settings.schedule:
            prior = (
                f"An item's log strength, less {SCHEDULE_PULL:g} times the mean of its opponents' (over its "
                "games and one more against an item of log strength 0), was normal, with a "
                f"half-normal({SPREAD_SD:g}) prior on the standard deviation: a simultaneous autoregression."
            )
        model = "We fitted the Bradley–Terry model (Bradley and Terry, 1952), in which each item has its own"
        return [f"{model} strength λ, and {chance}.", prior]
    unit = "block" if settings.spread else "tier"
    alike = "each item has its own strength λ" if settings.spread else "those of a tier share a strength λ"
    opening = (
        f"We fitted {'a dynamic extension of ' * bool(settings.period)}"
        f"{'an extension of ' * bool(settings.spread)}the Bradley–Terry stochastic block "
        f"model ({PAPER}), in which the items fall into K ordered {unit}s, {alike}, "
        f"and {chance} (Bradley and Terry, 1952)."
    )
    strengths = (
        f"The {'steps' if settings.spread else 'gaps'} between neighbouring {unit}s' log strengths "
        f"were Gamma(shape {settings.gap_shape:g}, rate r), with a {gamma_in_words(*RATE_PRIOR)} prior on r, "
        f"which keeps the {unit}s apart."
        if settings.separated
        else f"The tiers' strengths had independent {gamma_in_words(settings.a, settings.b)} priors."
    )
    if settings.long_step:
        strengths += (
            f" That prior was multiplied by exp(−(g − {settings.long_step:g})² / {2 * LONG_STEP_SD**2:g}) "
            f"for each step g over {settings.long_step:g}, which bounds items that never won or never lost."
        )
    if settings.spread:
        strengths += (
            " An item's log strength was normal around its block's, with a standard deviation σ, the spread, "
            f"which had a half-normal({BLOCK_SPREAD_SD:g}) prior."
        )
    if settings.prior is None:
        return [opening, *_steps(fit), strengths]
    return [opening, f"The partition had {_partition(settings.prior)}, so K was learned.", strengths]


def _tiers(fit: Draws) -> list[str]:
    """How the tiers were cut, unless they are the model's own, and any verdict on gaps."""
    said = [fit._rule.methods()]
    if verdict := fit._gap_verdict():
        said += [
            f"We counted neighbouring blocks more than {GAP_SPREADS:g}σ apart as a gap.",
            verdict.message,
        ]
    return said


def _partition(prior: priors.Prior) -> str:
    match prior:
        case priors.Gnedin(gamma=gamma, block_weight=1):
            return f"Gnedin's prior (Gnedin, 2010) with γ = {gamma:g}"
        case priors.Gnedin() | priors.TaperedGnedin():
            factor = f"{prior.block_weight:g}^K" + " / K!" * isinstance(prior, priors.TaperedGnedin)
            return f"Gnedin's prior (Gnedin, 2010) with γ = {prior.gamma:g}, times {factor} and renormalised"
        case priors.DirichletProcess(alpha=alpha):
            return f"a Dirichlet process prior (Ferguson, 1973) of concentration {alpha:g}"
        case priors.PitmanYor(alpha=alpha, sigma=sigma):
            numbers = f"concentration {alpha:g} and discount {sigma:g}"
            return f"a Pitman–Yor prior (Pitman and Yor, 1997) of {numbers}"
        case priors.DirichletMultinomial(beta=beta, max_blocks=most):
            return f"a Dirichlet–multinomial prior of parameter {beta:g}, with at most {most:,} tiers"
    return f"the prior {prior}"


def _steps(fit: Draws) -> list[str]:
    names, rungs = fit._column_names()["period"], fit.settings.rungs
    return [
        f"One ladder of tiers served all {counted(len(set(names)), 'period')} in which items were followed. "
        "An item entered it by weights with a Dirichlet(1) prior, and in each period moved from tier k to l "
        "with probability proportional to πₗ exp(−((log λₗ − log λₖ) / reach)²). "
        f"Each log π was normal(0, SD {ladder.PULL_SD:g}), and log reach normal({ladder.LOG_REACH:g}, SD 1).",
        f"The number of the ladder's tiers was held at {rungs}, and the results are conditional on that."
        if rungs
        else f"K − 1 had a Poisson({ladder.MEAN_GAPS:g}) prior, with K at most {ladder.MOST_RUNGS}.",
        *[
            f"The whole ladder was held {HELD[source]}, and the paths are conditional on it. Intervals add "
            "the uncertainty that the tiers' strengths had while they were learned."
            for source in filter(None, [fit.settings.ladder])
        ],
    ]


def _weights(fit: Draws) -> list[str]:
    data, said = fit.data, []
    if (data.matches.weighted if data.rankings is None else data.rankings.weight) is not None:
        column = data.reading.layout and data.reading.columns.get("weight")
        given = f"its value of {quoted(column)}" if column else "a given weight"
        said.append(f"Each {wording_of(data).one} was weighted by {given}.")
    if data.rankings is not None:
        said.append(
            "The pairs of one ranking are not independent, so in a ranking of m items each had the weight "
            "3 / (m + 1), or 3 (m² − Σg²) / (m³ − Σg³) where it had tied or unordered groups of sizes g."
        )
    said += [_learned(one) for one in fit._dependence if one.is_learned]
    if said:
        said.append(
            "Weights multiplied the log likelihood and were fixed before sampling, so the posterior is that "
            "of an adjusted likelihood."
        )
    return said


def _learned(source: Dependence) -> str:
    if source.source == "cluster":
        column = f" by {quoted(source.column)}" if source.column else ""
        what = f"the results came in {counted(source.clusters, 'cluster')}{column}"
        size = "the games in that cluster of the side with fewer"
    else:
        what = f"each of the {counted(source.clusters, 'pair')} that met could have chances of its own"
        size = "the games of its pair (Williams, 1982)"
    few = ", although it rests on few clusters" * (source.clusters < FEW_CLUSTERS)
    return (
        f"Because {what}, each game was weighted by 1 / (1 + ρ (m − 1)), where m is {size}. The correlation "
        f"was estimated by moments as ρ = {source.correlation:.2g}, which left {100 * source.effective:.3g}% "
        f"of the games' weight; its uncertainty is not in the intervals{few}."
    )


def _run(fit: Draws) -> str:
    settings, (chains, draws) = fit.settings, fit._shape
    sampler = "Markov chain Monte Carlo"
    if settings.sweep == "nuts":
        sampler = "the No-U-Turn sampler (Hoffman and Gelman, 2014) in NumPyro"
    elif not settings.has_spread:  # With a spread, large data do without them.
        sampler += " with latent Gamma variables (Caron and Doucet, 2012)"
    thinned = f", one in every {settings.thin:,} iterations," * (settings.thin > 1)
    said = (
        f"We sampled by {sampler}, and kept {counted(draws, 'draw')}{thinned} from "
        f"{'each of ' * (chains > 1)}{counted(chains, 'chain')} after "
        f"{counted(settings.warmup, 'iteration')} of warm-up (seed {settings.seed})."
    )
    if settings.published:
        said += (
            " The chain was that of the authors' own package, run for replication; it does not sample the "
            "exact posterior of the model stated here."
        )
    return said + " The run was interrupted, and these are the draws made until then." * settings.interrupted


def _verdict(fit: Draws, convergence: Convergence) -> str:
    if math.isnan(convergence.rhat):
        return "There were too few draws to judge convergence, so the results may mislead."
    verdict = "met" if convergence.converged else "did NOT meet"
    caution = ", so the results may mislead" * (not convergence.converged)
    said = (
        f"The run {verdict} the criteria of convergence, a split R-hat of at most {LARGEST_RHAT} and an "
        f"effective sample size of at least {fit.settings.ess:,} (Vehtari et al., 2021): the worst values "
        f"were {rhat_text(convergence.rhat)} and {int(convergence.ess):,}{caution}."
    )
    if divergences := getattr(fit, "divergences", 0):
        said += f" The sampler diverged in {counted(divergences, 'draw')}, which can bias the results."
    return said


def _credit(settings: Settings, terms: list[str], is_weighted: bool) -> str:
    """Write the sentence that says which parts of the model are not in the paper."""
    weights = ["the weights"] * is_weighted
    if settings.model == "plain":
        return "The weighting is that package's own." * is_weighted
    prior = settings.prior
    is_tilted = isinstance(prior, priors.TaperedGnedin) or getattr(prior, "block_weight", 1) != 1
    ours = [
        *["the extension through time"] * bool(settings.period),
        *["the factor in K on the partition's prior"] * is_tilted,
        *["the prior on the gaps"] * settings.separated,
        *["the spread"] * bool(settings.spread),
        *terms,
        *weights,
        *["the sampler's moves on the tiers"] * (settings.sweep == "fast" and not settings.published),
    ]
    return f"That package adds to the model and sampler of Santi and Friel (2026) {joined(ours)}." * bool(
        ours
    )
