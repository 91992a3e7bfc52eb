"""Loops that Numba compiles when they are first called, so that importing them costs nothing."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_steps: list[Callable[..., Any]] = []  # that Numba has not been told of yet
_lock = threading.Lock()


def jit(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function. It lets other threads run, and checks no bounds."""

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> R:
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
    _steps.append(function)
    return function


@cache
def compiled(function: Callable[..., Any]) -> Any:
    """Give Numba's version of a function, kept on disk if there is a place for it."""
    from numba import njit  # which is slow to import
    from numba.extending import register_jitable

    with _lock:
        while _steps:
            register_jitable(
                fastmath={"reassoc", "contract"}, _nrt=False, forceinline=True, error_model="numpy"
            )(_steps.pop())
    dispatcher = njit(function, nogil=True, error_model="numpy")
    # With no folder to write to, no source to read, or other internals, there is no cache.
    with suppress(RuntimeError, OSError, ImportError, AttributeError):
        from nx_nac._linalg.jit_cache import TolerantCache

        dispatcher._cache = TolerantCache(function)  # where cache=True puts Numba's own
    return dispatcher
