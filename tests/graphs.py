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


def groups(k, size, inside, across, seed=0):
    """Equal groups in a NetworkX graph, their labels, and a generator for attributes."""
    G = nx.empty_graph(k * size)
    G.add_edges_from(nx.planted_partition_graph(k, size, inside, across, seed=seed).edges)
    return G, np.repeat(range(k), size), np.random.default_rng(seed)


def put(G, **attributes):
    for name, values in attributes.items():
        values = values.tolist() if isinstance(values, np.ndarray) else values
        nx.set_node_attributes(G, dict(zip(G, values, strict=True)), name)
    return G


def teams(truth, rng, wrong=0.2):
    """A category that names each node's group, or for some a random one."""
    codes = np.where(rng.random(len(truth)) < wrong, rng.permutation(truth), truth)
    return [f"t{code}" for code in codes]


def people_and_clubs(seed=0):
    """Three groups of 50 people and 30 clubs, with edges only between the two sides."""
    rng, club = np.random.default_rng(seed), np.arange(240) >= 150
    truth = np.r_[np.repeat(range(3), 50), np.repeat(range(3), 30)]
    chances = np.where(truth[:, None] == truth, 0.25, 0.01) * (club[:, None] < club)
    G = nx.empty_graph(240)
    G.add_edges_from(np.argwhere(rng.random((240, 240)) < chances).tolist())
    ages = np.where(club, np.nan, rng.normal(25 + 12 * truth, 5))
    return put(G, side=np.where(club, "club", "person"), age=ages), truth


def told(*arguments, **options):
    """Fit, and give the result with the text of its warnings."""
    with caught() as messages:
        result = nx_nac.fit(*arguments, **options)
    return result, "\n".join(messages)
