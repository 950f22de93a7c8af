"""The pages on the rules name only what exists, and leave nothing out."""

import ast
import pkgutil
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import get_args

import pytest

from sequences.method import Method
from sequences.steps import Plan, Step, Stream

ROOT = Path(__file__).resolve().parents[2]
CLAUSE_PAGES = sorted((ROOT / "docs").glob("clauses*.md"))


def _page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@cache
def _tests_in(path):
    tree = ast.parse((ROOT / path).read_text("utf-8"))
    return {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}


def _exists(name):
    if name.startswith("tests/"):
        path, _, test = name.partition("::")
        return (ROOT / path).is_file() and (not test or test.split("::")[-1] in _tests_in(path))
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


@pytest.mark.parametrize("page", CLAUSE_PAGES, ids=lambda page: page.name)
def test_a_clause_map_names_only_what_exists(page):
    named = r"`((?:sequences|controller|instruments|db|sim)\.[\w.]+|tests/[^`]+)`"
    names = set(re.findall(named, page.read_text("utf-8")))
    assert names
    assert not [name for name in names if not _exists(name)]


@pytest.mark.parametrize(
    "name", ["sequences.decide.gone", "sequences.gone", "tests/sequences/test_docs.py::test_gone"]
)
def test_a_stale_name_would_be_noticed(name):
    assert not _exists(name)


def test_every_flag_of_part_7_is_explained():
    sources = [ROOT / "sequences" / name for name in ("decide.py", "properties.py")]
    for path in (ROOT / "sequences" / "procedures").glob("*.py"):
        if "sequences.iso6974" not in path.read_text("utf-8"):
            sources.append(path)
    text = "".join(path.read_text("utf-8") for path in sources)
    codes = set(re.findall(r'(?:\bflag\(\s*|code=)"([\w-]+)"', text))
    assert "peak-missing" in codes
    assert not [code for code in codes if f"`{code}`" not in _page("method.md")]


def test_every_key_is_explained():
    models = (Plan, Stream, *get_args(get_args(Step)[0]))
    keys = {key for model in models for key in model.model_fields} - {"steps"}
    assert not [key for key in keys if f"`{key}`" not in _page("sequences.md")]
    options = Method.model_fields.keys() - {"iso6974"}
    assert not [key for key in options if f"`{key}" not in _page("method.md")]


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", _page("sequences.md"), re.S))
def test_the_examples_are_sequences(example):
    assert Plan(**tomllib.loads(example)).steps
