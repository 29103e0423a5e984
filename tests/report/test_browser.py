"""The report as people use it, in headless Chromium."""

import re
import shutil
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.text import printable
from btsbm_jax.report import board, picker, render
from btsbm_jax.report.page import write_results
from tests.fits import (
    CAREERS,
    PATHS,
    drift_of,
    fit_of,
    make_drift,
    make_fit,
    make_fits_with_effects,
    make_timeline,
    with_margins,
    with_matchups,
)
from tests.report.names import AWKWARD

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

DESKTOP, PHONE = 1280, 360
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# The tables that lose a column with no sign, or whose names scroll out of view.
CLIPPED = """() => [...document.querySelectorAll("table")].filter((table) => {
  const box = table.closest(".scroll");
  if (!table.checkVisibility() || table.getBoundingClientRect().width <= (box ?? document.body).clientWidth + 1) return false;
  if (!box || box.previousElementSibling.hidden || box.tabIndex !== 0) return true;
  box.scrollLeft = box.scrollWidth;
  const row = [...table.rows].findLast((row) => row.checkVisibility());
  const [name, last, frame] = [row.querySelector("th") ?? row.cells[0], [...row.cells].findLast((cell) => cell.checkVisibility()), box].map((part) => part.getBoundingClientRect());
  const isCovered = last.left < name.right - 1;
  const heading = table.tHead.rows[0].cells[row.querySelector("th")?.cellIndex ?? 0].getBoundingClientRect();
  return name.left < frame.left - 1 || last.right > frame.right + 1 || isCovered || Math.abs(heading.left - name.left) > 1;
}).map((table) => table.rows[0].innerText)"""  # noqa: E501

# The words of up to 14 letters that are split over two lines.
BROKEN = r"""() => [...document.querySelectorAll("main bdi")].flatMap(({ firstChild: text }) =>
  [...(text?.data ?? "").matchAll(/(?<!\S)[A-Za-z]{2,14}(?!\S)/g)].filter((word) => {
    const range = new Range();
    range.setStart(text, word.index);
    range.setEnd(text, word.index + word[0].length);
    return range.getClientRects().length > 1;
  }).map(String))"""
PLACE = (
    "[...document.querySelectorAll('.tipped')].flatMap((cell) => [cell.cellIndex, cell.parentNode.rowIndex])"
)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not found:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield (browser := driver.chromium.launch(executable_path=found, args=QUIET))
        browser.close()


@contextmanager
def opened(browser, path, width=DESKTOP, **options):
    """The page, which must log no error, ask for no other file and never scroll sideways."""
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
    errors, requests = [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(CLIPPED) == []
    assert page.evaluate(BROKEN) == []
    assert page.evaluate("window.broken") is None
    assert errors == []
    assert [url for url in requests if not url.startswith("data:") and not url.endswith("report.html")] == []
    page.close()


@pytest.fixture(scope="module")
def fit():
    fit = make_fit([*AWKWARD, *(f"Team {i}" for i in range(1, 19))], home=True, ties=True, draws=60)
    fixtures = [[AWKWARD[0], AWKWARD[8], True], ["Team 2", AWKWARD[1], False]] * 6
    return replace(fit, data=replace(fit.data, reading=replace(fit.data.reading, fixtures=fixtures)))


@pytest.fixture(scope="module")
def report(browser, fit, tmp_path_factory):
    bt.write_report(fit, path := tmp_path_factory.mktemp("one") / "report.html")
    return path


@pytest.fixture
def write_without_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(render, "pictures_of_one", lambda fit, brief: [])
    monkeypatch.setattr(render, "pictures_of_baseline", lambda fit: [])

    def write(fit):
        bt.write_report(fit, tmp_path / "report.html")
        return tmp_path / "report.html"

    return write


def names(page):
    return page.locator("#board tbody th:visible bdi").all_text_contents()


def pick(page, first, second, venue=None):
    page.select_option("#first", label=printable(first))
    page.select_option("#second", label=printable(second))
    if venue:
        page.select_option("#venue", label=venue)
    return [float(page.get_attribute(f"#{outcome}", "data-value")) for outcome in ("win", "tie", "loss")]


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_table_shows_searches_and_sorts(browser, write_without_figures, monkeypatch, fit, width):
    table = fit.summary().rename(index=printable)
    monkeypatch.setattr(board, "WHOLE", 25)
    with opened(browser, write_without_figures(fit), width) as page:
        assert names(page) == list(table.index[:25])
        page.click("#more")
        assert names(page) == list(table.index)
        expect(page.locator("#more")).to_be_hidden()

        page.fill("#search", " KRAJINOVIC")
        assert names(page) == ["Filip Krajinović"]
        row = table.loc["Filip Krajinović"]
        cells = page.locator("#board tbody td").all_text_contents()
        expect(page.locator("#board .own")).to_have_text(f"Tier {int(row['tier']) + 1}")
        rating, lower, upper = 1500 + 400 * row[["rating", "rating_lower", "rating_upper"]] / np.log(10)
        position = table.index.get_loc("Filip Krajinović") + 1
        assert cells[:3] == [str(position), f"{rating:.0f}", f"{lower:.0f} to {upper:.0f}"]
        assert cells[-3:] == [str(int(row[count])) for count in ("wins", "losses", "ties")]
        page.fill("#search", "nobody")
        expect(page.locator("#count")).to_have_text("Nothing matches.")

        page.fill("#search", "team")
        page.get_by_role("button", name="Name").click()
        assert names(page) == [f"Team {i}" for i in range(1, 19)]
        page.fill("#search", "")
        assert page.locator("#board .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
        if width == PHONE:
            page.get_by_label("All columns").check()
        for ascending in (True, False):
            page.get_by_role("button", name="Won").click()
            assert names(page) == list(table.sort_values("wins", ascending=ascending, kind="stable").index)
        page.get_by_role("button", name="Rating").click()
        assert table.loc[names(page), "log_strength"].is_monotonic_increasing


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_picker_agrees_with_predict_at_every_venue(browser, report, fit, width):
    with opened(browser, report, width) as page:
        for first, second in [(AWKWARD[0], AWKWARD[8]), ("Team 2", "__proto__"), (AWKWARD[7], AWKWARD[1])]:
            for venue, home in {"on neutral ground": None, "at home": first, "away": second}.items():
                expected = fit.predict(first, second, home)
                assert pick(page, first, second, venue) == pytest.approx(list(expected), abs=1e-6)
            expect(page.locator("#tie")).to_have_text(f"{expected['tie']:.1%}")
            expect(page.locator("#winner")).to_have_text(printable(first))
        expect(page.locator("#apart")).to_be_hidden()
        expect(page.locator("#basis")).to_contain_text("all 240 draws")
        pick(page, "007", "007")
        expect(page.locator("#outcome")).to_be_hidden()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_page_opens_on_the_ranking_and_keeps_jargon_folded(browser, report, fit, width):
    with opened(browser, report, width) as page:
        assert page.locator("#board .range").nth(1).bounding_box()["y"] < 800
        assert not re.search("[α-ωΑ-Ω]|R-hat|Gnedin|Gamma", page.locator("body").inner_text())
        assert len(names(page)) == len(fit.items) > 25
        assert page.locator(".divider .chip").all_text_contents() == ["Tier 1", "Tier 2", "Tier 3"]
        for first, second, home in [(AWKWARD[0], AWKWARD[8], AWKWARD[0]), ("Team 2", AWKWARD[1], None)]:
            row = page.locator("#fixtures li").nth(int(home is None))
            assert row.locator("bdi").all_text_contents() == [first, second]
            expect(row.locator("b.win")).to_have_text(f"{fit.predict(first, second, home)['win']:.0%}")


@pytest.mark.parametrize(("kind", "size"), [("blocks", "size:relative"), ("plain", "size")])
def test_the_picker_agrees_with_predict_under_every_term(browser, write_without_figures, kind, size):
    fit = make_fits_with_effects(size)[kind]
    with opened(browser, write_without_figures(fit)) as page:
        assert names(page) == list(fit.leaderboard().index)
        for first, second in permutations(["Ann", "Cy", "Dee"], 2):  # Dee's size is blank
            for venue, home in {"on neutral ground": None, "at home": first, "away": second}.items():
                expected = list(fit.predict(first, second, home))
                assert pick(page, first, second, venue) == pytest.approx(expected, abs=1e-6)
            above = float(page.inner_text("#above").strip("<>%")) / 100
            assert above == pytest.approx(fit.order_probability(first, second)["above"], abs=1.1e-3)
        expect(page.locator("#basis")).to_contain_text(
            "level in rest and both sides are in the data's overall mix"
        )


def test_the_picker_agrees_with_predict_margin(browser, write_without_figures):
    fit = with_matchups(with_margins(make_fit(list("abcde"), home=True, ties=True, draws=40)))
    with opened(browser, write_without_figures(fit), PHONE) as page:
        pick(page, "d", "a", "away")
        shown = [float(cell.get_attribute("data-value")) for cell in page.locator("#margins td").all()]
        assert shown == pytest.approx(fit.predict_margin("d", "a", "a").to_numpy().ravel(), abs=1e-5)


def test_with_too_many_facts_the_picker_offers_the_strongest(browser, write_without_figures, monkeypatch):
    monkeypatch.setattr(picker, "MOST_FACTS", 2 * 3**2)
    fit = make_fits_with_effects()["blocks"]
    first, _, third, _ = fit.leaderboard().index
    with opened(browser, write_without_figures(fit)) as page:
        assert pick(page, third, first) == pytest.approx(list(fit.predict(third, first)), abs=1e-6)
        expect(page.locator("#basis")).to_contain_text("Only the 3 strongest items")


def test_a_weak_border_is_marked(browser, write_without_figures):
    data = bt.Comparisons.from_edges(list("ab"), list("bc"))
    with opened(browser, write_without_figures(fit_of(data, [[0, 1, 2]] * 56 + [[0, 0, 1]] * 44))) as page:
        said = ["Weak border: 56% sure of the tiers' order", "Clear border: >99% sure of the tiers' order"]
        assert page.locator(".divider small").all_text_contents() == said
        expect(page.locator(".divider.weak")).to_have_count(1)


def test_figures_load_and_enlarge_inside_their_frames(browser, report):
    with opened(browser, report, PHONE) as page:
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 6 and min(widths) > 500
        image = page.locator("img").first
        expect(image).to_be_hidden()
        page.click("#sure summary")
        assert image.bounding_box()["width"] < PHONE
        image.click()
        assert image.bounding_box()["width"] > 2 * PHONE


def test_without_javascript_every_item_shows(browser, report, fit):
    with opened(browser, report, java_script_enabled=False) as page:
        assert len(names(page)) == len(fit.items)
        expect(page.locator("#picker")).to_be_hidden()


def test_a_plain_picker_warns_across_groups(browser, write_without_figures):
    data = bt.Comparisons.from_edges(["a", "c"], ["b", "d"], items=list("abcd"))
    with opened(browser, write_without_figures(fit_of(data, [[0, 1, 0, 1], [0, 0, 0, 1]] * 20))) as page:
        win = (1 / (1 + np.exp(-1)) + 0.5) / 2
        assert pick(page, "a", "b") == pytest.approx([win, 0, 1 - win], abs=1e-6)
        expect(page.locator("#order")).to_contain_text("50.0%, the same tier 50.0%, and a lower tier <0.1%")
        for absent in ("#apart", "#venue", "#tie"):
            expect(page.locator(absent)).to_be_hidden()
        pick(page, "a", "d")
        expect(page.locator("#apart")).to_be_visible()


def test_past_its_limit_the_picker_thins_wide_labels_and_says_so(browser, write_without_figures, monkeypatch):
    items = [f"p{i}" for i in range(300)]
    data = bt.Comparisons.from_edges(items[:-1], items[1:], items=items, hosted=True)
    rng = np.random.default_rng(0)
    labels = np.tile(np.arange(300), (40, 1))
    blocks, theta = -np.sort(rng.normal(size=(40, 300))), rng.uniform(1, 2, 40)
    monkeypatch.setattr(picker, "MOST_BYTES", 40 * 300 * 6 // 2)
    kept = fit_of(data, labels[::2], blocks[::2], home_advantage=theta[::2])
    with opened(browser, write_without_figures(fit_of(data, labels, blocks, home_advantage=theta))) as page:
        expected = list(kept.predict("p290", "p3", "p290"))
        assert pick(page, "p290", "p3", "at home") == pytest.approx(expected, abs=1e-6)
        expect(page.locator("#basis")).to_contain_text("20 evenly spaced draws of 40")


def test_the_report_over_many_links_to_each_own_report(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(render, "pictures_of_one", lambda fit, brief: [])
    fits = {AWKWARD[0]: make_fit(AWKWARD, draws=40), "../é #1": make_fit(AWKWARD, k=2, home=True, draws=40)}
    fits["stopped"] = replace(last := fits["../é #1"], settings=replace(last.settings, interrupted=True))
    write_results(fits, tmp_path)
    for width in (DESKTOP, PHONE):
        with opened(browser, tmp_path / "report.html", width) as page:
            assert names(page) == list(fits)
            expect(page.locator(".caution").first).to_have_text("The run was interrupted in stopped.")
            page.get_by_role("button", name="Tiers").click()
            assert names(page) == sorted(fits, key=lambda name: fits[name].k_posterior().mode)
            assert page.locator("#top").bounding_box()["y"] < 400
            for item in AWKWARD:
                page.fill("#who", printable(item).upper())
                expect(page.locator("#shown")).to_have_text(printable(item))
                tiers = [f"Tier {fit.tiers()[item] + 1}" for fit in fits.values()]
                assert page.locator("#path .chip").all_text_contents() == tiers
            page.locator("#path").get_by_role("link", name="../é #1").click()
            expect(page.locator("h1")).to_contain_text("../é #1")
            page.click("a[rel=next]")
            expect(page.locator("h1")).to_contain_text("stopped")
            page.click("a[rel=up]")
            page.locator("#board").get_by_role("link", name="stopped").click()
            expect(page.locator("a[rel=prev]")).to_contain_text("../é #1")


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_timeline_opens_on_careers_and_finds_anyone(browser, tmp_path, monkeypatch, width):
    monkeypatch.setattr("btsbm_jax.report.careers.LEADERS", 2)
    names = AWKWARD[0], "Bob Krajinović", AWKWARD[1]
    bt.write_report(make_timeline(names), tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html", width) as page:
        assert page.locator("#chart").bounding_box()["y"] < 400
        expect(page.locator("#chosen button")).to_have_text([printable(names[0]), names[1]])
        page.get_by_role("button", name=names[1]).click()
        expect(page.locator("#chart polyline")).to_have_count(1)
        page.fill("#who", "krajinovic")
        expect(page.locator("#chart polyline")).to_have_count(1)
        page.press("#who", "Enter")
        expect(page.locator("#chart g").last.locator("title")).to_have_text(
            [
                f"{names[1]}, 2019: tier 2 (>99% sure); won 0, lost 1",
                f"{names[1]}, 2021: tier 3 (80% sure); won 0, lost 1",
            ]
        )


def test_the_chart_opens_on_careers_that_move(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("btsbm_jax.report.careers.LEADERS", 2)
    monkeypatch.setitem(PATHS, "Ann", [0, 0, 0])
    bt.write_report(make_timeline(draws=20), tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        assert set(page.locator("#chosen button").all_inner_texts()) == {"Bob", "Cy"}


@pytest.mark.parametrize("kind", ["halves", "venues and ties", "effects", "a baseline's effects"])
def test_the_picker_includes_a_pairs_edge(browser, write_without_figures, kind):
    if "effects" in kind:
        fit = with_matchups(make_fits_with_effects()["plain" if "baseline" in kind else "blocks"])
    else:
        extras = kind != "halves"
        fit = with_matchups(make_fit(AWKWARD[:5], home=extras, ties=extras, draws=20, density=0.7))
    met = set(map(frozenset, fit.matchups()[["first", "second"]].to_numpy()))
    with opened(browser, write_without_figures(fit), PHONE) as page:
        for turn, (first, second) in enumerate(permutations(fit.items[:4], 2)):
            venue, home = [("on neutral ground", None), ("at home", first), ("away", second)][turn % 3]
            if kind == "halves":
                venue = home = None
            expected = list(fit.predict(first, second, home))
            assert pick(page, first, second, venue) == pytest.approx(expected, abs=1e-6)
            assert page.locator("#edge").is_visible() == ({first, second} in met)
        names = page.locator(".matrix th bdi").all_text_contents()
        assert names == 2 * [printable(name) for name in fit.leaderboard().index]  # columns, and then rows
        page.locator(".matrix td[title]").last.click()
        expect(page.locator("#tip")).to_contain_text("95% interval")
        column, row = page.evaluate(PLACE)
        page.keyboard.press("ArrowUp")
        assert page.evaluate(PLACE)[0] == column and page.evaluate(PLACE)[1] < row


def test_one_control_sets_the_period_of_the_board_the_picker_and_the_chart(browser, tmp_path):
    fit = make_timeline(draws=50)
    bt.write_report(fit, tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html", 320) as page:
        assert pick(page, "Ann", "Bob") == pytest.approx(list(fit.predict("Ann", "Bob")), abs=1e-6)
        latest = page.get_attribute("#now", "d")
        for period in ("2020", "2019"):
            page.select_option("#period", label=period)
            assert names(page) == list(fit.leaderboard(period=period).index)
            assert pick(page, "Ann", "Bob") == pytest.approx(
                list(fit.predict("Ann", "Bob", period=period)), abs=1e-6
            )
            assert page.get_attribute("#now", "d") != latest
        page.select_option("#second", label="Cy")
        expect(page.locator("#waiting")).to_have_text("Cy is not on the leaderboard of 2019.")
        page.focus("#chart")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#tip")).to_contain_text("Ann, 2020: tier 1")


@pytest.mark.parametrize("room", [3_000_000, 2_000])
def test_with_drift_each_period_has_its_own_odds_and_record(browser, tmp_path, monkeypatch, room):
    monkeypatch.setattr("btsbm_jax.posterior.pairings.DRIFT_BYTES", room)
    bt.write_report(fit := make_drift(draws=200), tmp_path / "report.html")
    is_thinned = room < 10_000
    with opened(browser, tmp_path / "report.html", PHONE) as page:
        for period, wins in [(None, (3, 3)), ("2021", (0, 3)), ("2020", (2, 0)), ("2019", (1, 0))]:
            if period:
                page.select_option("#period", label=period)
            expected = list(fit.predict("Ann", "Bob", period=period))
            assert pick(page, "Ann", "Bob") == pytest.approx(expected, abs=0.01 if is_thinned else 1e-6)
            span = f"in {period}" if period else "over all periods"
            expect(page.locator("#record")).to_contain_text(
                f"{span}, the item has {wins[0]} and its opponent {wins[1]}"
            )
        basis = page.inner_text("#basis")
        assert ("200 evenly spaced draws of 400" in basis) == ("rounded" in basis) == is_thinned


def test_with_drift_careers_are_the_boards_ratings_with_bands(browser, tmp_path):
    fit = make_drift(dict(zip([AWKWARD[0], "Bob", AWKWARD[1], "Dee", "Eve"], CAREERS.values(), strict=True)))
    bt.write_report(fit, tmp_path / "report.html")
    row = fit.leaderboard(scale="elo", period="2020").loc["Bob"]
    tip = f"Bob, 2020: {row.rating:.0f} ({row.rating_lower:.0f} to {row.rating_upper:.0f}); tier {row.tier} "
    with opened(browser, tmp_path / "report.html", PHONE) as page:
        expect(page.locator("#chart polygon")).to_have_count(5)
        assert any(text.startswith(tip) for text in page.locator("#chart title").all_text_contents())
        for _ in range(5):
            page.locator("#chosen button").first.click()
        page.fill("#who", "dee")
        page.press("#who", "Enter")
        assert page.locator("#chart polygon").bounding_box()["width"] > 0


def test_the_picker_warns_of_an_item_that_has_retired(browser, tmp_path, monkeypatch):
    fit = make_timeline(draws=20)
    monkeypatch.setattr(render, "picker_data", lambda *given: picker.picker_data(*given) | {"retired": [0]})
    bt.write_report(fit, tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        expect(page.locator("#retired")).to_be_hidden()
        page.select_option("#first", value="0")
        expect(page.locator("#retired")).to_contain_text("may have retired")


def test_the_picker_swaps_shows_the_record_and_keeps_its_teams_after_back(browser, report, fit):
    record = fit.head_to_head().query("wins != losses").iloc[0]
    with opened(browser, report, 320) as page:
        before = pick(page, record["first"], record["second"], "at home")
        page.click("#swap")
        expect(page.locator("#record")).to_contain_text(
            f"has {record['losses']} and its opponent {record['wins']}"
        )
        page.goto("data:text/html,elsewhere")
        page.go_back()
        expect(page.locator("#winner")).to_have_text(printable(record["second"]))
        assert float(page.get_attribute("#loss", "data-value")) == pytest.approx(before[0])
        page.get_by_role("button", name="Chance of each tier").click()
        tiers = page.locator("#board .own").all_text_contents()
        assert tiers == sorted(tiers)


@pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
def test_the_picker_gives_the_odds_of_any_line_up(browser, tmp_path):
    games = pd.read_csv(Path(__file__).parents[2] / "docs/examples/club.csv")
    fit = drift_of(bt.read(games, teams=True, time="date"), "half", coefficient=[0.7])
    bt.write_report(fit, path := tmp_path / "report.html")
    with opened(browser, path, PHONE) as page:
        expect(page.locator("#outcome")).to_be_visible()
        sides = [page.locator(f"#{side}, #{side} ~ select") for side in ("first", "second")]
        for own, names in zip(
            sides, (["Ada", "Ben"], ["Cal", "Dee", "Eli", "Fay", "Gus", "Hal"]), strict=True
        ):
            for at in range(max(own.count(), len(names))):
                own.nth(at).select_option(label=names[at] if at < len(names) else "(nobody else)")
        for period, number in ((None, ""), ("2025-H1", "0")):
            page.select_option("#period", number)
            odds = fit.predict(("Ada", "Ben"), "Cal+Dee+Eli+Fay+Gus+Hal", period=period)
            assert float(page.get_attribute("#win", "data-value")) == pytest.approx(odds["win"], abs=1e-4)
        page.click("#swap")
        expect(page.locator("#loser")).to_have_text("Ada + Ben")


@pytest.mark.parametrize("width", [320, 390])
def test_the_standings_fit_a_phone_and_are_one_tab_stop(browser, write_without_figures, width):
    teams = ["Wolverhampton Wanderers", "Middlesbrough", *(f"Team {i}" for i in range(18))]
    fit = make_fit(teams, home=True, ties=True, draws=20)
    fixtures = [[teams[0], teams[1], True]]
    fit = replace(fit, data=replace(fit.data, reading=replace(fit.data.reading, fixtures=fixtures)))
    with opened(browser, write_without_figures(fit), width) as page:
        assert page.locator("#standings [data-tips]").count() == 1
        page.focus("#standings table")
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowDown")
        second = page.locator("#standings tbody th").nth(1).inner_text()
        expect(page.locator("#tip")).to_contain_text(f"{second}, place 2: ")
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        page.evaluate("scrollBy(0, 400)")
        expect(page.locator("#tip")).to_be_hidden()
        page.get_by_label("All columns").check()


def test_choices_survive_a_change_of_period_and_back(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("btsbm_jax.report.careers.LEADERS", 2)
    bt.write_report(fit := make_drift(), tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html", PHONE) as page:
        opening = page.locator("#chosen button").all_inner_texts()
        added = next(name for name in CAREERS if name not in opening)
        page.fill("#who", added)
        page.press("#who", "Enter")
        page.fill("#search", "bo")
        page.select_option("#period", label="2019")
        for _ in ("now", "after Back"):
            expect(page.locator("#chosen button")).to_have_text([*opening, added])
            expect(page.locator("#winner, #loser")).to_have_text(
                list(fit.leaderboard(period="2019").index[:2])
            )
            expect(page.locator("#findings p")).to_have_text(fit.in_period("2019").findings())
            assert names(page) == ["Bob"]
            page.goto("data:text/html,elsewhere")
            page.go_back()
        chosen = page.locator("#winner, #loser")
        page.click("#swap")
        swapped = chosen.all_inner_texts()
        page.select_option("#period", "")
        expect(chosen).to_have_text(swapped)
