"""The Gamma prior's shape, its spread, and how its rate moves the chance of a new block.

The paper does not say at which state it drew its two figures. Here each line is a player of 2017:
the paper's full conditional, at the conditional mean of Z, averaged over draws of the default fit.

The paper's table of the prior's spread for each shape a agrees with ours to 0.01. Its two figures are not
comparable with ours line for line. Under b = exp ψ(a) the paper's lines slope down, and ours are nearly flat:
with the scale left free, b cancels out of the posterior.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import digamma, expit, gammaln, logsumexp, polygamma

import btsbm_jax as bt

from .case_study import SEASON
from .study import Study

PAPER = pd.DataFrame(
    {"paper_tau": [1.28, 0.80, 0.63, 0.53, 0.47, 0.43], "paper_sd": [1.78, 0.93, 0.69, 0.57, 0.50, 0.44]},
    index=pd.RangeIndex(1, 7, name="a"),
)
SHAPES = np.linspace(1, 6, 21)
RATES = {"misaligned": ("b = 1", np.ones_like(SHAPES)), "aligned": ("b = exp ψ(a)", np.exp(digamma(SHAPES)))}
TERTILES = ["low", "middle", "high"]


def run(study: Study) -> None:
    study.table("prior_scale", spreads(), "SD of log λ (tau) and of λ (sd), with b = exp ψ(a):")
    fit = study.fits()[SEASON]
    tables = {name: new_block_chances(fit, rates) for name, (_, rates) in RATES.items()}
    study.table("prior_scale_new_block", pd.concat(tables, names=["rate"]))
    limits = min(table.min(axis=None) for table in tables.values()) / 2, 1
    for name, table in tables.items():
        with study.figure(f"prior_scale_{name}", figsize=(9, 3.4)) as figure:
            panels(table, figure, limits)
            figure.suptitle(f"The chance that a player opens a new block, with {RATES[name][0]}")


def spreads() -> pd.DataFrame:
    a = PAPER.index.to_numpy()
    ours = {"tau": np.sqrt(polygamma(1, a)), "sd": np.sqrt(a) / np.exp(digamma(a))}
    return PAPER.assign(**ours)[["tau", "paper_tau", "sd", "paper_sd"]]


def new_block_chances(fit: bt.Fit, rates: np.ndarray) -> pd.DataFrame:
    """A row for each item, with its tertile of Z, and a column for each of `SHAPES`."""
    wins = fit.data.win_matrix()
    labels, log_strength = fit.labels.reshape(-1, len(wins)), fit.log_strength.reshape(-1, len(wins))
    chosen = np.linspace(0, len(labels) - 1, 200).astype(int)
    states = [conditional(wins, labels[draw], log_strength[draw], SHAPES, rates) for draw in chosen]
    chances, z = (np.mean(values, axis=0) for values in zip(*states, strict=True))
    index = pd.MultiIndex.from_arrays([pd.qcut(z, 3, TERTILES), fit.items], names=["z", "item"])
    return pd.DataFrame(chances, index, SHAPES)


def conditional(
    wins: np.ndarray, labels: np.ndarray, log_strength: np.ndarray, a: np.ndarray, b: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(item, shape) probabilities of opening a block under Gnedin(0.8), and (item,) Z."""
    strength = np.exp(log_strength.astype(float))
    w = wins.sum(axis=1, keepdims=True)
    z = ((wins + wins.T) / np.add.outer(strength, strength)).sum(axis=1, keepdims=True)
    blocks, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    others = sizes - (labels[:, None] == blocks)  # (item, block) sizes without the item
    fit_in_block = w * np.log(strength[first]) - z * strength[first]
    join = logsumexp(fit_in_block, b=(others + 1) * (others > 0), axis=1, keepdims=True)
    prior = bt.Gnedin(0.8).log_new_block_weights(len(labels))[(others > 0).sum(axis=1, keepdims=True)]
    alone = a * np.log(b) - gammaln(a) + gammaln(a + w) - (a + w) * np.log(b + z)
    return expit(prior + alone - join), z.ravel()


def panels(table: pd.DataFrame, figure: Figure, limits: tuple[float, float]) -> None:
    axes = figure.subplots(1, 3, sharey=True)
    for ax, tertile in zip(axes, TERTILES, strict=True):
        lines = table.xs(tertile)
        ax.plot(SHAPES, lines.to_numpy().T, color="#56b4e9", linewidth=0.6, alpha=0.6)
        ax.plot(SHAPES, lines.median(), color="#08305c", linewidth=2, label="median")
        ax.set(xlabel="a", yscale="log", ylim=limits)
        ax.set_title(f"{tertile.capitalize()} Z", loc="left", fontsize=10)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("probability")
    axes[0].legend(frameon=False)
