"""Loops that Numba compiles when they are first needed, so that importing them costs nothing.

Compiling all takes over ten seconds, and even loading them takes one. So the first small calls of a
process are run by Python itself. Both ways must give the same bits, which takes some care:

- A single-precision value meets no Python float, where NumPy keeps it single and Numba does not.
- Logarithms and exponentials in a loop come from `math`, as NumPy has routines of its own.
- Terms are added in the order in which they are written, but for those of a `jit_sum`.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from nx_nac._base.progress import compiling
from nx_nac._base.types import Array

P = ParamSpec("P")
R = TypeVar("R")

CACHED_NODES = 50_000  # up to which a loop's arrays are near enough without `fetch_soon`
SMALL = 20_000  # entries in all arrays of a call that Python may run
ALLOWANCE = 2_000_000  # entries in all such calls, which take about as long as loading Numba

_steps: list[tuple[Callable[..., Any], set[str]]] = []  # that Numba has not been told of yet
_lock = threading.Lock()


class _Python:
    """What is left of the allowance. Nothing is, once Numba has been loaded."""

    entries = ALLOWANCE


def jit(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function. It lets other threads run, and checks no bounds."""

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> R:
        if _Python.entries > 0 and (entries := _count_entries(arguments)) <= SMALL:
            _Python.entries -= entries
            return interpreted(function, *arguments, **options)
        try:
            result: R = compiled(function)(*arguments, **options)
        except SystemError as error:
            # Numba reports so a Ctrl-C that Python notices while the result is being wrapped.
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise cause from None
        return result

    return call


def jit_step(function: Callable[P, R]) -> Callable[P, R]:
    """Let compiled functions call this one."""
    _steps.append((function, set()))
    return function


def jit_sum(function: Callable[P, R]) -> Callable[P, R]:
    """Do the same for a sum that may be taken in any order, several terms at a time.

    It must add in double precision and round to single, which hides the order.
    """
    _steps.append((function, {"reassoc"}))
    return function


def fetch_soon(array: Array, offset: int) -> None:
    """Ask for the memory of ``array.flat[offset]``, which a compiled loop is about to read.

    On a large graph, waiting for memory takes most of the time. No offset can make this fail.
    """


def interpreted(function: Callable[..., R], *arguments: Any, **options: Any) -> R:
    """Run a loop in Python, with numbers that behave as they do in Numba."""
    with np.errstate(all="ignore"):
        return function(*map(_for_python, arguments), **options)


def _for_python(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_for_python, value))
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iub":
        return value.data  # a view whose items are Python's own: fast, and never of a mixed type
    return np.float64(value) if isinstance(value, float) else value


def _count_entries(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_count_entries, value))
    return value.size if isinstance(value, np.ndarray) else 0


@cache
def compiled(function: Callable[..., Any]) -> Any:
    """Give Numba's version of a function, kept on disk if there is a place for it."""
    from numba import njit  # which is slow to import
    from numba.extending import register_jitable

    import nx_nac._linalg.intrinsics  # noqa: F401, as it tells Numba of `fetch_soon`

    with _lock:
        _Python.entries = 0
        while _steps:
            step, flags = _steps.pop()
            options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
            register_jitable(fastmath=flags, **options)(step)
    dispatcher = njit(function, nogil=True, error_model="numpy")
    # With no folder to write to, no source to read, or other internals, there is no cache.
    with suppress(RuntimeError, OSError, ImportError, AttributeError):
        from nx_nac._linalg.jit_cache import TolerantCache

        dispatcher._cache = TolerantCache(function)  # where cache=True puts Numba's own
    with suppress(AttributeError):  # this is what Numba calls if the cache has nothing
        dispatcher._compiler.compile = compiling()(dispatcher._compiler.compile)
    return dispatcher
