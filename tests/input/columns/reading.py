"""What the package makes of some values, before any clustering."""

from scipy import sparse

from nx_nac._input.adapters import adapt
from nx_nac._input.snapshot import read_snapshot
from tests.graphs import NetworkX


def inputs(values, attr="a", missing="ignore"):
    G = NetworkX.graph(len(values), [], a=values)
    return read_snapshot(adapt(G), attr, True, None, missing)


def encoded(values, attr="a"):
    matrix = inputs(values, attr).covariates
    return matrix.toarray() if sparse.issparse(matrix) else matrix
