"""Sphinx's settings for the manual. The README is its first page, and gives the order of the others."""

import argparse
import re
from pathlib import Path

from latex2mathml.converter import convert
from sphinx.application import Sphinx

import btsbm_jax
from btsbm_jax.cli.arguments import parser

project, release = "btsbm-jax", btsbm_jax.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = [".*"]
root_doc = "README"
default_role = "literal"
highlight_language = "none"
smartquotes = False  # or a flag's two hyphens would become a dash
myst_heading_anchors = 3
suppress_warnings = ["misc.highlighting_failure"]
autodoc_default_options = {"members": True, "inherited-members": "BaseException"}
autodoc_typehints = "none"
napoleon_use_rtype = False
html_theme, html_title = "furo", project
html_show_copyright = html_copy_source = False


def contents(readme: str) -> str:
    """The sidebar: a part for each bold heading of the README's list of pages."""
    manual = readme.split("\n## Manual\n")[1].split("\n## ")[0]
    trees = []
    for caption, body in re.findall(r"^\*\*(\w+)\*\*(.*?)(?=^\*\*|\Z)", manual, re.M | re.S):
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", body))
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n")
    return "".join(trees)


def flag_table(actions: list[argparse.Action]) -> str:
    formatter, rows = argparse.HelpFormatter("btsbm"), []
    for action in actions:
        if action.dest != "help":
            flag = formatter._format_action_invocation(action)
            meaning = re.sub(r"([*<>_|])", r"\\\1", (action.help or "") % vars(action))
            rows.append(f'| <span style="white-space: nowrap">`{flag}`</span> | {meaning} |\n')
    return "\n| flag | meaning |\n| --- | --- |\n" + "".join(rows)


def flags() -> str:
    """Each command, and then each group of flags once, with the commands that take it."""
    (commands,) = (action.choices for action in parser()._actions if action.dest == "command")
    text, groups = "", dict[tuple[str, str], list[str]]()
    for name, command in commands.items():
        positional, own, *titled = command._action_groups
        text += f"\n## btsbm {name}\n\n{command.description}\n\n`{command.usage}`\n"
        text += flag_table([*positional._group_actions, *own._group_actions])
        for group in titled:
            groups.setdefault((group.title, flag_table(group._group_actions)), []).append(f"`{name}`")
    for title in dict.fromkeys(title for title, _ in groups):
        text += f"\n## {title.capitalize()}\n"
        text += "".join(
            f"\nFor {', '.join(names)}:\n{key[1]}" for key, names in groups.items() if key[0] == title
        )
    return text


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    # Browsers draw MathML themselves, so the site fetches no script.
    source[0] = re.sub(
        r"```math\n(.*?)```",
        lambda found: f'<div class="math-wrapper">{convert(found[1].strip(), display="block")}</div>',
        source[0],
        flags=re.S,
    )
    if page == root_doc:
        source[0] += contents(source[0])
    if page == "docs/flags":
        source[0] += flags()


def write_index(app: Sphinx, error: Exception | None) -> None:
    Path(app.outdir, "index.html").write_text('<meta http-equiv="refresh" content="0; url=README.html">')


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill_in)
    app.connect("build-finished", write_index)
