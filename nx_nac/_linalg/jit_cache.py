"""Numba's cache on disk, made so that no state of the disk stops a run or changes its result.

Numba's own raises if a file is damaged or cannot be written. It also runs whatever a data file
holds: code with a damaged block, code compiled from a step that has since changed in another file,
or older code that a full disk left under a new index.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

MARK = "checked"  # in each key, so that Numba's own cache never reads an entry with a checksum


class TolerantCache(FunctionCache):  # type: ignore[misc]
    """Takes what cannot be read for absent, and goes without what cannot be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file, _origin(function))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Give the compiled function, or None."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling garbage can raise any
            with suppress(OSError):
                self.flush()  # an empty index, to which the next save can add
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store the compiled function, if that can be done."""
        with suppress(Exception):  # a save reads the index too
            super().save_overload(signature, result)


class _CheckedFiles:
    """Numba's index and data files, with a checksum of each entry's code, key and origin."""

    def __init__(self, files: Any, origin: bytes) -> None:
        self.files, self.origin = files, origin

    def load(self, key: Any) -> Any:
        checksum, code = self.files.load((MARK, key)) or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        self.files.save((MARK, key), (self._checksum(key, code), code))

    def flush(self) -> None:
        self.files.flush()

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(self.origin + repr(key).encode() + code).digest()


def _origin(function: Callable[..., Any]) -> bytes:
    """Hash Numba's version, and the source files of a function and of all steps that it calls."""
    reached = [function]
    for caller in reached:  # which grows
        for name in caller.__code__.co_names:
            step = caller.__globals__.get(name)
            if isinstance(step, FunctionType) and step not in reached:
                reached.append(step)
    files = dict.fromkeys(each.__code__.co_filename for each in reached)
    files[str(Path(__file__).with_name("intrinsics.py"))] = None  # which any of them may call
    sources = b"".join(Path(file).read_bytes() for file in files)
    return hashlib.sha256(numba.__version__.encode() + sources).digest()
