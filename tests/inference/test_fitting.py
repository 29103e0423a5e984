import re
import signal
import subprocess
import sys
import threading
from functools import partial

import jax
import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.inference import job, schedule
from btsbm_jax.sampler import driver, nuts, packing, programs

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.ConvergenceWarning")

LEAGUE = bt.simulate_design(3, n_items=12, density=1, matches=25, seed=1)
OTHER = bt.simulate_design(2, n_items=9, seed=2).data
SHORT = {"draws": 50, "warmup": 50, "thin": 2, "progress": False}


def test_the_same_seed_gives_the_same_draws_and_chains_differ():
    first, again, other = (bt.fit(LEAGUE.data, seed=seed, **SHORT) for seed in (5, 5, 2**70))
    np.testing.assert_array_equal(first.log_strength, again.log_strength)
    assert not np.array_equal(first.log_strength, other.log_strength)
    assert len({chain.tobytes() for chain in first.log_strength}) == 4


def test_pauses_change_no_draw(monkeypatch):
    steady = bt.fit(LEAGUE.data, **SHORT)
    monkeypatch.setattr(schedule, "_PAUSE", 0)
    monkeypatch.setattr(schedule, "_FEWEST_SWEEPS", 1)
    np.testing.assert_array_equal(bt.fit(LEAGUE.data, **SHORT).log_strength, steady.log_strength)


@pytest.mark.slow
def test_capacity_can_grow_for_some_chains_while_draws_are_kept(monkeypatch):
    data = bt.Comparisons.from_matrix(1 - np.eye(12))
    options = SHORT | {"prior": bt.Gnedin(0.5, 3), "start": np.zeros(12, int), "warmup": 0, "draws": 100}
    roomy = bt.fit(data, **options)
    monkeypatch.setattr(job, "first_capacity", lambda *_: 8)
    monkeypatch.setattr(schedule, "_PAUSE", 0)
    monkeypatch.setattr(schedule, "_FEWEST_SWEEPS", 2)
    assert roomy.n_blocks.max() > 8
    np.testing.assert_array_equal(bt.fit(data, **options).labels, roomy.labels)


def test_draws_are_ordered_and_centred():
    fit = bt.fit(LEAGUE.data, **SHORT)
    assert fit.labels.shape == fit.log_strength.shape == (4, 50, 12)
    np.testing.assert_array_equal(fit.n_blocks, fit.labels.max(axis=-1) + 1)
    labels, log_strength = fit.labels[2, 7], fit.log_strength[2, 7]
    blocks = [log_strength[labels == k][0] for k in range(fit.n_blocks[2, 7])]
    assert blocks == sorted(blocks, reverse=True)
    assert np.mean(blocks) == pytest.approx(0, abs=1e-6)


def test_a_data_set_has_the_same_draws_alone_and_in_a_batch():
    fits = bt.fit_many({"other": OTHER, 2017: LEAGUE.data}, **SHORT)
    assert list(fits) == ["other", 2017]
    assert fits["other"].labels.shape == (4, 50, 9)
    np.testing.assert_array_equal(fits["other"].labels, bt.fit(OTHER, **SHORT).labels)


@pytest.mark.parametrize("start", ["dispersed", "singletons", "map", np.arange(12) % 2])
def test_every_start_finds_the_tiers(start):
    fit = bt.fit(LEAGUE.data, start=start, progress=False)
    assert fit.convergence().converged
    np.testing.assert_array_equal(fit.tiers(), LEAGUE.labels)


def test_a_series_of_labels_is_matched_by_name():
    start = pd.Series(LEAGUE.labels, LEAGUE.data.items)
    by_name, by_place = (
        bt.fit(LEAGUE.data, start=labels, **SHORT) for labels in (start[::-1], LEAGUE.labels)
    )
    np.testing.assert_array_equal(by_name.labels, by_place.labels)


@pytest.mark.parametrize(
    ("wins", "check"),
    [
        ([[0, 30], [0, 0]], lambda fit: list(fit.tiers()) == [0, 1]),
        (40 * (1 - np.eye(5)), lambda fit: fit.k_posterior().mode == 1),
        ([[0, 9, 9], [0, 0, 4], [0, 5, 0]], lambda fit: fit.top_block_probability().iloc[0] > 0.99),
        ([[0, 30, 0], [1, 0, 0], [0, 0, 0]], lambda fit: 0.3 < fit.top_block_probability().iloc[2] < 0.7),
    ],
    ids=["two items", "one block", "unbeaten", "no match"],
)
def test_awkward_data_fit(wins, check):
    fit = bt.fit(bt.Comparisons.from_matrix(wins), progress=False)
    assert fit.convergence().converged
    assert check(fit)


def test_b_cancels_and_dropped_ties_are_unseen():
    sides = list("aab"), list("bcc"), [5, 6, 3], [1, 0, 3]
    tied, decisive = bt.Comparisons.from_edges(*sides, [4, 0, 2]), bt.Comparisons.from_edges(*sides)
    dropped = bt.fit(tied, ties="drop", b=50.0, **SHORT)
    np.testing.assert_array_equal(dropped.log_strength, bt.fit(decisive, **SHORT).log_strength)
    assert not np.array_equal(dropped.log_strength, bt.fit(tied, **SHORT).log_strength)


def test_a_run_extends_itself_to_the_ess_asked_for_or_to_its_cap():
    close = bt.simulate_design(2, n_items=14, matches=2, seed=3).data
    fit = bt.fit(close, ess=1200, thin=1, progress=False)
    assert fit.settings.thin > 1
    assert fit.labels.shape[1] == fit.settings.draws == 1000
    assert fit.convergence().ess >= 1200
    with pytest.warns(bt.ConvergenceWarning, match="max_sweeps"):
        assert bt.fit(close, ess=1200, thin=1, max_sweeps=1500, progress=False).settings.thin == 1


def test_an_extended_run_is_the_run_that_its_settings_describe():
    close = bt.simulate_design(2, n_items=14, matches=2, seed=3).data
    fit = bt.fit(close, ess=1200, thin=1, progress=False)
    same = {name: getattr(fit.settings, name) for name in ("draws", "warmup", "thin")}
    np.testing.assert_array_equal(bt.fit(close, progress=False, **same).labels, fit.labels)


def interrupt_after(monkeypatch, sweeps):
    advance = driver.Batch.advance

    def interrupted(batch, which, draws, thin):
        if batch.chains[0].key.sweep >= sweeps:
            raise KeyboardInterrupt
        return advance(batch, which, draws, thin)

    monkeypatch.setattr(driver.Batch, "advance", interrupted)
    monkeypatch.setattr(driver.Batch, "most_draws", 100)  # so that no run ends in one call


def test_an_interrupt_keeps_the_draws_so_far(monkeypatch):
    options = SHORT | {"draws": 400}
    whole = bt.fit(LEAGUE.data, **options)
    interrupt_after(monkeypatch, 150)
    with pytest.warns(bt.ConvergenceWarning, match="interrupted"):
        part = bt.fit(LEAGUE.data, **options)
    assert part.settings.interrupted
    assert 50 <= part.settings.draws < 400
    np.testing.assert_array_equal(part.labels, whole.labels[:, : part.settings.draws])


def test_an_interrupt_in_warm_up_goes_on_up(monkeypatch):
    interrupt_after(monkeypatch, 10)
    with pytest.raises(KeyboardInterrupt):
        bt.fit(LEAGUE.data, **SHORT)


def test_a_new_seed_length_or_hyperparameter_does_not_recompile():
    bt.fit(LEAGUE.data, **SHORT)
    compiled = len(programs._compiled)
    bt.fit(
        LEAGUE.data,
        prior=bt.Gnedin(0.4, 0.9),
        a=3.5,
        b=2,
        seed=9,
        draws=230,
        warmup=7,
        thin=3,
        progress=False,
    )
    assert len(programs._compiled) == compiled


def test_groups_that_never_meet_get_a_warning():
    with pytest.warns(bt.DataWarning, match="2 groups that never meet"):
        bt.fit(bt.Comparisons.from_edges(list("ac"), list("bd")), **SHORT)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"draws": 0}, "draws must"),
        ({"draws": 2.5}, "draws must"),
        ({"draws": 10**8}, "stored values"),
        ({"draws": 10, "max_sweeps": 10**5}, "only one"),
        ({"max_sweeps": 100}, "starts with"),
        ({"thin": 10**7}, "sweeps, over the limit"),
        ({"chains": 0}, "chains"),
        ({"warmup": -1}, "warmup"),
        ({"seed": -1}, "seed"),
        ({"a": 0}, "a must"),
        ({"a": 1e-5}, "a must"),
        ({"b": float("nan")}, "b must"),
        ({"prior": 0.8}, "prior must"),
        ({"prior": None}, "prior must"),
        ({"ties": "keep"}, "ties must"),
        ({"home": True}, "home advantage cannot be learned"),
        ({"home_prior": (1,)}, "home_prior"),
        ({"tie_prior": (1, -1)}, "tie_prior"),
        ({"sweep": "slow"}, "sweep must"),
        ({"published": True, "prior": bt.DirichletProcess(1)}, "authors' chain"),
        ({"start": "random"}, "start"),
        ({"start": [0, 1]}, r"shape \(12,\)"),
        ({"start": pd.Series([0], ["nobody"])}, "name every item"),
        ({"start": "singletons", "prior": bt.DirichletMultinomial(1, 3)}, "12 blocks"),
    ],
    ids=str,
)
def test_bad_options_are_refused_before_compiling(options, cause, monkeypatch):
    monkeypatch.delattr(schedule, "Batch")
    with pytest.raises(bt.InputError, match=cause):
        bt.fit(LEAGUE.data, **options)


def test_the_wrong_kind_of_data_is_refused():
    with pytest.raises(bt.InputError, match="from_matrix"):
        bt.fit(np.eye(3))
    with pytest.raises(bt.InputError, match="fit_many"):
        bt.fit({"a": OTHER})
    with pytest.raises(bt.InputError, match="at least one"):
        bt.fit_many({})
    with pytest.raises(bt.InputError, match="drawn: there is no match to fit once ties are dropped"):
        bt.fit_many({"drawn": bt.Comparisons.from_edges(["a"], ["b"], 0, 0, 3)}, ties="drop")


def test_every_public_name_loads_and_no_global_setting_changes_even_after_a_fit(tmp_path):
    script = f"""
import jax, matplotlib
before = dict(jax.config.values), dict(matplotlib.rcParams.items())
def check():
    assert before[0].items() <= jax.config.values.items() and before[1] == dict(matplotlib.rcParams.items())
import btsbm_jax as bt
for name in bt.__all__:
    getattr(bt, name)
check()
data = bt.simulate_design(3, n_items=12, density=1, matches=25, seed=1).data
bt.fit_baseline(data, a=0.01, draws=10, warmup=0)  # in float64
bt.write_report(bt.fit(data, draws=10, warmup=0), {str(tmp_path / "report.html")!r})
check()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_user_who_works_in_float64_gets_the_same_draws():
    usual = bt.fit(LEAGUE.data, **SHORT)
    jax.config.update("jax_enable_x64", True)
    try:
        np.testing.assert_array_equal(bt.fit(LEAGUE.data, **SHORT).labels, usual.labels)
        assert bt.fit(LEAGUE.data, start="map", **SHORT).labels.shape == usual.labels.shape
    finally:
        jax.config.update("jax_enable_x64", False)


def test_the_progress_bar_goes_to_standard_error(capsys):
    bt.fit(LEAGUE.data, **SHORT | {"progress": True})
    captured = capsys.readouterr()
    assert captured.out == ""
    assert re.search("Sampling.*100%", captured.err)


def test_arviz_gets_the_rate_at_which_each_move_is_accepted(monkeypatch):
    close = bt.simulate_design(2, n_items=14, matches=2, seed=3).data
    assert bt.fit(close, **SHORT).to_arviz(by_pair=False).sample_stats["acceptance_visits"].isnull().all()
    monkeypatch.setattr(packing, "_FEW_ITEMS", 0)  # so small a league has no visits otherwise
    fit = bt.fit(close, **SHORT | {"thin": 1, "draws": 300})
    stats = fit.to_arviz(by_pair=False).sample_stats
    rates = {name.removeprefix("acceptance_"): values.to_numpy() for name, values in stats.items()}
    assert list(rates) == ["births", "deaths", "strengths", "visits", "scale"]
    assert all(rate.shape == (4, 300) and 0 < np.nanmean(rate) < 1 for rate in rates.values())
    # K rises only in a sweep with an accepted birth, and falls only with a death.
    change = np.diff(fit.n_blocks)
    assert (rates["births"][:, 1:][change > 0] > 0).all() and (rates["deaths"][:, 1:][change < 0] > 0).all()
    assert (change > 0).any() and np.nanmean(rates["births"]) < 0.5 < rates["scale"].mean()


@pytest.mark.parametrize("slow_part", ["compiling", "NUTS"])
def test_ctrl_c_does_not_wait_for_work_that_cannot_be_stopped(slow_part, monkeypatch, ctrl_c):
    started, released, ended = threading.Event(), threading.Event(), threading.Event()

    def stuck(*_):
        if not started.is_set():
            started.set()
            signal.raise_signal(signal.SIGINT)
        released.wait(60)
        ended.set()
        raise RuntimeError

    monkeypatch.setattr(driver, "call", stuck)
    compiled = iter([lambda *_: None, stuck])  # NUTS's start, and then its step
    monkeypatch.setattr(nuts, "compiled", lambda *_: next(compiled))
    call = partial(bt.fit_baseline, spread="learned") if slow_part == "NUTS" else partial(bt.fit, chains=1)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(LEAGUE.data, progress=False)
        assert started.is_set() and not ended.is_set()
    finally:
        released.set()


def test_too_few_draws_to_judge_are_still_returned():
    with pytest.warns(bt.ConvergenceWarning, match="at least 10 draws"):
        assert bt.fit(LEAGUE.data, **SHORT | {"draws": 5}).settings.draws == 5
