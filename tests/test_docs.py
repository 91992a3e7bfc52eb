"""The code in the README and the examples runs. Building the manual runs its own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.simulation import DEFAULTS, METHODS, STUDIES, design, draw, errors

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def run(script, folder):
    settings = {"cwd": folder, "env": {**os.environ, "MPLBACKEND": "Agg"}, "text": True}
    done = subprocess.run([sys.executable, script], capture_output=True, **settings)
    assert done.returncode == 0, done.stderr
    assert "NACWarning" not in done.stderr
    return done.stdout


def run_readme(block, folder):
    code = CODE.findall((ROOT / "README.md").read_text("utf-8"))[block]
    (folder / "page.py").write_text(code, "utf-8")
    return run(folder / "page.py", folder)


def test_the_readmes_first_call_finds_its_five_groups(tmp_path):
    assert json.loads(run_readme(0, tmp_path)) == pytest.approx([200] * 5, abs=10)


def test_the_readmes_table_gets_names_and_a_report(tmp_path):
    pytest.importorskip("libpysal")
    assert "high poverty" in run_readme(1, tmp_path)
    assert "high poverty" in (tmp_path / "georgia.html").read_text("utf-8")


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_a_short_example_runs(library, tmp_path):
    assert "is in community" in run(ROOT / "examples" / f"with_{library}.py", tmp_path)


def test_the_demo_beats_both_of_its_peers(tmp_path):
    output = run(ROOT / "examples" / "demo.py", tmp_path)
    ours, *others = map(float, re.findall(r"error rate (\S+)", output))
    assert ours < min(others)


def test_the_simulation_scores_and_draws_every_design():
    found = dict(zip(METHODS, errors((design(20), 0), sdp_repetitions=0), strict=True))
    assert found["nac"] < found["covariates"]
    designs = [
        design(p, **{s: v}) for s, (_, by) in STUDIES.items() for p in DEFAULTS for v in by[p]
    ]
    assert len(draw(dict.fromkeys(designs, tuple(found.values())), "").axes) == 6
