"""Files that releases sampled and saved: 5463b3c in format 2, a9709af in 4. The figures are theirs."""

from dataclasses import replace
from pathlib import Path

import h5netcdf
import numpy as np
import pytest

import btsbm_jax as bt


@pytest.fixture(params=[False, True], ids=["as saved", "saved again"])
def load(request, tmp_path):
    def opened(name):
        fit = bt.load(Path(__file__).with_name(f"format_2_{name}.nc"))
        if not request.param:
            return fit
        fit.save(tmp_path / "again.nc")
        return bt.load(tmp_path / "again.nc")

    return opened


@pytest.mark.filterwarnings("ignore:there are too few draws")
def test_a_separated_fit_with_every_term(load):
    fit = load("effects")
    assert (fit.items, fit.settings.model) == (("007", "Cole", "Dee", "Ávila"), "separated")
    assert (fit.data.n_decisive, fit.data.n_ties, fit.n_blocks.sum()) == (44, 15, 17)
    assert fit.data.reading.fixtures == [["Dee", "Ávila", True]]
    np.testing.assert_allclose(
        fit.parameters()["mean"], [1.77106708, 1.79397312, -0.002356857434, 0.23510705]
    )
    on_turf = fit.predict("Ávila", "Cole", "Cole", at={"rest": (3, 7), "pitch": "turf"})
    np.testing.assert_allclose(on_turf, [0.23252575, 0.24198134, 0.52549291], rtol=1e-6)
    # The release gave each side its own mix of contexts, which here is close to the common one.
    np.testing.assert_allclose(fit.predict("Ávila", "Cole"), [0.35330455, 0.28043824, 0.36625721], atol=5e-4)
    assert fit.loo().elpd == pytest.approx(-20.342407)


def test_a_timeline(load):
    fit = load("timeline")
    assert (fit.data.records()["wins"].tolist(), fit.labels.sum()) == ([7, 11, 15, 11], 6)
    np.testing.assert_allclose(fit.parameters()["mean"], [1.75280116, 1.71797089, 0.53445705])
    chances = fit.predict("Ávila", "Cole", home="Cole")
    np.testing.assert_allclose(chances, [0.23471747, 0.23103932, 0.53424321], rtol=1e-6)


def test_a_spread_fit_of_release_a9709af_is_described_as_it_was_fitted(tmp_path):
    old = bt.load(Path(__file__).with_name("format_4_spread.nc"))
    np.testing.assert_allclose(old.predict("a", "c"), [0.74512676, 0.0, 0.25487324])
    assert old.settings.long_step is None and "multiplied by exp" not in old.methods()
    new = replace(old, settings=replace(old.settings, long_step=4.0))
    for fit, version in (old, 4), (new, 5):
        fit.save(path := tmp_path / "again.nc")
        with h5netcdf.File(path) as file:
            assert file.attrs["format_version"] == version
        assert bt.load(path).settings == fit.settings
