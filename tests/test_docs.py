"""The README and the docs name only what exists."""

import re
from pathlib import Path

import pytest
import typer.main

from controller.cli.app import build

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(build()).commands


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_command_lines_are_true(page):
    text = page.read_text(encoding="utf-8")
    wrong = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            wrong.append(f"{path}#{anchor}")
    for name, rest in re.findall(r"(?m)(?:`|^(?:\$ )?)gcpilot ([a-z-]+)([^`\n#]*)", text):
        if name in COMMANDS:
            known = {
                word for one in COMMANDS[name].params for word in (*one.opts, *one.secondary_opts)
            }
            wrong += [
                f"{name} {word}" for word in set(re.findall(r"--[\w-]+", rest)) - known - {"--help"}
            ]
    assert wrong == []


def test_every_command_and_page_is_listed():
    commands = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if not re.search(rf"`{name}\b", commands)] == []
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
