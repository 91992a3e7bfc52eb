"""The two algorithms' embeddings, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from nx_nac._base.notices import Notice
from nx_nac._base.types import Array
from nx_nac._linalg import eigen
from nx_nac._linalg.lanczos import Lanczos
from nx_nac._linalg.products import squared_norms
from nx_nac._linalg.threads import row_slices
from nx_nac._problem import paper_alpha
from nx_nac.distributed import _row_blocks as row_blocks
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, persist
from nx_nac.methods import NAC, Generalized
from nx_nac.methods._adjusted import paper_beta
from nx_nac.methods._generalized import operator
from nx_nac.methods._protocol import LowRankError, Method
from nx_nac.methods._spectral import NOT_CONVERGED, without_arbitrary_splits

ROUNDING = 5e-7  # of a float32 sum, against its column: a direction below this is null
QUANTILES = 1001  # that each block reports, for the median


@dataclass(frozen=True)
class Embedding:
    """The vectors to cluster."""

    vectors: RowBlocks
    method: str  # that made them
    normalise: bool = True
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Offset:
    """The matrix ``values + multiples * offsets``, with `values` in single precision."""

    values: RowBlocks
    multiples: float | RowBlocks  # one number, or a column
    offsets: Array

    def __matmul__(self, other: Array) -> RowBlocks:
        return persist(map_blocks(_times, self.values, self.multiples, self.offsets, other))

    def transposed_times(self, other: RowBlocks) -> Array:
        """Multiply by the transpose."""
        parts = compute(_transposed_times, self.values, self.multiples, self.offsets, other)
        return np.asarray(sum(parts))

    def left_singular_vectors(self, k: int) -> tuple[RowBlocks, int]:
        """Give up to k, and how many. A QR of each block, unlike YᵀY, survives a large offset."""
        factors, squares = zip(
            *compute(_factor, self.values, self.multiples, self.offsets), strict=True
        )
        R = np.vstack(factors)
        noise = ROUNDING * np.sqrt(sum(squares)) + eigen.NULL * linalg.norm(R, axis=0)
        rank = min(k, int(np.sum(linalg.svdvals(R / np.where(noise, noise, 1)) > 1)))
        _, values, right = linalg.svd(R, full_matrices=False, lapack_driver="gesvd")
        return self @ (right[:rank].T / values[:rank]), rank


def embed(graph: Blocks, k: int, rng: np.random.Generator, method: Method) -> Embedding:
    """Give the vectors of Algorithm 1, of Algorithm 2, or else of the covariates alone."""
    X = Offset(graph.values, 1.0, graph.columns.offsets)
    if not isinstance(method, NAC | Generalized):
        return Embedding(X.left_singular_vectors(k)[0], method._name, normalise=False)
    degrees = graph.adjacency @ map_blocks(np.ones, RowBlocks((size, 1) for size in graph.sizes))
    counts, ends, totals, squares, quantiles = zip(
        *compute(_summary, graph.values, X.offsets, degrees), strict=True
    )
    n = sum(counts)
    if method.alpha is None:
        alpha = persist(map_blocks(paper_alpha, degrees, sum(ends) / n, n))
    else:
        alpha = persist(map_blocks(np.full_like, degrees, method.alpha))

    if isinstance(method, NAC):
        mixed = row_blocks.axpy(graph.adjacency @ graph.values, alpha, graph.values)
        vectors, rank = Offset(
            mixed, map_blocks(np.add, degrees, alpha), X.offsets
        ).left_singular_vectors(k)
        if rank < k:
            raise LowRankError(rank)
        return Embedding(vectors, method._name)

    if method.beta is not None:
        beta = method.beta * graph.columns.scale * graph.columns.scale
    else:
        beta = paper_beta(
            np.sum(totals, axis=0) / n, sum(squares) / n, _median(quantiles, counts), n
        )
    return _top_eigenvectors(
        graph, operator(graph.adjacency, X, alpha, beta, n, row_blocks.axpy), k, rng
    )


def _top_eigenvectors(
    graph: Blocks, apply: Callable[[RowBlocks], RowBlocks], k: int, rng: np.random.Generator
) -> Embedding:
    n, sizes, converged = sum(graph.sizes), RowBlocks(graph.sizes), True
    if eigen.is_small(n, k):
        identity = persist(
            map_blocks(np.eye, sizes, n, RowBlocks(np.cumsum([0, *sizes[:-1]]).tolist()))
        )
        values, rotation = linalg.eigh(row_blocks.inner([identity], apply(identity)))
        values, vectors = values[::-1], row_blocks.combine([identity], rotation[:, ::-1][:, :k])
    else:
        start = persist(
            map_blocks(_random, sizes, k + eigen.EXTRA, row_blocks.block_seeds(len(sizes), rng))
        )
        solver = Lanczos(row_blocks.inner, row_blocks.combine, float(np.finfo(float).eps))
        tolerance = eigen.EXACT_TOLERANCE if n < eigen.LARGE else eigen.SINGLE_TOLERANCE / 10
        ritz = solver.solve(apply, start, k, tolerance)
        values, vectors, converged = ritz.values, ritz.vectors, ritz.converged
        if converged:
            vectors = persist(map_blocks(_without_noise, values, vectors, ritz.residuals))
    # The choice of directions is made on their coefficients, which are small enough to hold.
    chosen = eigen.Spectrum(values[:k], np.eye(k), values[k] if k < n else -np.inf).without_nulls()
    if chosen.tied.any():
        chosen = without_arbitrary_splits(
            chosen, row_blocks.inner([vectors], graph.adjacency @ vectors)
        )
    notices = () if converged else (NOT_CONVERGED,)
    return Embedding(
        row_blocks.combine([vectors], chosen.vectors), Generalized._name, notices=notices
    )


def _median(quantiles: tuple[Array, ...], counts: tuple[int, ...]) -> float:
    values, shares = np.concatenate(quantiles), np.repeat(counts, QUANTILES)
    order = np.argsort(values)
    return float(values[order][np.searchsorted(shares[order].cumsum(), shares.sum() / 2)])


def _pieces(
    values: Array, multiples: float | Array, offsets: Array
) -> Iterator[tuple[slice, Array]]:
    """Give runs of a block's rows, in double precision."""
    column = np.broadcast_to(multiples, (len(values), 1))
    for rows in row_slices(len(values)):
        yield rows, values[rows] + column[rows] * offsets


def _times(values: Array, multiples: float | Array, offsets: Array, other: Array) -> Array:
    return np.vstack([piece @ other for _, piece in _pieces(values, multiples, offsets)])


def _transposed_times(
    values: Array, multiples: float | Array, offsets: Array, other: Array
) -> Array:
    return np.asarray(sum(p.T @ other[rows] for rows, p in _pieces(values, multiples, offsets)))


def _factor(values: Array, multiples: float | Array, offsets: Array) -> tuple[Array, Array]:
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
