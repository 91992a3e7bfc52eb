"""Random graphs with covariates and known communities."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nx_nac._base.arguments import as_generator, check_choice, check_integer, check_number
from nx_nac._base.types import Array, Library, Seed
from nx_nac._input.adapters import LIBRARIES, adapter_for

__all__ = ["block_model", "paper_simulation"]


def block_model(
    sizes: ArrayLike,
    P: ArrayLike,
    means: ArrayLike,
    *,
    theta: ArrayLike = 1.0,
    misspecified: float = 0.0,
    noise: float = 1.0,
    library: Library = "networkx",
    seed: Seed = 0,
) -> Any:
    """Draw from the degree-corrected block model with covariates.

    Nodes i and j, of communities a and b, are joined with probability min(1, θ_i θ_j P_ab).
    A node's covariates are Gaussian around its community's mean, or, if it is mis-specified,
    around one of the other means. Time is linear in nodes and edges.

    Parameters
    ----------
    sizes : array of shape (k,)
        The communities' sizes. Nodes are numbered community by community.
    P : array of shape (k, k)
        Symmetric intensities within and between communities.
    means : array of shape (k or more, p)
        The covariates' means. Rows past the k-th serve mis-specified nodes only.
    theta : float or array of shape (n,), default 1
        Each node's propensity to have edges.
    misspecified : float, default 0
        The chance that a node is mis-specified.
    noise : float, default 1
        The covariates' standard deviation.
    library : {"networkx", "igraph"}, default "networkx"
        The kind of graph to return. A seed gives the same graph in both.
    seed : int, Generator, RandomState or None, default 0
        The source of randomness.

    Returns
    -------
    networkx.Graph or igraph.Graph
        With the node attributes ``x``, ``truth`` and ``misspecified``.

    Examples
    --------
    >>> from nx_nac.generators import block_model
    >>> G = block_model([30, 20], P=[[0.3, 0.02], [0.02, 0.3]], means=[[1, 0], [0, 1]])
    >>> len(G), G.nodes[49]["truth"], G.nodes[49]["x"].shape
    (50, 1, (2,))
    """
    adapter, rng = adapter_for(check_choice(library, "library", LIBRARIES)), as_generator(seed)
    sizes, P, theta = _numbers(sizes, "sizes"), _numbers(P, "P"), _numbers(theta, "theta")
    means = _numbers(means, "means", signed=True)
    if sizes.ndim != 1 or np.any(sizes % 1) or not sizes.sum():
        raise ValueError("sizes must list a whole number of nodes for each community.")
    k, n = len(sizes), int(sizes.sum())
    if P.shape != (k, k) or not np.allclose(P, P.T, atol=0):
        raise ValueError(f"P must be a symmetric {k} × {k} matrix, as there are {k} communities.")
    if means.ndim != 2 or len(means) < k:
        raise ValueError(f"means must have a row for each of the {k} communities.")
    if theta.shape not in ((), (n,)):
        raise ValueError(f"theta must be one number, or one for each of the {n} nodes.")
    if check_number(misspecified, "misspecified", most=1) and len(means) < 2:
        raise ValueError("misspecified nodes need a second row of means to draw from.")

    truth = np.repeat(np.arange(k), sizes.astype(int))
    wrong = rng.random(n) < misspecified
    source = (truth + wrong * rng.integers(1, max(len(means), 2), n)) % len(means)
    X = rng.normal(means[source], check_number(noise, "noise"))
    edges = _edges(truth, np.broadcast_to(theta, n), P, rng)
    attributes = {"x": list(X), "truth": truth.tolist(), "misspecified": wrong.tolist()}
    return adapter.build(n, edges, attributes)


def paper_simulation(
    p: int = 600,
    *,
    n: int = 1200,
    between: float = 0.4,
    signal: float | None = None,
    misspecified: float = 0.2,
    library: Library = "networkx",
    seed: Seed = 0,
) -> Any:
    """Draw from Hu and Wang's simulation: two dense communities and two very sparse ones.

    The covariates' means are those of the authors' script, which differs from the paper's text.

    Parameters
    ----------
    p : {600, 20}, default 600
        The number of covariates. Of 600, 30 have means of ±`signal` and the rest are noise.
        Of 20, each mean is `signal` on four columns of its own and ±0.1 elsewhere.
    n : int, default 1200
        The number of nodes. Each falls in one of four communities with equal chance.
    between : float, default 0.4
        The intensity of edges between communities, against 1 within.
    signal : float, optional
        By default 0.5 for 600 covariates, and 0.8 for 20.
    misspecified, library, seed
        As in `block_model`.

    Returns
    -------
    networkx.Graph or igraph.Graph
        As from `block_model`. Communities 0 and 1 are the dense ones.

    Examples
    --------
    >>> from nx_nac.generators import paper_simulation
    >>> g = paper_simulation(p=20, library="igraph")
    >>> g.vcount(), sorted(set(g.vs["truth"]))
    (1200, [0, 1, 2, 3])
    """
    if check_integer(p, "p") not in (600, 20):
        raise ValueError(f"p must be 600 or 20, not {p}. For other designs, use block_model.")
    signal = {600: 0.5, 20: 0.8}[p] if signal is None else check_number(signal, "signal")
    rng = as_generator(seed)
    sizes = rng.multinomial(check_integer(n, "n"), [0.25] * 4)
    theta = rng.uniform(0.3, 0.5, n) * np.repeat([1, 1, 0.1, 0.1], sizes)
    P = np.where(np.eye(4), 1, check_number(between, "between"))
    signs = rng.choice([-1, 1], (5, p))
    if p == 600:
        means = signal * signs * (rng.permutation(p) < 0.05 * p)
    else:
        means = np.where(np.repeat(np.eye(5), 4, axis=1), signal, 0.1 * signs)
    return block_model(
        sizes, P, means, theta=theta, misspecified=misspecified, library=library, seed=rng
    )


def _numbers(values: ArrayLike, name: str, signed: bool = False) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers.") from None
    if not np.all(np.isfinite(array) & (signed | (array >= 0))):
        raise ValueError(f"{name} must be finite{'' if signed else ' and not negative'}.")
    return array


def _edges(truth: Array, theta: Array, P: Array, rng: np.random.Generator) -> Array:
    """Sample the edges exactly, without visiting every pair.

    Nodes are grouped by community and by θ to within a factor of two. Between two groups,
    pairs are proposed at the highest probability there, and at least a quarter are accepted.
    """
    keys = truth * 4096 + np.frexp(theta)[1]
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    edges = [np.zeros((0, 2), int)]
    for (a, top_a), (b, top_b) in combinations_with_replacement(
        [(group, theta[group].max()) for group in groups], 2
    ):
        intensity = P[truth[a[0]], truth[b[0]]]
        highest = min(1.0, top_a * top_b * intensity)
        pairs = len(a) * len(b)
        picks = rng.choice(pairs, rng.binomial(pairs, highest), replace=False, shuffle=False)
        i, j = a[picks // len(b)], b[picks % len(b)]
        accepted = rng.random(len(picks)) * highest < theta[i] * theta[j] * intensity
        edges.append(np.column_stack([i, j])[accepted & ((i < j) | (a is not b))])
    return np.concatenate(edges)
