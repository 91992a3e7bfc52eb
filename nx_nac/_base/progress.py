"""One line that names the stage of a long run, with a bar where the work can be counted."""

import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import TypeVar

from nx_nac._base.notices import quoted

T = TypeVar("T")

QUIET_SECONDS = 2.0  # a shorter run shows nothing unless asked
REFRESH_SECONDS = 0.5
COMPILING = "compiling loops, which takes some seconds after an installation, and only once"


class _Compiler:
    """What the process's compiler does, on whichever thread."""

    is_busy = False
    was_announced = False


class _Line:
    """What is being done, and how far the outermost counted work has got."""

    def __init__(self, delay: float) -> None:
        self.stage, self.done, self.total = "starting", 0, 0
        self.started = self.counted_from = time.monotonic()
        self._delay, self._lock = delay, threading.Lock()
        self._show: Callable[[str], None] | None = None

    def refresh(self) -> None:
        if (now := time.monotonic()) - self.started < self._delay:
            return
        from tqdm import tqdm  # which is slow to import

        total = self.total
        meter = (
            "{desc} |{bar:20}| {n}/{total} [{remaining} left]" if total else "{desc} [{elapsed}]"
        )
        elapsed = now - (self.counted_from if total else self.started)
        text = tqdm.format_meter(
            self.done,
            total,
            elapsed,
            prefix=f"nx_nac: {COMPILING if _Compiler.is_busy else self.stage}",
            bar_format=meter,
            ascii="utf" not in str(getattr(sys.stderr, "encoding", "")).lower(),
        )
        with self._lock:
            self._show = self._show or (_in_notebook() if _is_notebook() else _in_terminal())
            self._show(text)

    def clear(self) -> None:
        if self._show:
            self._show("")


def _in_terminal() -> Callable[[str], None]:
    stream, width = sys.stderr, 0

    def show(text: str) -> None:
        nonlocal width
        width = max(width, len(text))
        print("\r" + text.ljust(width), end="" if text else "\r", file=stream, flush=True)

    return show


def _in_notebook() -> Callable[[str], None]:
    """Update one output in place. Text on stderr would be red, and stay in the saved notebook."""
    handle = sys.modules["IPython.display"].DisplayHandle()
    handle.display({"text/plain": "", "text/html": ""}, raw=True)

    def show(text: str) -> None:
        html = text and f'<pre style="opacity:0.7">{escape(text)}</pre>'
        handle.update({"text/plain": text, "text/html": html}, raw=True)

    return show


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel") and "IPython.display" in sys.modules


_line: ContextVar[_Line | None] = ContextVar("line", default=None)
_is_logged: ContextVar[bool] = ContextVar("is_logged", default=False)  # unwatched, but not silenced


@contextmanager
def progress_bar(progress: bool | None) -> Iterator[None]:
    """Show the stages of the enclosed work: always, never, or (None) if long and watched."""
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or None, not {quoted(progress)}.")
    watched = _is_notebook() or bool(getattr(sys.stderr, "isatty", bool)())
    if not (watched if progress is None else progress):
        logged = _is_logged.set(progress is None)
        try:
            yield
        finally:
            _is_logged.reset(logged)
        return
    line, finished = _Line(0 if progress else QUIET_SECONDS), threading.Event()

    def keep_time() -> None:  # or a long stage would neither appear nor advance the clock
        while not finished.wait(REFRESH_SECONDS):
            line.refresh()

    clock = threading.Thread(target=keep_time, daemon=True)
    token = _line.set(line)
    try:
        clock.start()
        yield
    finally:
        finished.set()
        clock.join()
        _line.reset(token)
        line.clear()


@contextmanager
def compiling() -> Iterator[None]:
    """Say that the wait is for the compiler: on the line, or with none, once on stderr."""
    if _is_logged.get() and not _Compiler.was_announced and sys.stderr:
        _Compiler.was_announced = True
        print(f"nx_nac: {COMPILING}.", file=sys.stderr, flush=True)
    _Compiler.is_busy = True
    try:
        if (line := _line.get()) is not None:
            line.refresh()
        yield
    finally:
        _Compiler.is_busy = False


def stage(name: str) -> None:
    """Say what the run does next, unless that is part of some counted work."""
    if (line := _line.get()) is not None and not line.total:
        line.stage = name
        line.refresh()


def tracked(name: str, steps: Iterable[T], total: int) -> Generator[T, None, None]:
    """Pass on the steps of a stage, and show how many of the `total` are done."""
    if (line := _line.get()) is None or line.total:
        yield from steps
        return
    line.stage, line.done, line.total, line.counted_from = name, 0, total, time.monotonic()
    try:
        line.refresh()
        for step in steps:
            yield step
            line.done = min(line.done + 1, total)
            line.refresh()
    finally:
        line.total = 0
