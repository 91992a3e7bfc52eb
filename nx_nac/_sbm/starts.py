"""Relatives of NAC: the covariates averaged over ever wider neighbourhoods."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from nx_nac._base.types import Array
from nx_nac._linalg.eigen import Spectrum
from nx_nac._linalg.products import combine, inner, squared_norms
from nx_nac._sbm.observations import REAL, Observations

NULL = 1e-6  # a variance this far below the largest is rounding, in single precision


def averaged(seen: Observations, k: int, hops: Sequence[int], tempered: bool) -> Iterator[Spectrum]:
    """Give embeddings of k columns for each number of hops.

    One evens out the top components of the averages. A second, if `tempered`, first tempers
    the covariates' components, so that weak ones on which neighbours agree can lead.
    """
    if not seen.components.shape[1]:
        return
    points, known = seen.points, seen.described
    tempering = np.diag(np.maximum(seen.scatter.diagonal(), 1e-30) ** -0.25)
    for hop in range(max(hops) + 1):
        if hop:
            points = (seen.neighbours @ points + points) / (seen.degrees + 1)[:, None]
            known = squared_norms(points) > 0
        if hop in hops and known.any():
            centred = (points - points[known].mean(axis=0, dtype=float).astype(REAL)) * known[
                :, None
            ]
            gram = inner([centred], centred)
            floor = NULL**2 * np.trace(seen.scatter)
            for transform, even in [(np.eye(len(gram)), True), *[(tempering, False)] * tempered]:
                values, vectors = _top(
                    transform @ gram @ transform, k, floor * transform.diagonal().min() ** 2
                )
                if len(values):
                    mapping = transform @ vectors / (values if even else values[0])
                    yield Spectrum(values, combine([centred], mapping))


def _top(gram: Array, k: int, floor: float) -> tuple[Array, Array]:
    values, vectors = linalg.eigh(gram)
    kept = np.flatnonzero(values > max(NULL * values[-1], floor))[::-1][:k]
    return np.sqrt(values[kept]), vectors[:, kept]
