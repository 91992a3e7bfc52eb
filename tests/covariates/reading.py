"""What the package makes of some values, before any clustering."""

from scipy import sparse

from nx_nac.adapters import adapt
from nx_nac.inputs import read
from tests.graphs import NetworkX


def inputs(values, attr="a", missing="ignore"):
    G = NetworkX.graph(len(values), [], a=values)
    return read(adapt(G), attr, True, None, missing)


def encoded(values, attr="a"):
    matrix = inputs(values, attr).covariates
    return matrix.toarray() if sparse.issparse(matrix) else matrix
