"""A model that is added as CONTRIBUTING.md directs gets a fit, a board, JSON, a report and a saved file."""

import json
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import btsbm_jax as bt
from btsbm_jax.cli import main
from btsbm_jax.inference import schedule
from btsbm_jax.model import kinds
from btsbm_jax.model.kinds.blocks import Blocks

LEAGUE = Path(__file__).parents[1] / "docs/examples/league.csv"
RUN = ("--a", 1, "--chains", 2, "--draws", 40, "--warmup", 40, "--thin", 1, "--no-progress")
DESCRIBED, STATED, ADVISED = "toy model of two halves", "We fitted a toy.", "Wind the toy up again."


class Toy(Blocks):
    """Blocks with exponential strengths, which start as two halves and move one item at a time."""

    name = "toy"

    @staticmethod
    def claims(settings):
        return Blocks.claims(settings) and settings.a == 1

    def check(self, data):
        if data.matches.weighted is not None:
            raise bt.InputError("the toy takes no weights")

    def moves(self, workload):
        return super().moves(workload)._replace(births=False, single_site=True, rounds=1)

    def start(self, origin):
        return np.arange(len(origin.scores)) % 2, np.array([0.25, -0.25])

    def describe(self):
        return DESCRIBED

    def methods(self, data, chance):
        return [STATED]

    @property
    def additions(self):
        return ["the toy"]

    def advice(self, rhat):
        return ADVISED


@pytest.fixture
def btsbm(monkeypatch, capsys, tmp_path):
    """Register the toy, and give a function that runs the command and returns what it printed."""
    monkeypatch.setattr(kinds, "MODELS", [Toy, *kinds.MODELS])
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "")  # so that the command leaves JAX's settings alone
    monkeypatch.setenv("COLUMNS", "300")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        main([str(argument) for argument in arguments])
        return capsys.readouterr()

    return run


def test_a_new_model_needs_no_other_change(btsbm, monkeypatch):
    monkeypatch.setattr(schedule, "Batch", batches := Mock(wraps=schedule.Batch))
    printed = "".join(btsbm("fit", LEAGUE, *RUN, "--out", "toy"))
    assert DESCRIBED in printed and ADVISED in printed

    chains, _, moves, *_ = batches.call_args.args
    assert moves.single_site and not moves.births
    assert [chain.state.log_strength.tolist() for chain in chains] == [[0.25, -0.25]] * 2

    saved = bt.load("toy/posterior.nc")
    assert isinstance(saved, bt.Fit) and saved.settings.model == "toy"
    assert STATED in saved.methods() and "(2026) the toy and" in saved.methods()
    assert ADVISED in saved.convergence().message

    board = btsbm("leaderboard", "toy").out
    assert all(name in board for name in saved.items)
    assert json.loads(btsbm("leaderboard", "toy", "--json").out)
    assert '"model":"toy"' in "".join(btsbm("fit", LEAGUE, *RUN, "--json").out.split())

    btsbm("report", "toy", "--out", "page.html")
    page = Path("page.html").read_text("utf-8")
    assert DESCRIBED in page and STATED in page and all(name in page for name in saved.items)


def test_a_new_model_refuses_data_and_leaves_other_settings_alone(btsbm):
    Path("weighted.csv").write_text("winner,loser,w\na,b,0.5\nb,a,2\n")
    assert "the toy takes no weights" in btsbm("fit", "weighted.csv", "--weight", "w", *RUN).err
    assert kinds.model_of(kinds.Fields()).is_papers
