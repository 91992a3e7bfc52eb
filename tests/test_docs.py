"""The code in the README, the manual and the examples runs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from benchmarks.simulation import DEFAULTS, METHODS, STUDIES, design, draw, errors

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [
    p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if CODE.search(p.read_text("utf-8"))
]


def run(script, folder):
    settings = {"cwd": folder, "env": {**os.environ, "MPLBACKEND": "Agg"}, "text": True}
    done = subprocess.run([sys.executable, script], capture_output=True, **settings)
    assert done.returncode == 0, done.stderr
    assert "NACWarning" not in done.stderr
    return done.stdout


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_a_pages_code_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(CODE.findall(page.read_text("utf-8"))), "utf-8")
    run(tmp_path / "page.py", tmp_path)


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_a_short_example_runs(library, tmp_path):
    assert "is in community" in run(ROOT / "examples" / f"with_{library}.py", tmp_path)


def test_the_demo_beats_both_of_its_peers(tmp_path):
    output = run(ROOT / "examples" / "demo.py", tmp_path)
    ours, *others = map(float, re.findall(r"error rate (\S+)", output))
    assert ours < min(others)


def test_the_tutorial_runs_to_a_saved_graph(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    assert "community" in (tmp_path / "company.graphml").read_text()


def test_the_simulation_scores_and_draws_every_design():
    found = dict(zip(METHODS, errors((design(20), 0), sdp_repetitions=0), strict=True))
    assert found["nac"] < found["covariates"]
    designs = [
        design(p, **{s: v}) for s, (_, by) in STUDIES.items() for p in DEFAULTS for v in by[p]
    ]
    assert len(draw(dict.fromkeys(designs, tuple(found.values())), "").axes) == 6
