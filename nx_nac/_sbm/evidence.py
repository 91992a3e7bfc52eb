"""How well the data support some beliefs: the one score by which starts and k are chosen."""

import numpy as np
from scipy.special import xlogy

from nx_nac._base.types import Array
from nx_nac._linalg.products import inner
from nx_nac._sbm.edges import Edges, information, trust
from nx_nac._sbm.fitted import softmax
from nx_nac._sbm.observations import REAL, Observations

REDUNDANCY = 0.4  # the part that counts against a whole partition; the rest is real sub-structure
# A Gaussian sees endless evidence in a category, whose levels save only their own entropy. The
# excess over 1 lets such levels count as communities where the edges show none.
DISCRETE = 1.2


def evidence(seen: Observations, beliefs: Array) -> float:
    """Give the nats for each node that the communities save, less the nats to write them down.

    This is the model's variational lower bound, against one community. Structure found in
    noise costs more than it saves, and scores 0 or less.
    """
    (n, k), d = beliefs.shape, seen.degrees
    sizes = beliefs.sum(axis=0, dtype=float) + 1e-9
    shares = sizes / n
    edges = Edges.fit(seen, np.eye(k, dtype=REAL)[beliefs.argmax(axis=1)])

    effective_degree = np.mean(d * trust(d, REDUNDANCY * edges.redundancy), dtype=float)
    by_edges = effective_degree / 2 * information(inner([beliefs], seen.neighbours @ beliefs))[1]
    explained = np.sum(inner([seen.components], beliefs) ** 2 / sizes) / n
    by_covariates = (
        -seen.dimensions / 2 * np.log(max(1 - explained / max(seen.dimensions, 1), 1e-6))
    )
    by_covariates = min(by_covariates, DISCRETE * seen.entropy)
    degrees = softmax(edges.degree_votes(seen))
    degrees /= (degrees @ shares.astype(REAL))[:, None] + REAL(1e-30)
    by_degrees = max(np.sum(beliefs * np.log(degrees), dtype=float) / n, 0)
    labels = np.sum(xlogy(beliefs, beliefs), dtype=float) / n - shares @ np.log(shares)
    return float(by_edges + by_covariates + by_degrees - labels)
