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
    with pytest.warns(bt.DataWarning, match="between 2024-01-01 and 2204-02-03"):
        timed("2023-05-01", "2204-02-03", "2024-01-01")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2021", "03/02/2021"], "day or the month first.*--date-order"),
        (["13/02/2021", "02/13/2021"], "is no date"),
        (["2021-02-30", "2021-02-01"], "'2021-02-30'.* is no date"),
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
