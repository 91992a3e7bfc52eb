"""A rough top eigenspace in a fixed number of products.

Lanczos spends most of its steps on telling apart eigenvalues that are nearly equal. A start for
clustering needs only their span, and often from well inside the bulk of the spectrum.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from nx_nac._base.progress import tracked
from nx_nac._base.types import Array
from nx_nac._linalg.products import by_rows, inner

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
    vectors = rng.random((n, width), np.float32)
    vectors -= 0.5
    values, vectors, image = _rayleigh_ritz(operator, vectors)
    for _ in tracked("finding eigenvectors", range(ROUNDS), ROUNDS):
        # A narrower interval would magnify the top so much that rounding hid the rest.
        radius = max(values[-1] - lowest, 0.01 * (values[0] - lowest), 1e-30) / 2
        step = partial(_chebyshev_step, np.float32(lowest + radius), np.float32(2 / radius))
        before, vectors = vectors, step(image, vectors, None)
        del image  # or it would be held through the loop
        for _ in range(degree - 1):
            before, vectors = vectors, step(operator(vectors), vectors, before)
        del before
        values, vectors, image = _rayleigh_ritz(operator, vectors)  # noqa: RUF059
    return values, vectors


def _chebyshev_step(
    centre: np.float32, scale: np.float32, image: Array, vectors: Array, before: Array | None
) -> Array:
    """Give the next term of the recurrence, in the place of `image`."""
    image = image.astype(np.float32, copy=False)

    def update(rows: slice) -> None:
        shifted = scale * (image[rows] - centre * vectors[rows])
        image[rows] = shifted / 2 if before is None else shifted - before[rows]

    by_rows(update, image)
    return image


def _rayleigh_ritz(operator: Callable[[Array], Array], block: Array) -> tuple[Array, Array, Array]:
    """Give the Ritz values and vectors in a block's span, and the vectors' images."""
    for _ in range(2):  # the second pass mends what rounding left of the first
        gram = inner([block], block)
        scale = np.maximum(gram.diagonal(), 1e-60) ** -0.5
        sizes, rotation = linalg.eigh(scale[:, None] * gram * scale)
        whiten = scale[:, None] * rotation / np.sqrt(np.maximum(sizes, 1e-7 * max(sizes[-1], 1)))
        _rotate(block, whiten)
        if sizes[0] > 0.01 * sizes[-1]:
            break
    image = operator(block).astype(np.float32, copy=False)
    values, rotation = linalg.eigh(inner([block], image))
    return values[::-1], _rotate(block, rotation[:, ::-1]), _rotate(image, rotation[:, ::-1])


def _rotate(block: Array, rotation: Array) -> Array:
    """Multiply in place."""
    rotation = rotation.astype(block.dtype)
    by_rows(lambda rows: np.copyto(block[rows], block[rows] @ rotation), block)
    return block
