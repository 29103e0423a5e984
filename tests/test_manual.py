import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from scipy.special import comb, factorial, poch

import btsbm_jax as bt
from btsbm_jax.cli import main
from tests.data.helpers import results

ROOT = Path(__file__).parents[1]
RECIPES = [ROOT / "README.md", *sorted(ROOT.glob("docs/recipes/*.md"))]


def test_the_tutorial_runs_and_finds_what_it_simulated(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S):
        exec(block, names)
    assert list(names["fit"].tiers()) == [0] * 4 + [1] * 4 + [2] * 4
    assert names["fit"].parameters().loc["home_advantage", "lower"] > 1
    assert len(names["fits"]) == 3
    assert {path.name for path in tmp_path.iterdir()} == {"k.png", "posterior.nc", "report.html"}


def test_the_examples_of_reshaping_give_the_right_results():
    found = []
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/reshaping.md").read_text("utf-8"), re.S):
        exec(block, names := {})
        found.append(results(names["data"]))
    assert found == [
        {"birch>alder": 3, "alder>birch": 1},
        {"quince>sloe": 2, "sloe>quince": 1, "quince>medlar": 2, "sloe>medlar": 1, "medlar>sloe": 1},
        {"Ann>Bob": 1, "Cy>Ann": 1},
        {"Oak>Pine": 1, "Oak=Pine": 1, "Yew>Oak": 2},
        {"Pine>Oak": 1, "Pine>Yew": 1, "Oak>Yew": 1},
    ]


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_between_pages_lead_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def test_the_reference_lists_every_public_name():
    listed = re.findall(r":: btsbm_jax\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"))
    assert sorted(listed) == [name for name in bt.__all__ if name != "__version__"]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {bt.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_gnedins_prior_is_as_the_equations_give_it():
    n, gamma, k = 7, 0.3, np.arange(1, 8)
    each = (
        factorial(k - 1)
        * poch(1 - gamma, k - 1)
        * poch(gamma, n - k)
        / factorial(n - 1)
        / poch(1 + gamma, n - 1)
    )
    lah = comb(n - 1, k - 1) * factorial(n) / factorial(k)  # Π mₖ! summed over the partitions into K
    assert bt.Gnedin(gamma).pmf(n) == pytest.approx(each * lah)


@pytest.mark.parametrize("page", RECIPES, ids=lambda p: p.stem)
def test_a_recipe_shows_the_first_rows_of_its_files(page):
    files = [path.read_text("utf-8") for path in (ROOT / "docs/examples").glob("*.csv")]
    for rows in re.findall(r"```csv\n(.*?)```", page.read_text("utf-8"), re.S):
        assert any(text.startswith(rows) for text in files), rows


@pytest.mark.slow
@pytest.mark.parametrize("page", RECIPES, ids=lambda p: p.stem)
def test_the_recipes_run_as_written(page, tmp_path, monkeypatch, request, capsys):
    if page.stem == "tennis":
        request.getfixturevalue("atp")
    text = page.read_text("utf-8")
    if page.stem == "README":
        text = text.split("## From results to a leaderboard\n")[1].split("\n## ")[0]
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", text, re.S)
    assert blocks
    for language, block in blocks:
        if language == "python":
            exec(block, {})
            continue
        for line in block.splitlines():
            words = shlex.split(line, comments=True)[1:]
            if page.stem == "README":  # the other pages share this process's imports and compiled programs
                done = subprocess.run(
                    [sys.executable, "-m", "btsbm_jax", *words], capture_output=True, text=True
                )
                status, errors = done.returncode, done.stderr
            else:
                status, errors = main(words), capsys.readouterr().err
            assert status == 0 and "Not converged" not in errors, (line, errors)
    assert list(tmp_path.glob("*/*.html"))
