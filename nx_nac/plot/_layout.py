"""Where nodes go in a drawing.

The libraries' own force layouts take many seconds on a few thousand nodes (NetworkX) or draw on
the global random state (igraph), and would give one graph two pictures.
"""

import numpy as np

from nx_nac._base.labels import membership_matrix
from nx_nac._base.types import Array, Sparse

STEPS = 200
REPELLING = 250  # nodes, drawn afresh for each step, that stand in for all


def force_layout(adjacency: Sparse, labels: Array) -> Array:
    """Let neighbours and communities attract and all nodes repel, within a unit square."""
    n, rng = len(labels), np.random.default_rng(0)
    members = membership_matrix(labels, labels.max() + 1)
    sizes, degrees = np.maximum(members.sum(axis=0), 1), np.asarray(adjacency.sum(axis=1))
    turn = 2 * np.pi * (sizes.cumsum() - sizes / 2) / sizes.sum()
    places = np.exp(1j * turn)[labels] + rng.normal(0, 0.3, n) + 1j * rng.normal(0, 0.3, n)
    pull = np.log1p(degrees) / np.maximum(degrees, 1e-12)  # so that hubs do not collapse
    for step in range(STEPS):
        near = places.astype(np.complex64)
        apart = near[:, None] - near[rng.permutation(n)[:REPELLING]]
        force = (apart / (apart.real**2 + apart.imag**2 + 0.5 / n)).mean(axis=1)
        force = force + 0.6 * pull * (adjacency @ places - degrees * places)
        force += 0.8 * (members @ (members.T @ places / sizes) - places) - 0.35 * places
        places += 0.25 * (1 - step / STEPS) * force / (1 + 0.2 * np.log1p(degrees))
    points = np.column_stack([places.real, places.imag])
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long way across
    points -= points.min(axis=0)
    return np.asarray(points / (points.max() or 1))
