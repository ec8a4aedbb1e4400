"""Imports point only backwards along the flow of the data."""

import ast
import re
from pathlib import Path

import pytest

import pyshape

PACKAGE = Path(pyshape.__file__).parent
BELOW_TESTS = ["inputs", "dependence", "estimators", "shapes"]
MAY_IMPORT = {
    "inputs": [],
    "dependence": ["inputs"],
    "estimators": ["inputs", "dependence"],
    "shapes": [],
    "inference": BELOW_TESTS,
    "models": [*BELOW_TESTS, "inference"],
    "density": [*BELOW_TESTS, "inference"],
    "results": ["inputs.new_data"],
    "assembly": [*BELOW_TESTS, "inference", "models", "results"],
    "api": [*BELOW_TESTS, "inference", "density", "results", "assembly"],
}


def imports(node):
    """Those that run, which leaves out the names that only annotate."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("pyshape."):
        yield node.module.removeprefix("pyshape.")
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_point_backwards(room):
    paths = list((PACKAGE / room).rglob("*.py"))
    found = {name for path in paths for name in imports(ast.parse(path.read_text()))}
    of_rooms = {name for name in found if name.partition(".")[0] in {*MAY_IMPORT, "study"}}
    assert paths
    assert {name for name in of_rooms if not name.startswith((room, *MAY_IMPORT[room]))} == set()


def test_nothing_outside_the_models_asks_which_one_it_has():
    asks = re.compile(r"model\.(family|option|estimand) *(==|!=|in )|isinstance\([\w.]*model\b")
    outside = [path for path in PACKAGE.rglob("*.py") if PACKAGE / "models" not in path.parents]
    assert [path.name for path in outside if asks.search(path.read_text())] == []
