import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[1]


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


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_between_pages_lead_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def commands(page, heading):
    section = (ROOT / page).read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    blocks = re.findall(r"```(sh|python)\n(.*?)```", section, re.S)
    assert blocks
    return blocks


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "heading"),
    [
        ("README.md", "From results to a leaderboard"),
        *(
            ("docs/recipes.md", name)
            for name in (
                "A league",
                "Methods on data sets",
                "Votes between models",
                "A game's tier list",
                "Tennis through the years",
            )
        ),
    ],
)
def test_the_recipes_run_as_written(page, heading, tmp_path, monkeypatch, request):
    if "Tennis" in heading:
        request.getfixturevalue("atp")
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    for language, block in commands(page, heading):
        if language == "python":
            exec(block, {})
            continue
        for line in block.splitlines():
            done = subprocess.run(
                [sys.executable, "-m", "btsbm_jax", *shlex.split(line, comments=True)[1:]],
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0 and "Not converged" not in done.stderr, (line, done.stderr)
    assert list(tmp_path.glob("*/report.html"))
