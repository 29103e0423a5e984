import re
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
