"""Small graphs with a planted truth, in either library."""

import copy
import warnings
from contextlib import contextmanager

import igraph as ig
import networkx as nx
import numpy as np
from scipy import sparse

import nx_nac
from nx_nac.metrics import error_rate

TRUTH = np.repeat([0, 1, 2], 20)


class NetworkX:
    name = "networkx"

    @staticmethod
    def graph(n, edges, *, directed=False, weights=None, ids=None, **attributes):
        ids = list(range(n)) if ids is None else ids
        multi = len({frozenset(edge) for edge in map(tuple, edges)}) < len(edges)
        G = [[nx.Graph, nx.DiGraph], [nx.MultiGraph, nx.MultiDiGraph]][multi][directed]()
        for i, node in enumerate(ids):
            G.add_node(node, **{name: v[i] for name, v in attributes.items() if i < len(v)})
        for e, (i, j) in enumerate(edges):
            G.add_edge(ids[i], ids[j], **({} if weights is None else {"w": weights[e]}))
        return G

    @staticmethod
    def get(G, name="community"):
        return [data.get(name) for _, data in G.nodes(data=True)]

    @staticmethod
    def state(G):
        return repr((list(G.nodes(data=True)), list(G.edges(data=True))))


class Igraph:
    name = "igraph"

    @staticmethod
    def graph(n, edges, *, directed=False, weights=None, ids=None, **attributes):
        g = ig.Graph(n, [(int(i), int(j)) for i, j in edges], directed=directed)
        for name, values in {**attributes, **({} if ids is None else {"name": ids})}.items():
            g.vs[name] = [*values, *[None] * (n - len(values))]
        if weights is not None:
            g.es["w"] = list(weights)
        return g

    @staticmethod
    def get(g, name="community"):
        return g.vs[name]

    @staticmethod
    def state(g):
        return repr(([v.attributes() for v in g.vs], [(e.tuple, e.attributes()) for e in g.es]))


def planted(seed=0, within=0.5, between=0.02):
    """The edges and one-hot-plus-noise covariates of three groups of 20."""
    rng = np.random.default_rng(seed)
    chances = np.where(TRUTH[:, None] == TRUTH, within, between)
    edges = np.argwhere(np.triu(rng.random((60, 60)) < chances, 1)).tolist()
    return edges, (np.eye(3)[TRUTH] + rng.normal(0, 0.1, (60, 3))).tolist()


EDGES, X = planted()


def x_with(changes):
    x = copy.deepcopy(X)
    for row, value in changes.items():
        x[row] = value
    return x


def matrix(n, edges):
    ends = np.array(edges, int).reshape(-1, 2).T
    A = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n))
    return ((A + A.T) > 0).astype(float).tocsr()


def same(labels, truth=TRUTH):
    return error_rate(truth, list(labels)[: len(truth)]) == 0


@contextmanager
def caught():
    """Collects the messages of our warnings."""
    messages = []
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always", nx_nac.NACWarning)
        yield messages
    messages += [str(w.message) for w in found if w.category is nx_nac.NACWarning]
