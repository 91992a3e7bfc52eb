"""Communities from edges and node attributes together, for NetworkX and igraph."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from nx_nac import generators, methods, metrics
from nx_nac.api import communities, fit
from nx_nac.comparison import compare
from nx_nac.covariates import Category, Number, Tags, Text, Vector
from nx_nac.estimator import NACClustering
from nx_nac.notices import NACWarning
from nx_nac.result import Result

__version__ = "0.1.0"

__all__ = [
    "Category",
    "NACClustering",
    "NACWarning",
    "Number",
    "Result",
    "Tags",
    "Text",
    "Vector",
    "communities",
    "compare",
    "fit",
    "generators",
    "methods",
    "metrics",
]


def __getattr__(name: str) -> _ModuleType:
    """Import the modules that need an extra only when they are used."""
    if name in ("plot", "distributed"):
        return _import_module(f"nx_nac.{name}")
    raise AttributeError(f"module 'nx_nac' has no attribute {name!r}")
