"""The manual's links lead somewhere, and its reference names all that is public."""

import argparse
import re
from importlib import import_module
from pathlib import Path

import pytest

import planner
from planner.cli import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [
    *ROOT.glob("*.py"),
    *(path for folder in ("planner", "benchmarks") for path in (ROOT / folder).rglob("*.py")),
]
REFERENCE = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(link, source):
    path, _, anchor = link.partition("#")
    target = source.parent / path if path else source
    return target.exists() and (not anchor or anchor in anchors(target))


def broken_links(page):
    return [link for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)) if not resolves(link, page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_and_anchor_exists(page):
    assert broken_links(page) == []


def test_every_page_that_the_source_names_exists():
    texts = (source.read_text(encoding="utf-8") for source in SOURCES)
    links = {link for text in texts for link in re.findall(r"\bdocs/[\w-]+\.md(?:#[\w-]+)?", text)}
    assert links
    assert {link for link in links if not resolves(link, ROOT / "README.md")} == set()


def test_the_readme_links_to_every_page():
    readme, *pages = PAGES
    assert [page.name for page in pages if f"(docs/{page.name})" not in prose(readme)] == []


def test_a_missing_page_or_anchor_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The plan's `lots`\n```sh\n# comment\n```\n"
        "[1](#the-plans-lots) [2](a.md#the-plans-lots) [3](https://example.com) [4](b.md) [5](a.md#comment)"
    )
    assert broken_links(page) == ["b.md", "a.md#comment"]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_names_every_command_and_flag(command):
    parser = argparse.ArgumentParser()
    import_module(f"planner.cli.{command}").add_arguments(parser)
    flags = set(re.findall(r"--[\w-]+", parser.format_usage()))
    assert re.search(rf"(`|tile-planner ){command}\b", REFERENCE)
    assert flags - set(re.findall(r"--[\w-]+", REFERENCE)) == set()


def test_the_reference_names_all_of_the_library():
    library = REFERENCE.split("\n## The library\n")[1].split("\n## ")[0]
    names = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", library.replace("```", "`")))))
    assert set(planner.__all__) - names == set()
