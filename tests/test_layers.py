"""Imports run one way."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "nx_nac"
ORDER = [
    *("aliases", "notices", "arguments", "progress", "labels", "table", "metrics", "linalg"),
    *("adjacency", "adapters", "generators", "covariates", "inputs", "problem", "model", "methods"),
    *("choice", "solve", "description", "prediction", "storage", "result"),
    *("api", "estimator", "comparison", "plot", "distributed", "__init__"),
]
HOMES = {"networkx": "adapters", "igraph": "adapters", "matplotlib": "plot", "dask": "distributed"}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize(
    "layer", sorted({p.stem for p in PACKAGE.iterdir()} - {"__pycache__", "py"})
)
def test_a_layer_imports_only_those_before_it(layer):
    for file in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/*.py")]:
        for library, *names in imports(file):
            assert HOMES.get(library, layer) == layer, file
            if library == "nx_nac":
                assert ORDER.index(names[0]) <= ORDER.index(layer), (file, names)
