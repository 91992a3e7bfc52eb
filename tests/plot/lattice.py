"""A map whose communities and borders are known."""

import numpy as np

from nx_nac import Category
from tests.graphs import Igraph
from tests.result.nested import with_levels

MARKUP = "<b>x</b><img src=x onerror=alert(1)> & $a$"
ODD = "<i>%{x}</i> $\\no{$ \"q\" 'r'\n&amp;"  # short enough not to be cut


def lattice(side, blocks, level):
    """Give a square lattice, a result with square communities of these sides, and positions."""
    y, x = np.divmod(np.arange(side**2), side)
    edges = [[i, i + 1] for i in np.flatnonzero(x < side - 1).tolist()]
    edges += [[i, i + side] for i in np.flatnonzero(y < side - 1).tolist()]
    partitions = [y // block * -(-side // block) + x // block for block in blocks]
    g = Igraph.graph(side**2, edges, zone=[f"z{c}" for c in partitions[-1]])
    return g, with_levels(g, partitions, level, Category("zone")), np.column_stack([x, y])
