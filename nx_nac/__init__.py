"""Communities from edges and node attributes together, for NetworkX and igraph."""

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
