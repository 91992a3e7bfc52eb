"""No state of Numba's cache stops a loop, or changes what it gives."""

import errno
import importlib
import sys
import textwrap

import numba
import pytest
from numba.core import caching

from nx_nac._linalg import jit

LOOP = """
    from cached_step import step

    def loop(x):
        return 1 / step(x)
"""
STEP = """
    from nx_nac._linalg.jit import jit_step

    @jit_step
    def step(x):
        return x * {factor}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls a tiny loop as a new process would. Gives its value, and whether it was on disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "cached_loop.py").write_text(textwrap.dedent(LOOP))

    def call(x=2.0, factor=2):
        (tmp_path / "cached_step.py").write_text(textwrap.dedent(STEP).format(factor=factor))
        monkeypatch.syspath_prepend(tmp_path)
        loop = jit.compiled(importlib.import_module("cached_loop").loop)
        value = loop(x)
        del sys.modules["cached_loop"], sys.modules["cached_step"]
        return value, bool(loop.stats.cache_hits)

    return call


def zeroed(data):
    """As a lost block leaves a file: it still unpickles, and would crash the process."""
    start = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else len(data) // 2
    return data[:start] + bytes(64) + data[start + 64 :]


def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_heals(run, tmp_path, files):
    assert run() == (0.25, False)
    for damage in (lambda _: b"", lambda data: data[:-9], lambda data: data[::-1], zeroed):
        (file,) = tmp_path.rglob(files)
        file.write_bytes(damage(file.read_bytes()))
        assert [run(), run()] == [(0.25, False), (0.25, True)]


def test_a_damaged_cache_that_cannot_be_written_is_passed_over(run, tmp_path, monkeypatch):
    run()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"garbage")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert run() == (0.25, False)


def test_a_full_disk_leaves_no_other_code_under_a_new_index(run, tmp_path, monkeypatch):
    run(2)  # for an integer
    next(tmp_path.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", refuse)
        assert run(0.25) == (2, False)
    assert [run(0.25), run(0.25)] == [(2, False), (2, True)]


def test_with_nowhere_to_write_a_loop_divides_by_zero_as_ever(run, monkeypatch):
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert run(0.0) == (float("inf"), False)


def test_a_step_that_changed_in_another_file_is_compiled_again(run):
    assert [run(), run(factor=4), run(factor=4)] == [(0.25, False), (0.125, False), (0.125, True)]
