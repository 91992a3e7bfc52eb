"""What a call changes on small workers is restored, though they share a process."""

from contextlib import ExitStack
from types import SimpleNamespace

import pyarrow as pa
import pytest
from dask.distributed import Client, LocalCluster

from nx_nac.distributed._workers import _free_bytes, system_allocator


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **settings) as cluster,
        Client(cluster),
    ):
        yield cluster


def allocator():
    return pa.default_memory_pool().backend_name


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_last_of_two_calls_restores_the_workers(cluster, order):
    before, calls = allocator(), [ExitStack(), ExitStack()]
    for call in calls:
        call.enter_context(system_allocator(0))
    for i in order:
        assert allocator() == "system"
        calls[i].close()
    assert allocator() == before


def test_all_workers_are_seen_where_the_scheduler_lists_five_by_default(monkeypatch):
    workers = [(i, {"memory_limit": 1e9 * (9 - i), "nthreads": 1}) for i in range(7)]

    def scheduler_info(n_workers=5):
        return {"workers": dict(workers if n_workers == -1 else workers[:n_workers])}

    client = SimpleNamespace(scheduler_info=scheduler_info)
    monkeypatch.setattr("nx_nac.distributed._workers.get_client", lambda: client)
    assert len(_free_bytes()) == 7


def test_an_error_restores_the_workers(cluster):
    before = allocator()
    with pytest.raises(KeyError), system_allocator(0):
        raise KeyError
    assert allocator() == before
