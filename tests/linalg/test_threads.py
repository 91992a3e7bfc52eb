"""Runs leave thread limits as they were, and keep within them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import permutations
from types import SimpleNamespace

import pytest
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from nx_nac._linalg import threads
from nx_nac._linalg.threads import parallel_map, worker_threads


def blas():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def before():
    if max(limits := blas()) < 2:
        pytest.skip("BLAS has one thread already")
    return limits


def test_blas_is_restored_when_the_first_of_two_runs_ends_first(before):
    first, second = worker_threads(), worker_threads()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert blas() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert blas() == before


@pytest.mark.parametrize("limit", [1, 3])
@pytest.mark.parametrize("holders", ["rl", "rrl"])
def test_blas_is_restored_in_every_order_of_runs_and_another_threads_limit(before, holders, limit):
    libraries, orders = ThreadpoolController(), set(permutations([*range(len(holders))] * 2))
    kinds = {"r": worker_threads, "l": lambda: libraries.limit(limits=limit, user_api="blas")}
    with ExitStack() as stack:
        pools = [stack.enter_context(ThreadPoolExecutor(1)) for _ in holders]
        for order in sorted(orders):
            held = {}
            for i in order:  # each holder enters, and later leaves
                if i in held:
                    pools[i].submit(held[i].close).result()
                else:
                    held[i] = ExitStack()
                    context = pools[i].submit(kinds[holders[i]]).result()
                    pools[i].submit(held[i].enter_context, context).result()
            after = libraries.select(user_api="blas").info()
            assert {pool["num_threads"] for pool in after} == before, order


def test_a_run_leaves_threadpoolctl_as_it_was(before):
    methods = dict(vars(threadpool_limits.__base__))
    with worker_threads():
        assert blas() == {1}
    assert dict(vars(threadpool_limits.__base__)) == methods


def test_another_threads_limit_works_after_a_run(before):
    def limited():
        with threadpool_limits(1):
            return blas()

    with worker_threads():
        pass
    with ThreadPoolExecutor(1) as other:
        assert other.submit(limited).result() == {1}
    assert blas() == before


def test_the_callers_limit_holds_during_a_run_and_after():
    with threadpool_limits(1):
        with worker_threads():
            assert set(parallel_map(lambda _: threading.get_ident(), range(50))) == {
                threading.get_ident()
            }
        assert blas() == {1}


def test_an_error_in_one_piece_reaches_the_caller():
    with worker_threads(), pytest.raises(ZeroDivisionError):
        parallel_map(lambda piece: 1 / piece, range(-50, 50))


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_a_containers_quota_is_respected(monkeypatch, tmp_path, files, expected):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(threads, "CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert threads.allowed_threads(SimpleNamespace(info=list)) == expected
