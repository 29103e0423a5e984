"""The words for results, in their users' terms: matches that are won, or rankings and mean ranks.

Whatever is written for people asks `wording_of`, and does not itself look at the kind of data.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.text import counted, listed
from ..data.comparisons import Comparisons
from ..model.kinds import model_of
from ..model.settings import Settings


class Wording(NamedTuple):
    one: str
    many: str  # also the name of a table's column that counts them
    among: str  # "20 matches … 5 items"
    game: str  # one meeting of two items
    pairs: str  # all such meetings
    every_pair: str
    tie: str
    wins: str  # "A …"
    beats: str  # "A … B"
    to_beat: str  # what `beats` means in a cycle
    beating: str
    wins_heading: str  # over a column of chances
    a_win: str
    no_win: str
    row_over_column: str
    wins_noun: str
    won: str  # "the row …"
    sat_out: str
    record: dict[str, str]  # by column of a leaderboard, its heading
    record_note: str  # explains the first of those headings, where that is needed
    opens_on_figure: bool  # whether a report opens with the figure of tiers

    def counted(self, number: int) -> str:
        return counted(number, self.one, self.many)

    def of_parameter(self, meaning: str) -> str:
        """Reword a parameter's explanation for these data. It holds no user text, so replacing is safe."""
        return meaning.replace("their matches", f"their {self.many}")

    def record_headings(self, *, has_ties: bool) -> dict[str, str]:
        return {name: heading for name, heading in self.record.items() if has_ties or name != "ties"}

    def record_in_words(self, row: Mapping[Any, Any]) -> str:
        """Word an item's record, such as "won 3, lost 1". It is empty for an item that took no part."""
        headings = self.record_headings(has_ties=row["ties"] > 0)
        parts = [f"{heading.lower()} {record_cell(row[name])}" for name, heading in headings.items()]
        return ", ".join(parts) if any(row[name] > 0 for name in headings) else ""


OF_MATCHES = Wording(
    one="match",
    many="matches",
    among="between",
    game="game",
    pairs="games",
    every_pair="every match",
    tie="tie",
    wins="wins",
    beats="beats",
    to_beat="To beat an opponent is to win more often than lose against it.",
    beating="beating",
    wins_heading="Wins",
    a_win="a win",
    no_win="no win",
    row_over_column="Wins of the row over the column",
    wins_noun="wins",
    won="won",
    sat_out="did not play",
    record={"wins": "Won", "losses": "Lost", "ties": "Tied"},
    record_note="",
    opens_on_figure=False,
)
OF_RANKINGS = Wording(
    one="ranking",
    many="rankings",
    among="of",
    game="ranking",
    pairs="pairs",
    every_pair="every pair in every ranking",
    tie="tied pair",
    wins="finishes ahead",
    beats="finishes ahead of",
    to_beat="That means ahead of it more often than behind it.",
    beating="finishing ahead of",
    wins_heading="Ahead",
    a_win="finishing ahead",
    no_win="never ahead",
    row_over_column="How often the row finished ahead of the column",
    wins_noun="times ahead",
    won="finished ahead",
    sat_out="is in no ranking",
    record={"mean_rank": "Mean rank", "rankings": "Rankings"},
    record_note="the item's average place in the rankings that it is in; 1 is the best",
    opens_on_figure=True,
)


def wording_of(*data: Comparisons) -> Wording:
    """Return the wording for rankings if all the data sets are rankings, and else that for matches."""
    return OF_MATCHES if any(one.rankings is None for one in data) else OF_RANKINGS


def size_of(*data: Comparisons) -> int:
    """How many rankings or matches the data sets hold, in the unit of their wording."""
    totals = [one.rankings.total for one in data if one.rankings is not None]
    return sum(totals if len(totals) == len(data) else (one.n_decisive + one.n_ties for one in data))


def narrow_facts(data: Comparisons, settings: Settings) -> str:
    """The warning for a fit of exact blocks that has a fact about the items as a covariate, or nothing."""
    facts = [one.name for one in data.matches.covariates if one.is_fact]
    model = model_of(settings)
    if not facts or not model.has_blocks or model.has_spread:
        return ""
    return (
        f"The interval for the effect of {listed(facts)} is too narrow. This model takes the items of a tier "
        "to be exactly equal, so it credits their differences to any fact about them. "
        'Fit with --spread (spread="learned").'
    )


def record_cell(value: float) -> str:
    """Format a count or a mean rank for a table."""
    if not isinstance(value, float):
        return f"{value:,}"
    return "–" if math.isnan(value) else f"{value:,.2f}"
