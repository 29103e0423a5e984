"""A table with a row for each player in each game, turned into one with a row for each game."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError, Offer, Unclear
from ...base.text import listed, quoted
from ..cells.names import folded
from ..cells.table import Column
from ..options import Options
from ..sample.header import Header
from ..sample.sample import Sample
from ..sample.vocabulary import GAMES, OUTCOMES

_SIDES, _RESULT, _WHERE = ("line-up", "opponents"), "the line-up's result", "the line-up's ground"
_LOW, _HIGH = "rank|place|pos", "score|goals|points|pts"
_DECISIVE = {"w", "l", "win", "won", "loss", "lose", "lost", "1", "0", "true", "false"}
_GROUNDS = {"home": "home", "h": "home", "away": "away"}


def by_game(sample: Sample, options: Options) -> tuple[Sample, Options]:
    """Put both line-ups and the result in each game's first row, and blank the game's other rows."""
    header = sample.header
    rows = _players(sample, options)
    sides = rows.groupby(["game", "team"], sort=False).agg(
        row=("row", "first"),
        players=("player", _listed),
        result=("result", "first"),
        results=("result", "nunique"),
    )
    sides = sides.reset_index().sort_values(["game", "row"])
    _check(sides, options)
    own, other = (sides.iloc[at::2].reset_index(drop=True) for at in (0, 1))
    made = dict(zip(_SIDES, (own["players"], other["players"]), strict=True))
    chosen: dict = {"first": _SIDES[0], "second": _SIDES[1], "game": ""}
    if options.value:
        is_high = _is_high(header.names[header.position(options.value, "--value")], options)
        scores = "the line-up's score", "the opponents' score"
        made |= dict(zip(scores, (own["result"], other["result"]), strict=True))
        chosen |= {"scores": scores} if is_high else {"scores": scores[::-1], "margins": False}
    else:
        made[_RESULT], chosen["outcome"] = _outcomes(own, other, options), _RESULT
    if not options.venue:  # the order of the rows says nothing of who was at home
        grounds = own["team"].map(folded).map(_GROUNDS)
        made[_WHERE] = grounds.fillna(other["team"].map(folded).map(_GROUNDS).map({"home": "away"})).fillna(
            "neutral"
        )
        chosen |= {"venue": _WHERE, "neutral": None}
    for at in {header.find(name) for one in options.covariates for name in one.columns or [one.name]} - {
        None
    }:
        theirs = sample.column(at, other["row"].to_numpy())  # type: ignore[arg-type]
        made[f"opp_{theirs.header}"] = pd.Series(theirs.map(str, object))
    cleared: dict = dict.fromkeys(["item", "value", "best", "team", "outcome"]) | {"event": ()}
    return _with_games(sample, made, own["row"].to_numpy(), rows.attrs["numbers"]), replace(
        options, **cleared | chosen
    )


def _listed(names: pd.Series) -> str:
    return json.dumps(list(names), ensure_ascii=False)


def _players(sample: Sample, options: Options) -> pd.DataFrame:
    """Load each player's `row` number, `game`, `team` and `result`."""
    header = sample.header
    events = [part for name in options.event for part in ([name] if header.has(name) else name.split(","))]
    named = {"player": ("item", options.item), "team": ("team", options.team)}
    named["result"] = ("value", options.value) if options.value else ("outcome", options.outcome)
    places = {role: header.position(name or "", f"--{flag}") for role, (flag, name) in named.items()}
    games = [header.position(name, "--event") for name in events]
    whole = sample.load_rows([*places.values(), *games])
    table = whole.filled(whole.columns)
    for at in (*games, places["team"], places["player"]):
        table.refuse(
            ~table[at].map(bool), table[at], "is blank, and each row needs its game, side and player"
        )
    game = pd.MultiIndex.from_arrays([table[at].distinct() for at in games]).factorize()[0]
    cells = {role: table[at].map(str, object) for role, at in places.items()}
    rows = pd.DataFrame(cells).assign(row=table.numbers, game=game)
    rows.attrs["numbers"] = int(whole.numbers[0]), len(whole.numbers)
    return rows


def _check(sides: pd.DataFrame, options: Options) -> None:
    counts = sides.groupby("game")["team"].transform("size")
    for game in sides["game"][counts != 2][:1]:
        own = sides[sides["game"] == game]
        fault = "so the other is empty" if len(own) == 1 else "and only games between two teams can be rated"
        sides_named = f"the side{'s' * (len(own) > 1)} {listed(own['team'])}"
        raise InputError(f"row {own['row'].iloc[0]}: its game has {sides_named}, {fault}")
    for row, team in sides[sides["results"] > 1][["row", "team"]][:1].itertuples(index=False):
        column = quoted(options.value or options.outcome)
        raise InputError(
            f"row {row}: the players of {quoted(team)} differ in {column}, which must be the side's result"
        )


def _is_high(column: str, options: Options) -> bool:
    if options.best or re.search(f"{_LOW}|{_HIGH}", column.lower()):
        return options.best == "high" if options.best else not re.search(_LOW, column.lower())
    offers: list[Offer] = [(f"a {end} value is the better", {"best": end}) for end in ("high", "low")]
    raise Unclear(f"the column {quoted(column)} does not say which way is better", offers)


def _outcomes(own: pd.DataFrame, other: pd.DataFrame, options: Options) -> pd.Series:
    """Give each game's outcome as the first side sees it. A column may name the winning side in every row."""
    result, is_shared = own["result"], own["result"] == other["result"]
    won, lost = (is_shared & (result == side["team"]) for side in (own, other))
    if (both := is_shared & ~won & ~lost & result.map(folded).isin(_DECISIVE)).any():
        row, column = both.idxmax(), quoted(options.outcome)
        raise InputError(
            f"row {own['row'][row]}: both sides of its game have {quoted(result[row])} in {column}"
        )
    return result.mask(won, "W").mask(lost, "L")


def _with_games(
    sample: Sample, made: dict[str, pd.Series], numbers: np.ndarray, extent: tuple[int, int]
) -> Sample:
    """Add the made columns in the rows of these numbers, and blank every cell of the other rows."""
    grid, width, kept = sample.grid, len(sample.header.names), numbers - extent[0]
    cells = np.full((extent[1], len(made)), "", object)
    cells[kept] = np.column_stack(list(made.values()))
    is_kept = cells[:, 0] != ""

    def body(start: int, positions: list[int]) -> list[Column]:
        own = [at if at < width else at - len(made) for at in positions if not 0 <= at - width < len(made)]
        loaded = iter(grid.body(start, own) if own else [])
        return [
            Column.of(cells[:, at - width])
            if 0 <= at - width < len(made)
            else _blanked(next(loaded), is_kept)
            for at in positions
        ]

    top = [
        [*(row + [""] * width)[:width], *cells[at]] if at < len(cells) and is_kept[at] else []
        for at, row in enumerate(grid.head[sample.start :])
    ]
    notes = [*grid.notes, "Each game's rows are joined, and its first row gives any other column."]
    wider = replace(grid, head=[*grid.head[: sample.start], *top], body=body, notes=notes)
    return Sample(wider, Header([*sample.header.names, *made]), sample.start)


def _blanked(column: Column, is_kept: np.ndarray) -> Column:
    codes = np.where(is_kept, column.codes, len(column.values)).astype(np.int32)
    return Column(codes, [*column.values, ""], column.header).take(np.arange(len(codes)))


def offers(sample: Sample) -> list[Offer]:
    """Offer to read teams, if the first rows are players, and a column parts each game's into two sides."""
    header = sample.header
    games, names = header.among([*GAMES, "game", "match"]), header.among(["player", "playername", "name"])
    results = header.among([*OUTCOMES, "place", "rank", "teamscore"])
    if not (games and names and results) or max(games[0], names[0]) >= len(sample.columns):
        return []
    game = pd.Series(sample.cells(games[0]))
    is_whole = (game != game.iloc[-1]).to_numpy() | (game.nunique() < 2)  # the last game may be cut short
    for side in [
        at for at in header.among(["team", "side", "teamid", "teamname"]) + results if at in sample.columns
    ]:
        sides = pd.Series(sample.cells(side))[is_whole].groupby(game[is_whole]).agg(["nunique", "size"])
        if (sides["nunique"] == 2).mean() > 0.8 and sides["size"].median() >= 4:
            role = (
                "value" if header.keys[results[0]] in ("place", "rank", "teamscore", "score") else "outcome"
            )
            columns = {"event": games[0], "item": names[0], "team": side, role: results[0]}
            return [
                ("each row is a player in a team", {key: header.called(at) for key, at in columns.items()})
            ]
    return []
