"""The two algorithms' embeddings, block by block."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from nx_nac.aliases import Array
from nx_nac.distributed import tall
from nx_nac.distributed.blocks import Blocks
from nx_nac.distributed.tall import Tall, gathered, held, mapped
from nx_nac.linalg import eigen
from nx_nac.linalg.lanczos import Lanczos
from nx_nac.linalg.products import squared_norms
from nx_nac.linalg.threads import row_slices
from nx_nac.methods import NAC, Generalized
from nx_nac.methods.adjusted import paper_alpha, paper_beta
from nx_nac.methods.generalized import operator
from nx_nac.methods.nac import low_rank
from nx_nac.methods.spectral import NOT_CONVERGED, without_arbitrary_splits
from nx_nac.notices import Notice
from nx_nac.solve import NO_EDGES

ROUNDING = 5e-7  # of a float32 sum, against its column: a direction below this is null
QUANTILES = 1001  # that each block reports, for the median


@dataclass(frozen=True)
class Embedding:
    """The vectors to cluster."""

    vectors: Tall
    normalise: bool = True
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Offset:
    """The matrix ``values + multiples * offsets``, with `values` in single precision."""

    values: Tall
    multiples: Any  # one number, or a column
    offsets: Array

    def __matmul__(self, other: Array) -> Tall:
        return held(mapped(_times, self.values, self.multiples, self.offsets, other))

    def transposed_times(self, other: Tall) -> Array:
        """Multiply by the transpose."""
        parts = gathered(_transposed_times, self.values, self.multiples, self.offsets, other)
        return np.asarray(sum(parts))

    def left_singular_vectors(self, k: int) -> tuple[Tall, int]:
        """Give up to k, and how many. A QR of each block, unlike YᵀY, survives a large offset."""
        factors, squares = zip(
            *gathered(_factor, self.values, self.multiples, self.offsets), strict=True
        )
        R = np.vstack(factors)
        noise = ROUNDING * np.sqrt(sum(squares)) + eigen.NULL * linalg.norm(R, axis=0)
        rank = min(k, int(np.sum(linalg.svdvals(R / np.where(noise, noise, 1)) > 1)))
        _, values, right = linalg.svd(R, full_matrices=False, lapack_driver="gesvd")
        return self @ (right[:rank].T / values[:rank]), rank


def embed(graph: Blocks, k: int, method: NAC | Generalized, rng: np.random.Generator) -> Embedding:
    """Run the method, with the fallbacks that it has on one machine."""
    X = Offset(graph.values, 1.0, graph.columns.offsets)
    if not graph.adjacency.tiles:
        return Embedding(X.left_singular_vectors(k)[0], normalise=False, notices=(NO_EDGES,))
    degrees = graph.adjacency @ mapped(np.ones, Tall((size, 1) for size in graph.sizes))
    counts, ends, totals, squares, quantiles = zip(
        *gathered(_summary, graph.values, X.offsets, degrees), strict=True
    )
    n = sum(counts)
    if method.alpha is None:
        alpha = held(mapped(paper_alpha, degrees, sum(ends) / n, n))
    else:
        alpha = held(mapped(np.full_like, degrees, method.alpha))

    notices: tuple[Notice, ...] = ()
    if isinstance(method, NAC):
        mixed = tall.plus(graph.adjacency @ graph.values, alpha, graph.values)
        vectors, rank = Offset(
            mixed, mapped(np.add, degrees, alpha), X.offsets
        ).left_singular_vectors(k)
        if rank == k:
            return Embedding(vectors)
        notices = (low_rank(rank, k),)

    if isinstance(method, Generalized) and method.beta is not None:
        beta = method.beta * graph.columns.scale * graph.columns.scale
    else:
        beta = paper_beta(
            np.sum(totals, axis=0) / n, sum(squares) / n, _median(quantiles, counts), n
        )
    found = _top_eigenvectors(
        graph, operator(graph.adjacency, X, alpha, beta, n, tall.plus), k, rng
    )
    return replace(found, notices=notices + found.notices)


def _top_eigenvectors(graph: Blocks, apply: Any, k: int, rng: np.random.Generator) -> Embedding:
    n, sizes, converged = sum(graph.sizes), Tall(graph.sizes), True
    if eigen.is_small(n, k):
        identity = held(mapped(np.eye, sizes, n, Tall(np.cumsum([0, *sizes[:-1]]).tolist())))
        values, rotation = linalg.eigh(tall.inner([identity], apply(identity)))
        values, vectors = values[::-1], tall.combine([identity], rotation[:, ::-1][:, :k])
    else:
        start = held(mapped(_random, sizes, k + eigen.EXTRA, tall.streams(len(sizes), rng)))
        solver = Lanczos(tall.inner, tall.combine, float(np.finfo(float).eps))
        tolerance = eigen.EXACT_TOLERANCE if n < eigen.LARGE else eigen.SINGLE_TOLERANCE / 10
        ritz = solver.solve(apply, start, k, tolerance)
        values, vectors, converged = ritz.values, ritz.vectors, ritz.converged
        if converged:
            vectors = held(mapped(_without_noise, values, vectors, ritz.residuals))
    # The choice of directions is made on their coefficients, which are small enough to hold.
    chosen = eigen.Spectrum(values[:k], np.eye(k), values[k] if k < n else -np.inf).without_nulls()
    if chosen.tied.any():
        chosen = without_arbitrary_splits(chosen, tall.inner([vectors], graph.adjacency @ vectors))
    notices = () if converged else (NOT_CONVERGED,)
    return Embedding(tall.combine([vectors], chosen.vectors), notices=notices)


def _median(quantiles: tuple[Array, ...], counts: tuple[int, ...]) -> float:
    values, shares = np.concatenate(quantiles), np.repeat(counts, QUANTILES)
    order = np.argsort(values)
    return float(values[order][np.searchsorted(shares[order].cumsum(), shares.sum() / 2)])


def _pieces(values: Array, multiples: Any, offsets: Array) -> Any:
    """Give runs of a block's rows, in double precision."""
    column = np.broadcast_to(multiples, (len(values), 1))
    for rows in row_slices(len(values)):
        yield rows, values[rows] + column[rows] * offsets


def _times(values: Array, multiples: Any, offsets: Array, other: Array) -> Array:
    return np.vstack([piece @ other for _, piece in _pieces(values, multiples, offsets)])


def _transposed_times(values: Array, multiples: Any, offsets: Array, other: Array) -> Array:
    return np.asarray(sum(p.T @ other[rows] for rows, p in _pieces(values, multiples, offsets)))


def _factor(values: Array, multiples: Any, offsets: Array) -> tuple[Array, Array]:
    R = np.zeros((1, len(offsets)))
    for _, piece in _pieces(values, multiples, offsets):
        R = np.asarray(np.linalg.qr(np.vstack([R, piece]), mode="r"))
    return R, np.einsum("ij,ij->j", values, values, dtype=float)


def _summary(
    values: Array, offsets: Array, degrees: Array
) -> tuple[int, float, Array, float, Array]:
    """Give what α and β need, over the nodes that have an edge or a covariate."""
    pieces = _pieces(values, 1.0, offsets)
    squares = np.concatenate([squared_norms(piece) for _, piece in pieces])
    squares = squares[(degrees[:, 0] > 0) | (squares > 0)]
    quantiles = np.quantile(squares if len(squares) else [0], np.linspace(0, 1, QUANTILES))
    total = values.sum(axis=0, dtype=float) + len(values) * offsets
    return len(squares), degrees.sum(), total, squares.sum(), quantiles


def _random(rows: int, columns: int, seed: int) -> Array:
    return np.random.default_rng(seed).random((rows, columns)) - 0.5


def _without_noise(values: Array, vectors: Array, residuals: Array) -> Array:
    return np.where(eigen.noise_rows(values, vectors, residuals)[:, None], 0, vectors)
