"""Imports follow the one-way flow of man/architecture.md."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "fishpop"
MAY_IMPORT = {
    "names": set(),
    "sheets": {"names"},
    "estimators": set(),
    "analysis": {"names", "estimators"},
    "simulation": {"estimators", "analysis"},
    "report": {"analysis", "simulation"},  # for their words and constants
    "api": {"sheets", "estimators", "analysis", "simulation", "report"},
}
LAYERS = {*MAY_IMPORT, "cli"}


def imports(files):
    for file in files:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file.name, node.module.split(".")


@pytest.mark.parametrize("layer", [*MAY_IMPORT, ""])
def test_a_layer_imports_only_those_below_it(layer):
    files = (PACKAGE / layer).rglob("*.py") if layer else PACKAGE.glob("[a-z]*.py")
    barred = LAYERS - MAY_IMPORT.get(layer, set()) - {layer}
    found = [
        (f, name) for f, name in imports(files) if name[0] == "fishpop" and barred & {*name[1:2]}
    ]
    assert found == []


def test_estimators_know_only_arrays():
    used = {name[0] for _, name in imports((PACKAGE / "estimators").rglob("*.py"))}
    assert "numpy" in used
    assert not used & {"pandas", "rich", "typer", "pathlib", "matplotlib"}
