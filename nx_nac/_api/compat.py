"""The module paths that pickles of release 0.1 name."""

import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType

_METHODS = "auto", "casc", "covariates", "generalized", "nac", "network", "score", "sdp"
_COLUMNS = "categories", "numbers", "tags", "text", "vectors"
_TOP = "api", "comparison", "covariates", "estimator", "notices", "result"

MOVED = {  # an old module, and the public one that exports its names
    **{f"nx_nac.{name}": "nx_nac" for name in _TOP},
    **{f"nx_nac.covariates.{name}": "nx_nac" for name in _COLUMNS},
    **{f"nx_nac.methods.{name}": "nx_nac.methods" for name in _METHODS},
    "nx_nac.plot.charts": "nx_nac.plot",
    "nx_nac.plot.drawing": "nx_nac.plot",
    "nx_nac.distributed.api": "nx_nac.distributed",
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        # Tools that scan sys.modules ask for any name, and must get no other error.
        if not name.startswith("_"):
            with suppress(ImportError):
                return getattr(import_module(MOVED[self.__name__]), name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def register_moved_modules() -> None:
    """Let `pickle` find the public names under their old paths."""
    for path in MOVED:
        sys.modules.setdefault(path, _MovedModule(path))
