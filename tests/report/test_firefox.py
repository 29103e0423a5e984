"""The picker and the choice of a period, in headless Firefox."""

import shutil
import socket

import pytest

import btsbm_jax as bt
from tests.fits import make_drift

marionette = pytest.importorskip("marionette_driver", reason="marionette_driver is not installed")


@pytest.fixture
def firefox(tmp_path):
    if not (found := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("there is no firefox on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    browser = marionette.marionette.Marionette(
        bin=found, port=port, headless=True, workspace=str(tmp_path), gecko_log=str(tmp_path / "gecko.log")
    )
    browser.start_session()
    yield browser
    browser.cleanup()


@pytest.mark.slow
def test_the_picker_follows_the_period_and_is_the_same_after_back(firefox, tmp_path):
    def find(selector):
        return firefox.find_elements("css selector", selector)

    def choose(control, label):
        next(one for one in find(f"{control} option") if one.text == label).click()

    def shown():
        marionette.Wait(firefox, 20).until(lambda _: find("#win")[0].get_attribute("data-value"))
        names = [one.text for one in find("#winner, #loser")]
        return (
            names,
            float(find("#win")[0].get_attribute("data-value")),
            [one.text for one in find("#board bdi")],
        )

    def expected(names, period):
        win = pytest.approx(fit.predict(*names, period=period)["win"], abs=1e-6)
        return names, win, [period, *fit.leaderboard(period=period).index]

    bt.write_report(fit := make_drift(), path := tmp_path / "report.html")
    firefox.navigate(path.as_uri())
    latest = shown()
    choose("#period", "2019")
    assert shown() == expected(top := list(fit.leaderboard(period="2019").index[:2]), "2019") != latest
    find("#swap")[0].click()
    choose("#period", "2020")
    assert shown() == expected(top[::-1], "2020")
    firefox.navigate("about:blank")
    firefox.go_back()
    assert shown() == expected(top[::-1], "2020")
