"""A paragraph for a paper: the data, the model, the weights and the run, with references for those."""

from __future__ import annotations

import math

from ..base.text import counted, joined, printable, quoted
from ..model.dependence import CLUSTERS, FEW_CLUSTERS, Dependence
from ..model.judges import panel_of
from ..model.kinds import model_of
from ..model.kinds.base import PAPER, Model
from ..model.strengths import GAP_SPREADS
from ..model.terms import terms_of
from ..version import __version__
from .diagnostics.convergence import LARGEST_RHAT, Convergence, rhat_text
from .draws.access import Draws
from .wording import size_of, wording_of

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
_OF_TEAMS = "The items were players, and i and j were teams, whose log λ was the sum of their players'."


def methods(fit: Draws, convergence: Convergence) -> str:
    """Write the methods paragraph. It ends with the works that it cites, and no others."""
    model, likelihood, weights = model_of(fit.settings), fit.settings.likelihood, _weights(fit)
    terms = dict(kind.methods(likelihood, fit.data) for kind in terms_of(likelihood, fit.data).values())
    said = [
        _data(fit),
        *model.methods(fit.data, f"i {wording_of(fit.data).beats} j with probability λᵢ / (λᵢ + λⱼ)"),
        _OF_TEAMS * (fit.data.matches.line_ups is not None),
        *terms.values(),
        *weights,
        _run(fit, model),
        _verdict(fit, convergence),
        *_tiers(fit),
    ]
    said += [f"The software was btsbm-jax {__version__}.", model.credit(list(terms), bool(weights))]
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


def _tiers(fit: Draws) -> list[str]:
    """How the tiers were cut, unless they are the model's own, and any verdict on gaps."""
    said = [fit._rule.methods()]
    if verdict := fit._gap_verdict():
        said += [
            f"We counted neighbouring blocks more than {GAP_SPREADS:g}σ apart as a gap.",
            verdict.message,
        ]
    return said


def _weights(fit: Draws) -> list[str]:
    data, said = fit.data, []
    is_weighted = (data.matches.weighted if data.rankings is None else data.rankings.weight) is not None
    if fit.settings.likelihood.discount:
        is_weighted, named = "weight" in data.reading.columns, len(panel_of(data, fit.settings.period).named)
        said.append(
            "Each judge's votes were weighted by the probability that the judge was careful, under a mixture "
            "of careful, random and contrary judges that was fitted at the mode without the judge's own "
            f"votes. That probability was under a half for {counted(named, 'judge')}."
        )
    if is_weighted:
        column = data.reading.layout and data.reading.columns.get("weight")
        given = f"its value of {quoted(column)}" if column else "a given weight"
        said.append(f"Each {wording_of(data).one} was weighted by {given}.")
    if data.rankings is not None:
        said.append(
            "The pairs of one ranking are not independent, so in a ranking of m items each had the weight "
            "3 / (m + 1), or 3 (m² − Σg²) / (m³ − Σg³) where it had tied or unordered groups of sizes g."
        )
    said += [_learned(one) for one in fit._dependence if one.is_learned]
    if data.matches.crossed is not None:
        said.append("The two kinds of cluster gave one weight, 1 / (1 + Σ ρ (m − 1)).")
    if said:
        said.append(
            "Weights multiplied the log likelihood and were fixed before sampling, so the posterior is that "
            "of an adjusted likelihood."
        )
    return said


def _learned(source: Dependence) -> str:
    if source.source in CLUSTERS:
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


def _run(fit: Draws, model: Model) -> str:
    settings, (chains, draws) = fit.settings, fit._shape
    thinned = f", one in every {settings.thin:,} iterations," * (settings.thin > 1)
    said = (
        f"We sampled by {model.sampler}, and kept {counted(draws, 'draw')}{thinned} from "
        f"{'each of ' * (chains > 1)}{counted(chains, 'chain')} after "
        f"{counted(settings.warmup, 'iteration')} of warm-up (seed {settings.seed})."
    )
    said += f" {model.caveat}" * bool(model.caveat)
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
