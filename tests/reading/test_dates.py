"""Times as users write them, and the periods that they make."""

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.data.periods import Spans, linked
from tests.data.helpers import read


def timed(*times, **options):
    rows = [f'"{time}",{"ABCDEF"[at]},Z' for at, time in enumerate(times)]
    return read("\n".join(["when,winner,loser", *rows]), time="when", **options)


def years(*times, **options):
    """Each row's year, as `by` finds it."""
    rows = [f'"{time}",{"ABCDEF"[at]},Z' for at, time in enumerate(times)]
    sets = read("\n".join(["when,winner,loser", *rows]), by="year:when", **options)
    return [year for item in "ABCDEF" for year, data in sets.items() if item in data.items]


def days(data):
    return data.matches.time.astype("datetime64[D]").astype(str).tolist()


@pytest.mark.parametrize(
    "written",
    [
        *[
            "2021-03-25",
            "2021/3/25",
            "20210325",
            "2021-03-25T23:30:00Z",
            "25/03/2021",
            "3/25/21",
            "25.03.2021",
            "25032021",
        ],
        *["25 March 2021", "Mar 25th, 2021", "Thu, 25 Mar 2021 14:00", "25-Mar-21", "44280", "1616630400"],
        *[
            "2021032523",
            "202103252359",
            "20210325235959",
            "1.6166304e+09",
            "2.021032523E+09",
            "1,616,630,400",
        ],
        *["1616630400000", "1616630400000000", "1616630400000000000"],
    ],
)
def test_a_date_in_any_usual_form(written):
    assert days(timed(written, written)) == ["2021-03-25"] * 2
    assert years(written, written) == ["2021"] * 2


@pytest.mark.parametrize(
    ("times", "order", "expected"),
    [
        (["25-03-21", "31-12-19"], "dmy", ["2021", "2019"]),
        (["23-12-13", "24-01-14"], "ymd", ["2023", "2024"]),
        (["23/12/13", "24/01/14"], "ymd", ["2023", "2024"]),
        (["03-25-21", "01-02-19"], None, ["2021", "2019"]),
        (["Mar 25, 21", "1616630400.5", "-1000000000"], None, ["2021", "2021", "1938"]),
        (["19/20", "20112012", "2021–22"], None, ["2019", "2011", "2021"]),
    ],
)
def test_by_year_takes_whatever_time_takes(times, order, expected):
    timed(*times[:2], date_order=order)
    assert years(*times, date_order=order) == expected


def test_a_year_needs_no_sure_day_but_must_itself_be_sure():
    assert years("01/02/21", "2019.??.??", "3 août 2018", "2017-02-30") == ["2021", "2019", "2018", "2017"]
    for doubtful in (["23-12-13", "24-01-14"], ["23-12-13", "Spring 2020"]):
        with pytest.raises(bt.InputError, match=r"'23-12-13'.* no year.*--date-order"):
            years(*doubtful)


def test_one_clear_date_settles_the_order_of_all():
    assert days(timed("01/02/2021", "13/02/2021")) == ["2021-02-01", "2021-02-13"]
    assert days(timed("01/02/2021", "02/13/2021")) == ["2021-01-02", "2021-02-13"]
    assert days(timed("01/02/2021", "03/02/2021", date_order="mdy")) == ["2021-01-02", "2021-03-02"]
    assert days(timed("23-12-13", "24-01-14", date_order="ymd")) == ["2023-12-13", "2024-01-14"]


def test_a_date_far_from_the_others_is_pointed_out():
    with pytest.warns(bt.DataWarning, match="between 1984-02-03 and 2023-05-01"):
        timed("2023-05-01", "1984-02-03", "2024-01-01")
    with pytest.warns(bt.DataWarning, match="between 1984 and 2023"):
        timed("2023", "1984", "2024")


@pytest.mark.parametrize("slip", ["2919", "2091", "3019", "219", "1019", "1919"])
def test_a_mistyped_year_is_refused_by_its_row(slip):
    with pytest.raises(bt.InputError, match=f"row 3: '{slip}'.* mistyped year.* from 2019 to 2021"):
        timed("2019", slip, "2021")
    with pytest.raises(bt.InputError, match=f"row 3: '{slip}-02-03'"):
        timed("2019-05-01", f"{slip}-02-03", "2021-01-01")


def test_a_bound_can_leave_a_mistyped_year_out():
    data = timed("2023-05-01", "2204-02-03", "2024-01-01", where="when<2030-01-01")
    assert days(data) == ["2023-05-01", "2024-01-01"]


def test_early_unix_times_take_the_unit_of_their_column():
    assert days(timed(22000000, 102000000, 462000000)) == ["1970-09-12", "1973-03-26", "1984-08-22"]
    assert days(timed(864000000, 86400000000, 172800000000)) == ["1970-01-11", "1972-09-27", "1975-06-24"]


@pytest.mark.parametrize(
    ("written", "first"),
    [
        *[(text, "2021-04-12") for text in ("Apr 12-13, 2021", "12–16 April 2021", "2021-04-12/2021-04-13")],
        ("Mar 30-Apr 2, 2021", "2021-03-30"),
        ("30 Dec - 3 Jan 2021", "2020-12-30"),
        ("Dec 30, 2020 - Jan 3, 2021", "2020-12-30"),
        ("13.-14.04.2021", "2021-04-13"),
    ],
)
def test_a_range_takes_its_first_day(written, first):
    assert days(timed(written, "01-Mar-21")) == [first, "2021-03-01"]


@pytest.mark.parametrize(
    ("times", "period", "names", "shorter"),
    [
        (["1990.??.??", "1992.05.??", "1992.06.07"], "year", ("1990", "1991", "1992"), "half"),
        (["1991.05.??", "1991.07.31"], "month", ("1991-05", "1991-06", "1991-07"), "week"),
    ],
)
def test_partial_dates_give_only_the_periods_that_they_settle(times, period, names, shorter):
    data = timed(*times)
    assert Spans.of(data, period).names == names
    with pytest.raises(bt.InputError, match=f"do not all have a.*--period {period}"):
        bt.fit_timeline(data, period=shorter)
    edges = bt.Comparisons.from_edges(["A"] * len(times), ["B"] * len(times), times=times)
    with pytest.raises(bt.InputError, match="do not all have a"):
        bt.fit_timeline(edges, period=shorter)


@pytest.mark.parametrize(
    ("times", "places"),
    [
        ([1, 2, 30], [0, 1, 29]),
        ([7, 14, 35], [0, 1, 4]),
        ([-3, 2, -1], [0, 5, 2]),
        (["1.0", "2.0", "5.0"], [0, 1, 4]),
        ([201911, 201912, 202001], [0, 1, 2]),
    ],
)
def test_numbers_keep_their_spacing(times, places):
    spans = Spans.of(timed(*times), "year")
    assert (spans.first[: len(times)].tolist(), len(spans.names)) == (places, max(places) + 1)


@pytest.mark.parametrize("times", [(1, 2, 500_000), (1.5, 2.5, 30.5), ("Day 1", "Day 2", "Day 30")])
def test_spacing_that_cannot_be_kept_is_pointed_out(times):
    with pytest.warns(bt.DataWarning, match="unevenly spaced"):
        assert len(timed(*times).matches.periods) == 3


def test_too_many_periods_are_refused():
    with pytest.warns(bt.DataWarning, match="No match lies"):
        data = timed("1820-01-03", "2020-01-01")
    with pytest.raises(bt.InputError, match=r"10,436 periods.* limit of 10,000"):
        bt.fit_timeline(data, period="week")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2021", "03/02/2021"], "day or the month first.*--date-order"),
        (["13/02/2021", "02/13/2021"], "is no date"),
        (["2021-02-30", "2021-02-01"], "'2021-02-30'.* is no date"),
        (["2023-05-01", "2204-02-03", "2024-01-01"], "row 3: '2204-02-03'.* mistyped year"),
        (["2021032523", "2021133023", "2021032623"], "row 3.* is no date"),
        (["1616630400", "1616630400000", "1616730400"], "row 3.* column of Unix seconds"),
        (["1616630400000", "1616630400", "1616730400000"], "row 3.* column of Unix milliseconds"),
        (["1616630400", "0"], "row 3.* is no date"),
        (["7000000001", "7000000002"], "row 2.* is no date"),
        (["1.61E+12", "1.62E+12"], "rounded too far"),
        (["199?.??.??", "1991.??.??"], "row 2.* is no date"),
        (["2021-02-01", ""], "row 3.* missing date"),
        (["2021-02-01", "soon"], "'soon'.* is no date"),
        (["23-12-13", "24-01-14"], "day or the year first.*--date-order ymd"),
        (["29/12/68", "13/01/69"], "'29/12/68'.* would be 2068-12-29.* in full"),
        (["2018-19", "2019-20", "2020-03-01"], "'2020-03-01'.* is no season"),
        (["2023/24", "2023-24", "2024/25"], "spelt in several ways, among '2023/24', '2023-24'"),
    ],
)
def test_a_doubtful_date_is_refused(times, message):
    with pytest.raises(bt.InputError, match=message):
        timed(*times)


@pytest.mark.parametrize(
    ("period", "ends", "count"),
    [
        ("year", ("2020", "2022"), 3),
        ("half", ("2020-H2", "2022-H1"), 4),
        ("quarter", ("2020-Q4", "2022-Q1"), 6),
        ("month", ("2020-12", "2022-01"), 14),
        ("week", ("2020-W53", "2021-W52"), 53),
    ],
)
def test_every_calendar_period_counts_with_matches_or_without(period, ends, count):
    spans = Spans.of(timed("2020-12-31", "2022-01-02"), period)
    assert (spans.names[0], spans.names[-1], len(spans.names)) == (*ends, count)
    assert spans.length.tolist() == [1, 1, count]


@pytest.mark.parametrize(
    ("times", "names"),
    [
        (["2021-22", "2009-10", "2010-11"], ("2009-10", "2010-11", "2021-22")),
        (["Round 10", "Round 9"], ("Round 9", "Round 10")),
        (["2019", "2017"], ("2017", "2018", "2019")),
        (["00/01", "98/99", "99/00"], ("98/99", "99/00", "00/01")),
        (["20122013", "20112012"], ("20112012", "20122013")),
        (["Q1 2024", "Q4 2023"], ("Q4 2023", "Q1 2024")),
        (["2020-21 R2", "2019-20 R10", "2019-20 R9"], ("2019-20 R9", "2019-20 R10", "2020-21 R2")),
    ],
)
def test_labels_go_in_the_order_of_their_numbers(times, names):
    assert Spans.of(timed(*times), "year").names == names


@pytest.mark.parametrize(
    "times", [("Q4 23", "Q1 24"), ("12/23", "01/24"), ("98", "99", "00"), ("28/01", "03/02")]
)
def test_numbers_that_could_go_two_ways_are_not_sorted(times):
    with pytest.warns(bt.DataWarning, match="order of their first rows"):
        assert timed(*times).matches.periods == times


def test_other_labels_go_as_they_come_and_that_is_said():
    with pytest.warns(bt.DataWarning, match="order of their first rows: 'spring', 'autumn'"):
        data = timed("spring", "autumn")
    with pytest.raises(bt.InputError, match="a period of a month needs dates"):
        Spans.of(data, "month")


def test_a_dict_of_periods_is_joined_by_name():
    data = linked(
        {
            "old": read("winner,loser\nB,C\nB,C"),
            "mid": read("winner,loser\nA,C"),
            "new": read("winner,loser\nA,B"),
        }
    )
    spans = Spans.of(data, "year")
    stays = [f"{data.items[i]} {spans.names[t]}" for i, t in zip(spans.item, spans.period, strict=True)]
    assert stays == ["B old", "B mid", "B new", "C old", "C mid", "A mid", "A new"]
    np.testing.assert_array_equal(spans.records[:2], [[2, 0, 0, 0, 0, 1, 1], [0, 0, 1, 2, 1, 0, 0]])
