"""Communities from edges and node attributes together, for NetworkX and igraph."""

import importlib as _importlib
import importlib.util as _importlib_util
import typing as _typing

from nx_nac import generators, methods, metrics
from nx_nac import table as table
from nx_nac._api import compat as _compat
from nx_nac._api.comparison import compare
from nx_nac._api.exploring import explore
from nx_nac._api.functions import communities, fit
from nx_nac._base.notices import NACWarning
from nx_nac._input.adapters.edge_table import EdgeTable
from nx_nac._input.columns import Category, Number, Tags, Text, Vector
from nx_nac._result.result import Result

__version__ = "0.4.0"

__all__ = [
    "Category",
    "EdgeTable",
    "NACClustering",
    "NACWarning",
    "Number",
    "Result",
    "Tags",
    "Text",
    "Vector",
    "communities",
    "compare",
    "explore",
    "fit",
    "generators",
    "methods",
    "metrics",
]

_EXTRAS = {"plot": "matplotlib", "distributed": "dask"}  # modules, and what each needs

_compat.register_moved_modules()

if _typing.TYPE_CHECKING:
    from nx_nac import distributed as distributed
    from nx_nac import plot as plot
    from nx_nac._api.estimator import NACClustering
else:

    def __getattr__(name):
        """Import what needs an extra, or scikit-learn, only when it is used."""
        if name == "NACClustering":
            return _importlib.import_module("nx_nac._api.estimator").NACClustering
        if name in _EXTRAS:
            return _importlib.import_module(f"nx_nac.{name}")
        raise AttributeError(f"module 'nx_nac' has no attribute {name!r}")


def __dir__() -> list[str]:
    installed = [name for name, needed in _EXTRAS.items() if _importlib_util.find_spec(needed)]
    return [*__all__, "table", *installed]
