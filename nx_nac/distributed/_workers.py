"""What the workers and the driver can hold."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil
import pyarrow as pa
from dask.distributed import get_client
from dask.system import CPU_COUNT

WORKER_BYTES = 300e6  # that a worker needs before it holds any data
COPIES = 12  # of a block: in a task, in transit, and waiting to be spilled
SMALL = 100e6  # the budget of a worker that has 1.5 GB for each thread
GROUP_BYTES = 5_000  # that the driver holds for each group, at its peak

# Workers may share a process, and calls a worker. So the last call in a process undoes the change.
_calls: set[str] = set()
_pools: list[pa.MemoryPool] = []
_lock = threading.Lock()


def _free_bytes() -> list[float] | None:
    """Give the memory of a thread on each worker that has a limit, or None without a client."""
    try:
        # Some releases list five workers unless asked for all. Older ones ignore the argument.
        workers = get_client().scheduler_info(n_workers=-1).get("workers", {})
    except ValueError:
        return None
    limits = [(each.get("memory_limit"), each.get("nthreads") or 1) for each in workers.values()]
    return [max(limit - WORKER_BYTES, limit / 2) / threads for limit, threads in limits if limit]


def resources(most: float) -> tuple[int, float]:
    """Give the number of threads, and the bytes that one block or tile may take, at `most`."""
    free = _free_bytes()
    if free is None:
        return CPU_COUNT, most
    threads = max(sum(get_client().nthreads().values()), 2)
    return threads, min([most, *(each / COPIES for each in free)])


def check_room(n: int, groups: int) -> None:
    """Refuse a graph whose nodes cannot be numbered, or whose `groups` the driver cannot hold."""
    if n >= 2**31:
        raise ValueError(f"explore takes fewer than {2**31:,} nodes, and the graph has {n:,}.")
    available = psutil.virtual_memory().available
    if groups * GROUP_BYTES > available:
        raise ValueError(
            f"The driver needs up to {groups * GROUP_BYTES / 1e6:,.0f} MB for {groups:,} groups of "
            f"nodes, and has {available / 1e6:,.0f} MB free. Run explore on a larger machine."
        )


@contextmanager
def system_allocator(budget: float) -> Iterator[None]:
    """Let Arrow on small workers use the allocator that gives memory back, and then restore it."""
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


def _hold(call: str) -> None:
    with _lock:
        if not _calls:
            _pools.append(pa.default_memory_pool())
            pa.set_memory_pool(pa.system_memory_pool())
        _calls.add(call)
    release_arrow_memory()


def _release(call: str) -> None:
    with _lock:
        _calls.discard(call)
        if _pools and not _calls:
            before = _pools.pop()
            if pa.default_memory_pool().backend_name == "system":  # or the caller has since chosen
                pa.set_memory_pool(before)
    release_arrow_memory()


def release_arrow_memory() -> None:
    """Give back what Arrow's allocators have freed and kept, which can be a fifth of a worker.

    The Parquet reader uses the allocator that the process started with, whichever is set later.
    """
    for backend in pa.supported_memory_backends():
        getattr(pa, f"{backend}_memory_pool")().release_unused()
