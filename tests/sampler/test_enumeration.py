"""Every move, alone with the paper's sweep and in the default mix, against a list of all partitions."""

import json

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.model.likelihood import Likelihood
from btsbm_jax.model.settings import Settings
from btsbm_jax.sampler.packing import pack
from experiments import enumeration
from tests.sampler import exact
from tests.sampler.chains import (
    BASE,
    DEFAULT,
    MIXES,
    SEPARATED_MIXES,
    draw,
    make_chains,
    problem_of,
    separated,
    slow,
    small_batch,
)

exact.share_the_oracle()
CHAINS = 48
FIVE = bt.Comparisons.from_matrix(
    [[0, 3, 4, 0, 5], [1, 0, 2, 3.5, 0], [0, 2, 0, 2, 3], [0, 0.5, 1, 0, 2], [1, 0, 0, 1, 0]]
)
# Pairs met up to five times, so some are split into several factors.
SPARSE = bt.Comparisons.from_matrix(
    [[0, 2, 3, 0, 5], [0, 0, 1, 1.5, 0], [0, 1, 0, 1, 2], [0, 0.5, 0, 0, 1], [0, 0, 0, 1, 0]]
)
# An unbeaten item, a winless one, and one with no match.
LOPSIDED = bt.Comparisons.from_matrix([[0, 6, 4, 0], [0, 0, 3, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
# 100,000 votes a pair, with gaps of about three standard errors, so that several partitions are likely.
VOTES = bt.Comparisons.from_edges(
    list("aabbcc"),
    list("bccdde"),
    [50_370, 50_740, 50_370, 70_000, 69_700, 3],
    [49_630, 49_260, 49_630, 30_000, 30_300, 2],
)
LEAGUE = bt.Comparisons.from_edges(
    list("ababcdcda"),
    list("bacdabdcd"),
    [4, 2, 5, 3, 1, 2, 3, 2, 2],
    [1, 2, 0, 1, 3, 2, 1, 1, 0],
    [1, 2, 1, 0, 2, 1, 2, 3, 1],
    hosted=[True] * 8 + [False],
)
# Under modelled ties these give the sampler counts of 0.0015 to 10, on both sides of 1 and of 2.
LEAGUE_WEIGHTS = [2, 0.0015, 0.3, 1.25, 0.03, 0.7, 0.11, 1, 0]
# No count is over 2, and few are whole.
LIGHT = bt.Comparisons.from_edges(
    list("aaabbccde"), list("bcdcdaeeb"), weights=[2, 1.5, 0.4, 1, 0.0015, 0.03, 2, 0.9, 0.2]
)
MIXTURE_PRIORS = [bt.Gnedin(0.8, 0.5), bt.Gnedin(0.3), bt.DirichletMultinomial(1.0, 3)]
OTHER_PRIORS = [bt.DirichletProcess(1.5), bt.PitmanYor(0.5, 0.4), bt.DirichletMultinomial(0.4, 4)]


def weighted(data, weights):
    sides = (np.array(data.items)[side] for side in (data.first, data.second))
    counts = data.first_wins, data.second_wins, data.ties
    return bt.Comparisons.from_edges(*sides, *counts, hosted=data.hosted, weights=weights)


WEIGHTED_LEAGUE, LIGHT_VOTES = weighted(LEAGUE, LEAGUE_WEIGHTS), weighted(VOTES, [0.0015] * 5 + [0.37])


def check(data, settings, trace, rows=slice(None)):
    n = data.n_items
    labels, log_strength, log_home, log_threshold = (values[rows] for values in trace)
    probabilities, means = enumeration.posterior(data, settings)
    place_values = 2.0 ** np.arange(n * n).reshape(n, n)
    drawn, listed = (
        (enumeration.together(x) * place_values).sum((-1, -2))
        for x in (labels[..., :n], enumeration.partitions(n))
    )
    exact.assert_close((drawn[..., None] == listed).mean(axis=1), probabilities)
    values = enumeration.quantities(
        *(x.astype(float) for x in (log_strength[..., :n], log_home, log_threshold))
    )
    exact.assert_close(values.mean(axis=1), means)


def check_batch(cases, moves, mirror=True, draws=2000):
    """The data sets differ in items and matches, and all are padded inside one batch."""
    chains = [chain for data, settings in cases for chain in make_chains(data, settings, CHAINS, mirror)]
    trace = draw(small_batch(chains, moves), draws)
    for number, (data, settings) in enumerate(cases):
        check(data, settings, trace, slice(number * CHAINS, (number + 1) * CHAINS))


@pytest.mark.parametrize("mix", [mix if mix == "default" else slow(mix) for mix in MIXES])
def test_every_prior_and_kind_of_data(mix):
    moves, mirror = MIXES[mix]
    cases = [(FIVE, Settings(prior)) for prior in MIXTURE_PRIORS + OTHER_PRIORS * (not moves.births)]
    cases += [(LOPSIDED, Settings(a=0.7)), (LOPSIDED, Settings(a=6.0)), (VOTES, Settings(bt.Gnedin(0.5)))]
    cases += [(data, Settings(bt.Gnedin(0.5))) for data in (LIGHT, LIGHT_VOTES)]
    check_batch(cases, moves, mirror)


@pytest.mark.parametrize("moves", [BASE, DEFAULT], ids=["base", "default"])
@pytest.mark.slow
def test_pairs_that_met_few_times_have_their_own_draw_of_z(moves):
    cases = [(SPARSE, Settings(prior)) for prior in MIXTURE_PRIORS]
    assert pack(SPARSE, Settings())[1] == DEFAULT._replace(small_counts=True, visits=False)
    check_batch(cases, moves._replace(small_counts=True), mirror=moves == DEFAULT)


def test_counts_that_are_not_whole_are_neither_split_nor_drawn_as_exponentials():
    problem, moves = pack(LIGHT, Settings())
    assert not moves.small_counts
    np.testing.assert_allclose(np.sort(problem.factors.matches), np.sort(LIGHT.pairs.weighted_games))


def test_the_votes_leave_the_partition_in_doubt():
    probabilities, _ = enumeration.posterior(VOTES, Settings(bt.Gnedin(0.5)))
    together = np.tensordot(probabilities, enumeration.together(enumeration.partitions(5)), 1)
    assert 0.1 < together[0, 1] < 0.9
    assert 0.1 < together[1, 2] < 0.9


@pytest.mark.parametrize(
    ("mix", "home", "ties"),
    [
        slow("default", True, "half"),
        slow("default", False, "model"),
        ("default", True, "model"),
        slow("base", True, "model"),
    ],
)
def test_home_advantage_and_ties(mix, home, ties):
    moves, mirror = MIXES[mix]
    likelihoods = [Likelihood(home, ties), Likelihood(home, ties, home_prior=(9, 3), tie_prior=(0.6, 4))]
    cases = [(LEAGUE, Settings(likelihood=likelihood)) for likelihood in likelihoods]
    cases += [(WEIGHTED_LEAGUE, Settings(bt.Gnedin(0.5), likelihood=likelihoods[0]))]
    check_batch(cases, moves, mirror)


@pytest.mark.slow
def test_the_most_votes_that_run_in_float32():
    many = bt.Comparisons.from_edges(list("ab"), list("bc"), [8_306_500, 9], [8_293_500, 1])
    assert problem_of(many, Settings()).dtype == np.float32
    check_batch([(many, Settings()), (FIVE, Settings())], DEFAULT)


@pytest.mark.slow
def test_a_vague_prior_and_a_billion_votes_in_float64():
    huge = bt.Comparisons.from_edges(list("ab"), list("bc"), [500_055_000, 9], [499_945_000, 1])
    check_batch(
        [(LOPSIDED, Settings(a=0.2)), (FIVE, Settings(a=0.05)), (huge, Settings())], DEFAULT, draws=4000
    )


@pytest.mark.parametrize("mix", ["default", "base"])
@pytest.mark.slow
def test_too_small_a_capacity_grows_and_changes_no_draw(mix):
    moves, mirror = MIXES[mix]
    settings = Settings(bt.Gnedin(0.3))
    chains = make_chains(FIVE, settings, CHAINS, mirror, start=np.zeros((CHAINS, 5), int))
    problem = chains[0].problem
    problem = problem._replace(founders=problem.founders._replace(jumps=np.int32(4)))
    chains = [chain._replace(problem=problem) for chain in chains]
    cramped, roomy = small_batch(chains, moves, capacity=4), small_batch(chains, moves)
    trace = draw(cramped, 2000)
    assert cramped.capacity == 8
    check(FIVE, settings, trace)
    np.testing.assert_array_equal(trace.labels[:, :100], draw(roomy, 100).labels)


@pytest.mark.slow
def test_the_oracle_and_fit_agree_with_the_reference(shared):
    reference = json.loads((shared / "reference" / "tiny_exact.json").read_text())
    data, listed = bt.Comparisons.from_matrix(reference["wins"]), np.array(enumeration.partitions(6))
    for case in reference["cases"]:
        name, arguments = case["prior"].rstrip(")").split("(")
        prior = getattr(bt, name)(*(json.loads(pair.split("=")[1]) for pair in arguments.split(",")))
        probabilities, _ = enumeration.posterior(data, Settings(prior))
        np.testing.assert_allclose(np.bincount(listed.max(1), probabilities), case["n_blocks"], atol=0.002)

        fit = bt.fit(data, prior=prior, chains=CHAINS, draws=2000, thin=3, progress=False)
        exact.assert_close((fit.n_blocks[..., None] == np.arange(1, 7)).mean(axis=1), case["n_blocks"], 0.002)
        exact.assert_close(enumeration.together(fit.labels).mean(axis=1), case["co_clustering"], 0.002)


@pytest.mark.slow
@pytest.mark.parametrize("mix", SEPARATED_MIXES)
def test_the_separated_model(mix):
    moves, mirror = SEPARATED_MIXES[mix]
    cases = [(FIVE, separated()), (FIVE, separated(bt.Gnedin(0.3), 1.5)), (VOTES, separated(gap_shape=1))]
    cases += [(FIVE, separated(bt.PitmanYor(0.5, 0.4), 9.0))] * (not moves.births)
    cases += [(LOPSIDED, separated()), (LIGHT, separated())] * moves.stretches
    check_batch(cases, moves, mirror, draws=4000)


def test_a_ladder_too_long_for_float32_keeps_its_order_and_shrinks():
    """Only the prior bounds the gaps of a perfect hierarchy, and its tail is heavy."""
    far = {
        "labels": np.int32([0, 1, 2, 1]),
        "log_strength": np.float32([700, 0, -700]),
        "n_blocks": np.int32(3),
    }
    chains = make_chains(LOPSIDED, separated(), 4 * CHAINS)
    chains = [chain._replace(state=chain.state._replace(**far)) for chain in chains]
    strength = draw(small_batch(chains, SEPARATED_MIXES["default"][0]), 400, warmup=1).log_strength[..., :3]
    assert np.diff(strength).max() < 10
    assert np.median(np.ptp(strength[:, -1], axis=1)) < 20


@pytest.mark.slow
def test_the_separated_model_with_home_advantage_and_ties():
    settings = separated(likelihood=Likelihood(True, "model"))
    check_batch([(LEAGUE, settings), (WEIGHTED_LEAGUE, settings)], *SEPARATED_MIXES["default"])


@pytest.mark.slow
def test_the_oracle_and_fit_agree_with_the_separated_reference(shared):
    reference = json.loads((shared / "reference" / "tiny_separated.json").read_text())
    data, listed = bt.Comparisons.from_matrix(reference["wins"]), np.array(enumeration.partitions(6))
    probabilities, _ = enumeration.posterior(data, separated())
    np.testing.assert_allclose(np.bincount(listed.max(1), probabilities), reference["p_k"], atol=0.002)

    fit = bt.fit(data, separated=True, chains=CHAINS, draws=2000, thin=3, progress=False)
    exact.assert_close((fit.n_blocks[..., None] == np.arange(1, 7)).mean(axis=1), reference["p_k"], 0.001)
    exact.assert_close(enumeration.together(fit.labels).mean(axis=1), reference["co_clustering"], 0.001)
    np.testing.assert_allclose(fit.k_posterior().pmf, reference["p_k"], atol=0.01)
    np.testing.assert_allclose(fit.co_clustering(), reference["co_clustering"], atol=0.01)
