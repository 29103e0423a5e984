import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from btsbm_jax import InputError, datasets
from tests.data.helpers import go_offline

PINNED = datasets._Pinned("seasons.rda", "abc", hashlib.sha256(b"seasons").hexdigest())


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    go_offline(monkeypatch, tmp_path / "cache")


@pytest.fixture
def served(offline, monkeypatch, tmp_path):
    """The file that a server on loopback gives for PINNED."""
    path = tmp_path / "site" / PINNED.commit / PINNED.name
    path.parent.mkdir(parents=True)
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    ) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{server.server_port}/{{commit}}/{{name}}")
        yield path
        server.shutdown()


def test_a_download_is_cached(served):
    served.write_bytes(b"seasons")
    assert datasets._fetch(PINNED) == b"seasons"
    served.unlink()
    assert datasets._fetch(PINNED) == b"seasons"


def test_a_changed_download_is_refused_and_not_kept(served, tmp_path):
    served.write_bytes(b"something else")
    with pytest.raises(InputError, match="SHA-256"):
        datasets._fetch(PINNED)
    assert not list((tmp_path / "cache").rglob("*.rda"))


def test_offline_it_says_which_file_to_put_where(tmp_path):
    with pytest.raises(InputError, match="BTSBM_DATA") as refusal:
        datasets.atp()
    assert f"ATP_2000_2022.rda as {tmp_path / 'cache' / 'btsbm-jax' / 'ATP_2000_2022.rda'}" in str(
        refusal.value
    )


def test_the_named_folder_must_hold_the_pinned_file(monkeypatch, tmp_path):
    monkeypatch.setenv("BTSBM_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"there is no .*ATP_2000_2025\.rda"):
        datasets.atp(2024)
    (tmp_path / "ATP_2000_2022.rda").write_bytes(b"cut")
    with pytest.raises(InputError, match="SHA-256"):
        datasets.atp()


def test_an_unknown_season_is_refused():
    with pytest.raises(InputError, match="2000 to 2025, not '1999'"):
        datasets.atp([2017, 1999])


def test_the_seasons_have_one_name_a_player_and_the_winner_in_the_row(atp):
    assert list(atp) == [str(year) for year in range(2000, 2023)]
    season = atp["2017"]
    assert (season.n_items, season.n_decisive) == (105, 1719)
    assert season.items[:2] == ("Rafael Nadal", "Roger Federer")
    assert season.win_matrix()[:2, :2].tolist() == [[0, 0], [4, 0]]  # Federer won all four that year
    assert season.facts.loc["Roger Federer"].to_dict() == {"rank": 2, "age": 35.9, "height": 185}

    recent = datasets.atp(recent=True)
    assert [data.n_items for data in recent.values()] == [105] * 26
    for name, data in atp.items():
        assert recent[name].items == data.items
        np.testing.assert_array_equal(recent[name].win_matrix(), data.win_matrix())
    assert {"Jannik Sinner", "Felix Auger Aliassime"} <= set(recent["2022"].items) & set(recent["2024"].items)
    assert len(recent["2025"].reading.warnings) == 2
