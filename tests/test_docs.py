"""The code in the README and the examples runs. Building the manual runs its own."""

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


def test_the_readmes_code_runs(tmp_path):
    pytest.importorskip("libpysal")
    code = "\n".join(CODE.findall((ROOT / "README.md").read_text("utf-8")))
    (tmp_path / "page.py").write_text(code, "utf-8")
    assert "high poverty" in run(tmp_path / "page.py", tmp_path)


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
