"""Holding BLAS to one thread, in a process where other threads set limits too."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import threadpoolctl

LOCK = threading.RLock()  # held while limits are read and changed


def limit_blas(libraries: Any) -> Callable[[], None]:
    """Hold BLAS to one thread, and give the means to undo that from any thread.

    Call both with `LOCK` held. `libraries` is a ``ThreadpoolController``.
    """
    blas = libraries.select(user_api="blas")
    before = {pool.filepath: pool.num_threads for pool in blas.lib_controllers}
    with _unowned(blas):
        blas.limit(limits=1)
    # A limit that another thread owns has not changed, and is that thread's to restore.
    changed = [pool for pool in blas.lib_controllers if pool.num_threads != before[pool.filepath]]
    lent = {pool.filepath: before[pool.filepath] for pool in changed}
    hand_over = _watch_limits(lent)

    def undo() -> None:
        hand_over()
        with _unowned(blas):
            for pool in changed:
                if pool.num_threads == 1:  # or the caller has since chosen
                    pool.set_num_threads(lent[pool.filepath])

    return undo


@contextmanager
def _unowned(blas: Any) -> Iterator[None]:
    """Change limits without keeping others from doing so.

    From threadpoolctl 3.8, a thread that sets a limit owns it until it leaves a `with`.
    """
    yield
    with blas.limit(limits=None):
        pass


def _watch_limits(lent: dict[str, int]) -> Callable[[], None]:
    """Note the limits that others set from now on, and give the means to correct them and stop.

    Such a limit takes our one thread for the original, and if it outlasts the run, restores that
    for good. ``KMeans.fit`` on another thread is enough. threadpoolctl has no public way to reach
    it, so its class is wrapped for the run. If that class changes, nothing is corrected.
    """
    kind: Any = getattr(threadpoolctl, "_ThreadpoolLimiter", None)
    if kind is None or not lent:
        return lambda: None
    initialise = kind.__init__
    limits: WeakSet[Any] = WeakSet()

    def noted(limit: Any, *arguments: Any, **options: Any) -> None:
        with LOCK:
            initialise(limit, *arguments, **options)
            limits.add(limit)

    def hand_over() -> None:
        kind.__init__ = initialise
        for limit in limits:
            for original in getattr(limit, "_original_info", ()):
                if original["num_threads"] == 1:
                    original["num_threads"] = lent.get(original["filepath"], 1)

    kind.__init__ = noted
    return hand_over
