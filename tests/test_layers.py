"""Imports run one way, and the architecture page describes the folders as they are."""

import ast
import importlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "nx_nac"
ENTRIES = {entry.name for entry in PACKAGE.iterdir()} - {"__pycache__"}
PAGE = (PACKAGE.parent / "docs" / "architecture.md").read_text("utf-8")
LAYERS = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", PAGE, re.MULTILINE)  # lowest first
HOMES = {
    "networkx": "_input/adapters",
    "igraph": "_input/adapters",
    "matplotlib": "plot",
    "dask": "distributed",
}


def imports(node):
    """Give every import that runs, as a list of names."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        assert not getattr(node, "level", 0), "imports are absolute"
        yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from imports(child)


def test_the_architecture_page_lists_the_package():
    assert {entry.removesuffix(".py") for entry in ENTRIES} == {*LAYERS, "py.typed"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    for file in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for library, *names in imports(ast.parse(file.read_text("utf-8"))):
            assert file.is_relative_to(PACKAGE / HOMES.get(library, "")), file
            if library == "nx_nac":
                assert LAYERS.index(names[0]) <= LAYERS.index(layer), (file, names)


@pytest.mark.parametrize("folder", ["_input/columns", "_partition", "_blockmodel", "_auto"])
def test_other_folders_import_only_what_a_folder_names(folder):
    path = folder.split("/")
    surface = importlib.import_module(".".join(["nx_nac", *path])).__all__
    used = {
        ".".join(names[len(path) :])
        for file in PACKAGE.glob("**/*.py")
        if not file.is_relative_to(PACKAGE / folder)
        for library, *names in imports(ast.parse(file.read_text("utf-8")))
        if library == "nx_nac" and names[: len(path)] == path
    }
    assert used == set(surface)
