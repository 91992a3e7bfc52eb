"""What the workers can hold, and keeping Dask's shuffle within that."""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import pyarrow as pa
from dask.distributed import get_client
from dask.system import CPU_COUNT

WORKER_BYTES = 300e6  # that a worker needs before it holds any data
COPIES = 12  # of a block: in a task, in transit, and waiting to be spilled
SMALL = 100e6  # the budget of a worker that has 1.5 GB for each thread
BUFFER_BYTES = 20_000_000
_LIMITERS = "memory_limiter_comms", "memory_limiter_disk"

Undo = Callable[[], None]

# Workers may share a process, and calls a worker. So each setting that has been changed in this
# process is kept with the calls that need it, and the last of them undoes the change.
_changed: dict[str, tuple[set[str], Undo]] = {}
_lock = threading.Lock()


def resources(most: float) -> tuple[int, float]:
    """Give the number of threads, and the bytes that one block or tile may take, at `most`."""
    try:
        client = get_client()
    except ValueError:
        return CPU_COUNT, most
    shares = [
        max(limit - WORKER_BYTES, limit / 2) / worker["nthreads"] / COPIES
        for worker in client.scheduler_info()["workers"].values()
        if (limit := worker["memory_limit"])
    ]
    return max(sum(client.nthreads().values()), 2), min([most, *shares])


@contextmanager
def small_buffers(budget: float) -> Iterator[None]:
    """Shrink the shuffle's buffers on small workers, which they would fill, and then restore them.

    Dask reads their size only when a worker starts. If its plugin changes, they stay as they are.
    """
    try:
        client = get_client() if budget < SMALL else None
    except ValueError:
        client = None
    if client is None:
        yield
        return
    call = uuid.uuid4().hex
    try:
        client.run(_hold, call)
        yield
    finally:
        _release(call)  # for workers in this process, even if they have closed
        with suppress(OSError):  # the cluster is gone
            client.run(_release, call, on_error="ignore")


def _hold(call: str, dask_worker: Any) -> None:
    """Change a worker's buffers and its process's allocator, unless that has been done."""
    changes: dict[str, Callable[[], Undo]] = {
        "allocator": _use_system_allocator,
        dask_worker.id: partial(_limit_buffers, dask_worker),
    }
    with _lock:
        for setting, change in changes.items():
            if setting not in _changed:
                _changed[setting] = set(), change()
            _changed[setting][0].add(call)
    release_arrow_memory()


def _release(call: str) -> None:
    """Undo the changes in this process that no other call needs."""
    with _lock:
        for setting, (calls, undo) in list(_changed.items()):
            calls.discard(call)
            if not calls:
                del _changed[setting]
                undo()
    release_arrow_memory()


def _limit_buffers(worker: Any) -> Undo:
    before = []
    with suppress(AttributeError, KeyError):
        for name in _LIMITERS:
            limiter = getattr(worker.plugins["shuffle"], name)
            before.append((limiter, limiter.limit))
            limiter.limit = BUFFER_BYTES

    def undo() -> None:
        for limiter, limit in before:
            limiter.limit = limit

    return undo


def _use_system_allocator() -> Undo:
    before = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())

    def undo() -> None:
        if pa.default_memory_pool().backend_name == "system":  # or the caller has since chosen
            pa.set_memory_pool(before)

    return undo


def release_arrow_memory() -> None:
    """Give back what Arrow's allocators have freed and kept, which can be a fifth of a worker.

    The Parquet reader uses the allocator that the process started with, whichever is set later.
    """
    for backend in pa.supported_memory_backends():
        getattr(pa, f"{backend}_memory_pool")().release_unused()
