"""Each pair's own record beside the order, and a paragraph of results for a paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betainc

from ..base.text import counted, joined, percent, printable
from ..model.holm import holm
from .draws.access import Draws
from .wording import size_of, wording_of

LEVEL = 0.05  # the family-wise significance level of the sign tests
_MOST_TIERS, _MOST_NAMES, _MOST_RECORDS = 8, 8, 3  # the most that a paragraph names


def records(fit: Draws, position: np.ndarray) -> pd.DataFrame:
    """Tabulate each pair's record and Holm's p value. The item with the lower `position` comes first.

    The games of a cluster go together, so the test counts one sign for each: that of the pair's record in it.
    """
    rows = fit.data.pairs if fit.data.matches.cluster is None else fit.data.matches
    if rows.line_ups is not None:  # no game is between two players alone
        rows = replace(rows.take(slice(0)), line_ups=None)
    rows = rows.turned(position[rows.first] > position[rows.second])
    counts = pd.DataFrame({"wins": rows.first_wins, "ties": rows.ties, "losses": rows.second_wins})
    pair = [position[rows.first], position[rows.second]]
    signs = table = counts.groupby(pair).sum()
    if rows.cluster is not None:
        lead = (counts["wins"] - counts["losses"]).groupby([*pair, rows.cluster]).sum()
        signs = pd.DataFrame({"wins": lead > 0, "losses": lead < 0}).groupby(level=[0, 1]).sum()
    fewer, more = np.sort(signs[["wins", "losses"]].to_numpy(), axis=1).T
    # Clusters that lean one way do not make clear a record that leans the other.
    agrees = (signs["wins"] - signs["losses"]) * (table["wins"] - table["losses"]).astype(float) > 0
    p = np.where(agrees, np.minimum(2 * betainc(np.maximum(more, 1), fewer + 1, 0.5), 1), 1)
    names = fit._index[position.argsort()]
    sides = {side: names[table.index.get_level_values(at)] for at, side in enumerate(("first", "second"))}
    return (
        pd.DataFrame(sides)
        .join(table.reset_index(drop=True))
        .assign(p_holm=holm(p, int(np.count_nonzero(more))))
    )


def head_to_head(fit: Draws, k: int | None) -> pd.DataFrame:
    tiers = fit._ranking(k)["tier"]
    table = records(fit, tiers.index.get_indexer(fit._index))
    is_level = table["first"].map(tiers) == table["second"].map(tiers)
    return table.assign(
        contradicts=(table["p_holm"] < LEVEL) & (is_level | (table["wins"] < table["losses"]))
    )


def record_of(fit: Draws, first: str, second: str) -> dict[str, float] | None:
    """The first item's record against the second, if they met."""
    table = records(fit, np.arange(len(fit.items)))
    for one, other, keys in ((first, second, ["wins", "losses"]), (second, first, ["losses", "wins"])):
        for row in table[(table["first"] == one) & (table["second"] == other)].to_dict("records"):
            return {
                "wins": row[keys[0]],
                "ties": row["ties"],
                "losses": row[keys[1]],
                "p_holm": row["p_holm"],
            }
    return None


def sign_test(fit: Draws) -> str:
    """Name the test of a pair's record."""
    return f"sign test{' by cluster,' * bool(fit.data.matches.clusters)} with Holm's correction"


def p_in_words(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def disputes(fit: Draws, k: int | None = None) -> str:
    """Name the clear records that lie within a tier or run against the order. It is empty if none does."""
    table = head_to_head(fit, k).query("contradicts")
    if table.empty:
        return ""
    share = table["wins"] / (table["wins"] + table["losses"])
    named = [
        f"{printable(row.first)} is ahead of {printable(row.second)} in their own record by {row.wins:,} to "
        f"{row.losses:,}, but they share a tier"
        if row.wins > row.losses
        else f"{printable(row.second)} is ahead of {printable(row.first)} in their own record by "
        f"{row.losses:,} to {row.wins:,}, but is rated below it"
        for row in table.loc[(share - 0.5).abs().nlargest(_MOST_RECORDS).index].itertuples()
    ]
    among = ", among them" * (len(table) > _MOST_RECORDS)
    return (
        f"The ranking is of strength against the whole field, and hides "
        f"{counted(len(table), 'clear record')} ({sign_test(fit)}, p < {LEVEL}){among}: "
        f"{'; '.join(named)}."
    )


def findings(fit: Draws, table: pd.DataFrame) -> str:
    """Write the paragraph from the fit's leaderboard."""
    wording = wording_of(fit.data)
    when = f" In {printable(table.attrs['period'])}, the" if "period" in table.attrs else " The"
    (leader, top), tiers = next(iter(table.to_dict("index").items())), table.groupby("tier")
    labels = (latest := fit._in(None))._labels
    on_top = labels == labels.min(axis=1, keepdims=True)
    is_best = on_top[:, latest._index.get_loc(leader)]
    leads = f"no other is stronger is {percent(is_best.mean())}"
    if latest._has_equals:  # to be level with others is not to lead them
        alone = percent((is_best & (on_top.sum(axis=1) == 1)).mean())
        leads = f"it is stronger than every other is {alone}, and that it is at least level with them all is "
        leads += percent(is_best.mean())
    means = [f"a mean rank of {top['mean_rank']:.2f}"] if top.get("rankings") else []
    means += [f"a mean score of {top['mean_score']:.4g}"] if pd.notna(top.get("mean_score")) else []
    means += [f"a median score of {top['median_score']:.4g}"] if pd.notna(top.get("median_score")) else []
    said = [
        f"We compared {len(fit.items):,} items in {wording.counted(size_of(fit.data))}.{when} highest "
        f"rated is {printable(leader)}{f', with {joined(means)}' * bool(means)}. The probability that "
        f"{leads}."
    ]
    if len(tiers) == 1:
        said.append("The items form a single tier.")
    else:
        members = [f"({tier}) {_some(list(own.index))}" for tier, own in tiers][:_MOST_TIERS]
        rest = "; and so on" * (len(tiers) > _MOST_TIERS)
        said.append(f"The items form {len(tiers):,} tiers: {'; '.join(members)}{rest}.")
        low, high = (percent(table["p_apart"].agg(end)) for end in ("min", "max"))
        said.append(
            "An item of one tier is stronger than one of the next with an average probability of "
            f"{low if low == high else f'{low} to {high}'}."
        )
    said.append(verdict.message if (verdict := fit._gap_verdict()) else "")
    if not fit._HAS_PERIODS and fit.data.matches.line_ups is None:
        said.append(disputes(fit) or "No pair's own record clearly disagrees with that.")
    said += [one.describe(fit.data) for one in fit._dependence if not one.applied]
    return " ".join(filter(None, said))


def _some(names: list[str]) -> str:
    shown = (
        names
        if len(names) <= _MOST_NAMES + 1
        else [*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES:,} more"]
    )
    return joined(list(map(printable, shown)))
