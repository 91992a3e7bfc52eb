"""A rough top eigenspace in a fixed number of products.

Lanczos spends most of its steps on telling apart eigenvalues that are nearly equal. A start for
clustering needs only their span, and often from well inside the bulk of the spectrum.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from nx_nac._base.types import Array
from nx_nac._linalg.products import combine, inner

ROUNDS = 3


def top_subspace(
    operator: Callable[[Array], Array],
    n: int,
    width: int,
    rng: np.random.Generator,
    lowest: float,
    degree: int,
) -> tuple[Array, Array]:
    """Give `width` Ritz values, falling, and their vectors, by Chebyshev-filtered iteration.

    The symmetric operator has no eigenvalue below `lowest`. Each round damps the interval from
    there to the last Ritz value, with a polynomial of the given `degree` (Zhou and Saad, 2007).
    """
    if n <= 2 * width:
        values, vectors = linalg.eigh(operator(np.eye(n, dtype=np.float32)).astype(float))
        return values[::-1][:width], vectors[:, ::-1][:, :width].astype(np.float32)
    vectors = rng.random((n, width), np.float32) - np.float32(0.5)
    values, vectors, image = _rayleigh_ritz(operator, vectors)
    for _ in range(ROUNDS):
        # A narrower interval would magnify the top so much that rounding hid the rest.
        radius = max(values[-1] - lowest, 0.01 * (values[0] - lowest), 1e-30) / 2
        centre = np.float32(lowest + radius)
        before, vectors = vectors, (image - centre * vectors) / np.float32(radius)
        for _ in range(degree - 1):
            image = operator(vectors).astype(np.float32, copy=False)
            image -= centre * vectors
            image *= np.float32(2 / radius)
            image -= before
            before, vectors = vectors, image
        values, vectors, image = _rayleigh_ritz(operator, vectors)
    return values, vectors


def _rayleigh_ritz(operator: Callable[[Array], Array], block: Array) -> tuple[Array, Array, Array]:
    """Give the Ritz values and vectors in a block's span, and the vectors' images."""
    for _ in range(2):  # the second pass mends what rounding left of the first
        gram = inner([block], block)
        scale = np.maximum(gram.diagonal(), 1e-60) ** -0.5
        sizes, rotation = linalg.eigh(scale[:, None] * gram * scale)
        whiten = scale[:, None] * rotation / np.sqrt(np.maximum(sizes, 1e-7 * max(sizes[-1], 1)))
        block = combine([block], whiten)
    image = operator(block).astype(np.float32, copy=False)
    values, rotation = linalg.eigh(inner([block], image))
    rotation = rotation[:, ::-1]
    return values[::-1], combine([block], rotation), combine([image], rotation)
