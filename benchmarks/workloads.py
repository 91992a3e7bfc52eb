"""The planted graph that speed is measured on."""

import numpy as np
from scipy import sparse

K, DEGREE, INSIDE, COLUMNS, SPREAD = 10, 20, 0.5, 64, 0.25
VOCABULARY, TAGS = 100_000, 10


def planted_edges(truth, rng, degree=DEGREE, tail=None):
    """Give `degree` / 2 edges for each node, a share INSIDE of them within communities.

    With a `tail`, the expected degrees follow a power law of that exponent.
    """
    n, order, sizes = len(truth), np.argsort(truth).astype(np.int32), np.bincount(truth)
    k, firsts = len(sizes), sizes.cumsum() - sizes

    def members(group):
        if tail is None:
            return order[firsts[group] + rng.integers(sizes[group])]
        ranks = sizes[group] * rng.random(len(group)) ** ((tail - 1) / (tail - 2))
        return order[firsts[group] + ranks.astype(int)]

    sources = rng.integers(n, size=n * degree // 2, dtype=np.int32)
    sources = sources if tail is None else members(truth[sources])
    outside = rng.random(len(sources), np.float32) >= INSIDE
    steps = outside * rng.integers(1, k, len(sources), dtype=np.int8)
    targets = members((truth[sources] + steps.astype(np.int16)) % k)
    return sources[sources != targets], targets[sources != targets]


def planted(n, columns=COLUMNS, seed=0, k=K, tail=None):
    """Give the adjacency matrix, Gaussian covariates and the truth."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(k, size=n, dtype=np.int8)
    ends = planted_edges(truth, rng, tail=tail)
    A = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(n, n))
    X = rng.standard_normal((n, columns))
    X += rng.normal(0, SPREAD, (k, columns))[truth]
    return (A + A.T).astype(float), X, truth


def tags(truth, seed=0):
    """Give TAGS of VOCABULARY for each node, half of them from its community's own tenth."""
    rng = np.random.default_rng(seed)
    drawn = rng.integers(VOCABULARY, size=(len(truth), TAGS), dtype=np.int32)
    return np.where(rng.random(drawn.shape) < 0.5, drawn - drawn % K + truth[:, None], drawn)


def tag_matrix(truth):
    drawn = tags(truth)
    ends = np.arange(0, drawn.size + 1, TAGS, dtype=np.int32)
    X = sparse.csr_array((np.ones(drawn.size), drawn.ravel(), ends), (len(truth), VOCABULARY))
    X.sum_duplicates()
    return X


def as_graph(library, A, X, ids=None):
    rows, columns = sparse.triu(A).nonzero()
    edges = zip(rows.tolist(), columns.tolist(), strict=True)
    if library == "igraph":
        import igraph as ig

        return ig.Graph(A.shape[0], list(edges), vertex_attrs={"x": list(X)})
    import networkx as nx

    ids = ids or list(range(A.shape[0]))
    G = nx.Graph()
    G.add_nodes_from((node, {"x": x}) for node, x in zip(ids, X, strict=True))
    G.add_edges_from((ids[i], ids[j]) for i, j in edges)
    return G
