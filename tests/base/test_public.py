"""What a user sees of the package's names, at a prompt and in an editor."""

import inspect
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import nx_nac
from nx_nac._solve.run import METHODS
from nx_nac.methods._protocol import MethodName

MODULES = ["methods", "generators", "metrics", "table", "plot", "distributed"]


def test_dir_lists_public_names_alone():
    assert set(dir(nx_nac)) == {*nx_nac.__all__, *MODULES}


@pytest.mark.parametrize("name", ["", *MODULES])
def test_public_names_show_their_public_path_and_have_an_example(name):
    module = getattr(nx_nac, name, nx_nac)
    for value in (getattr(module, each) for each in module.__all__):
        if not inspect.ismodule(value):
            assert value.__module__ == module.__name__
            assert ">>>" in value.__doc__
            typing.get_type_hints(value)  # raises if an annotation cannot be resolved


def test_the_type_of_a_methods_name_lists_every_method():
    assert set(typing.get_args(MethodName)) == set(METHODS)


@pytest.mark.slow
def test_a_type_checker_knows_what_each_library_gets(tmp_path):
    for needed in ("mypy", "networkx-stubs", "scipy-stubs", "pandas-stubs"):
        if not any(Path(folder, needed).exists() for folder in sys.path):
            pytest.skip(f"{needed} comes with the extra dev")
    script = """
from typing import Any, assert_type
import networkx as nx, numpy as np, pandas as pd, nx_nac
from scipy import sparse

G: nx.DiGraph[str] = nx.DiGraph()
assert_type(nx_nac.communities(G, "auto", ["a", nx_nac.Tags("b")]), list[set[str]])
nx_nac.fit(G, range(2, 5), pd.DataFrame(), method=nx_nac.methods.NAC())
nx_nac.fit(G, np.int64(2), sparse.csr_array(np.eye(2)))
assert_type(nx_nac.fit(G, 2, {"a": 1}).to_pandas(), pd.DataFrame)
assert_type(nx_nac.communities(sparse.csr_array(np.eye(2)), 2, label=None), list[set[Any]])
nx_nac.explore(pd.DataFrame()), nx_nac.explore(nx_nac.EdgeTable(pd.DataFrame()))
# Under --strict, an ignore that is not needed is an error too.
nx_nac.fit(G, 2, method="louvain")  # type: ignore[arg-type]
nx_nac.fit(G, "many")  # type: ignore[arg-type]
nx_nac.fit(np.eye(2), 2)  # type: ignore[arg-type]
"""
    (tmp_path / "script.py").write_text(script)
    command = [sys.executable, "-m", "mypy", tmp_path / "script.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
