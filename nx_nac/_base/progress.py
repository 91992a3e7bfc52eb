"""One tqdm line that names the stage a long run is in."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Never

from tqdm import tqdm  # plain text, which notebooks show too, with no need for widgets

from nx_nac._base.notices import quoted

QUIET_SECONDS = 2.0  # a shorter run shows nothing unless asked
REFRESH_SECONDS = 0.5

_bar: "ContextVar[tqdm[Never] | None]" = ContextVar("bar", default=None)


@contextmanager
def progress_bar(progress: bool | None) -> Iterator[None]:
    """Show the stages of the enclosed work: always, never, or (None) if long and watched."""
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or None, not {quoted(progress)}.")
    if not (_watched() if progress is None else progress):
        yield
        return
    bar = tqdm(
        desc="starting",
        bar_format="nx_nac: {desc} [{elapsed}]",
        delay=0 if progress else QUIET_SECONDS,
        leave=False,
        mininterval=0,
        miniters=0,
    )
    done = threading.Event()

    def keep_time() -> None:  # or a long stage would neither appear nor advance the clock
        while not done.wait(REFRESH_SECONDS):
            bar.update(0)

    clock = threading.Thread(target=keep_time, daemon=True)
    token = _bar.set(bar)
    try:
        clock.start()
        yield
    finally:
        done.set()
        clock.join()
        _bar.reset(token)
        bar.close()


def stage(name: str) -> None:
    """Say what the run does next."""
    if (bar := _bar.get()) is not None:
        bar.set_description_str(name, refresh=False)
        bar.update(0)


def _watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or bool(getattr(sys.stderr, "isatty", bool)())
