"""Top eigenvectors and singular vectors, in the cheapest precision that gives the right ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import linalg

from nx_nac._base.types import Array, Precision
from nx_nac._linalg.lanczos import Lanczos, Ritz
from nx_nac._linalg.products import combine, inner, squared_norms
from nx_nac._linalg.threads import row_slices

Operator = Callable[[Array], Array]

NARROW = 256  # up to this many dense columns, forming a product costs less than applying it
LARGE = 20_000  # rows from which single precision is worth a try
EXTRA = 2  # columns beyond k in a block: they speed it up, and show a tie at the k-th value
EXACT_TOLERANCE = 1e-10
LARGE_TOLERANCE = 1e-7
SINGLE_TOLERANCE = 1e-4  # moves a row about a thousandth of the usual spread of a community
SINGLE_RANGE = 1e-3  # eigenvalues further below the first keep under four digits in float32
DOUBLE_RANGE = 1e-6  # and these under ten in float64
NULL = 1e-12  # a value this far below the first is rounding
TIE = 1e-9


@dataclass(frozen=True)
class Spectrum:
    """Up to k top values, falling, with their vectors as columns. Null directions are left out."""

    values: Array
    vectors: Array
    following: float = -np.inf  # an estimate of the next value
    converged: bool = True
    resolved: bool = True  # no row had to be zeroed as the solver's noise

    def only(self, keep: Array) -> "Spectrum":
        """Keep some of the directions."""
        if keep.all():
            return self
        return replace(self, values=self.values[keep], vectors=self.vectors[:, keep])

    def without_nulls(self) -> "Spectrum":
        """Drop the directions whose values are rounding."""
        return self.only(np.abs(self.values) > NULL * np.abs(self.values).max())

    @property
    def tied(self) -> Array:
        """Which directions are an arbitrary choice among equals that k cuts through."""
        return np.asarray(self.values - self.following <= TIE * np.abs(self.values))


class Factor(Protocol):
    """A matrix that is known by its products."""

    shape: tuple[int, int]

    def __matmul__(self, other: Array) -> Array: ...

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""


def top_eigenvectors(
    build: Callable[[Precision], Operator],
    n: int,
    k: int,
    rng: np.random.Generator,
    warm_start: Array | None = None,
) -> Spectrum:
    """Find the algebraically largest eigenpairs of the symmetric operator ``build(dtype)``.

    If it is large and positive semidefinite, a `warm_start` near the k vectors saves steps.
    """
    rng = _child_generator(rng)
    if n >= LARGE:
        single = build(np.float32)
        spectrum = _solve(single, n, k, rng, np.float32, SINGLE_TOLERANCE, warm_start)
        if (
            warm_start is not None
            and _single_suffices(spectrum, k)
            and _missed(single, spectrum, rng)
        ):
            spectrum = _solve(single, n, k, rng, np.float32, SINGLE_TOLERANCE)
        del single
        if _single_suffices(spectrum, k):
            return spectrum
    return _solve(build(np.float64), n, k, rng, np.float64, _tolerance(n)).without_nulls()


def left_singular_vectors(
    build: Callable[[Precision], Factor], n: int, k: int, rng: np.random.Generator, epsilon: float
) -> Spectrum:
    """Find the top singular values and left vectors of the `n`-row matrix ``build(dtype)``.

    `epsilon` is the rounding unit of the data, below which a direction counts as null.
    """
    rng = _child_generator(rng)
    if n >= LARGE and (quick := single_precision_vectors(build(np.float32), k, rng)):
        return quick
    factor = build(np.float64)
    spectrum = _deflated_eigenpairs(factor, k, rng, max(NULL, 2 * epsilon))
    singular = np.sqrt(spectrum.values)
    return Spectrum(singular, factor @ (spectrum.vectors / singular), converged=spectrum.converged)


def single_precision_vectors(factor: Factor, k: int, rng: np.random.Generator) -> Spectrum | None:
    """Find a float32 factor's top singular values and left vectors, if that precision can."""
    right = _solve(_formed_gram(factor), factor.shape[1], k, rng, np.float32, SINGLE_TOLERANCE)
    if not _single_suffices(right, min(k, factor.shape[1])):
        return None
    singular = np.sqrt(right.values)
    return Spectrum(singular, factor @ (right.vectors / singular), converged=right.converged)


def _deflated_eigenpairs(factor: Factor, k: int, rng: np.random.Generator, null: float) -> Spectrum:
    """Find top eigenpairs of FᵀF whose values may lie many orders of magnitude apart.

    A common offset in the covariates does that. One solve cannot resolve the small values, so
    the large ones are projected out and the rest is solved again.
    """
    (n, p), gram = factor.shape, _gram(factor)
    values, vectors, converged = np.zeros(0), np.zeros((p, 0)), True

    def deflated(block: Array) -> Array:
        image = gram(block - vectors @ (vectors.T @ block))
        return np.asarray(image - vectors @ (vectors.T @ image))

    while (wanted := min(k, p) - len(values)) > 0:
        spectrum = _solve(deflated, p, wanted, rng, np.float64, _tolerance(n))
        floor = null**2 * values.max(initial=0)
        spectrum = spectrum.only(spectrum.values > max(DOUBLE_RANGE * spectrum.values[0], floor))
        if not len(spectrum.values):
            break
        fresh = spectrum.vectors - vectors @ (vectors.T @ spectrum.vectors)
        values, vectors = np.append(values, spectrum.values), np.hstack([vectors, fresh])
        converged &= spectrum.converged
    return Spectrum(values, vectors, converged=converged)


def _missed(operator: Operator, spectrum: Spectrum, rng: np.random.Generator) -> bool:
    """Tell whether a top eigenvector lies outside a warm start, by following one column.

    Lanczos raises such a vector above the rest of the spectrum as fast as a Chebyshev polynomial
    grows, and a random column holds about 1/√n of it.
    """
    n, last = len(spectrum.vectors), spectrum.values[-1]
    following = max(spectrum.following, 0) + 0.2 * (
        last - spectrum.following
    )  # it was a lower bound
    growth = np.arccosh(max(2 * last / following - 1, 1.0001))
    steps = 1 + int(np.ceil(np.arccosh(10 * np.sqrt(n)) / growth))

    def deflated(column: Array) -> Array:
        lowered = spectrum.values[:, None] * inner([spectrum.vectors], column)
        return combine([operator(column), spectrum.vectors], np.vstack([[1], -lowered]))

    solver = Lanczos(inner, combine, float(np.finfo(np.float32).eps), steps)
    start = rng.standard_normal((n, 1), np.float32)
    return bool(
        solver.solve(deflated, start, 1, SINGLE_TOLERANCE).values[0] > (last + following) / 2
    )


def _child_generator(rng: np.random.Generator) -> np.random.Generator:
    """Draw once, so that what k-means draws next does not depend on the matrix's shape."""
    return np.random.default_rng(rng.integers(2**63))


def _gram(factor: Factor) -> Operator:
    return lambda block: factor.transposed_times(factor @ block)


def _formed_gram(factor: Factor) -> Operator:
    """Sum the Gram matrix of a narrow dense factor in one pass. It hides very small values."""
    matrix = getattr(factor, "matrix", None)
    if not isinstance(matrix, np.ndarray) or matrix.shape[1] > NARROW:
        return _gram(factor)
    gram = inner([matrix], matrix)
    return lambda block: (gram @ block).astype(block.dtype)


def _tolerance(n: int) -> float:
    return EXACT_TOLERANCE if n < LARGE else LARGE_TOLERANCE


def _single_suffices(spectrum: Spectrum, k: int) -> bool:
    sizes = np.abs(spectrum.values)
    return len(sizes) == k and spectrum.resolved and bool(sizes.min() > SINGLE_RANGE * sizes.max())


def _solve(
    operator: Operator,
    n: int,
    k: int,
    rng: np.random.Generator,
    dtype: Precision,
    tolerance: float,
    warm_start: Array | None = None,
) -> Spectrum:
    width = k + EXTRA
    if is_small(n, k):
        columns = [np.eye(n, s.stop - s.start, -s.start, dtype) for s in row_slices(n, 2 * width)]
        matrix = np.hstack([operator(block) for block in columns], dtype=float)
        values, vectors = linalg.eigh(matrix, driver="evd")
        values, vectors = values[::-1], vectors[:, ::-1]
        return Spectrum(values[:k], vectors[:, :k], values[k] if k < n else -np.inf)

    solver = Lanczos(inner, combine, float(np.finfo(dtype).eps))
    start = rng.random((n, width), dtype) - dtype(0.5) if warm_start is None else warm_start
    enough = (lambda ritz: not _noise(ritz).any()) if dtype == np.float32 else None
    ritz = solver.solve(operator, start, k, tolerance, enough)
    values, noise = ritz.values[:k], _noise(ritz) & ritz.converged
    vectors = ritz.vectors
    if enough and values[-1] > 0 and ritz.values[-1] > -values[-1]:
        # The residuals give one more power step for nothing.
        vectors = combine([vectors, ritz.residuals], np.vstack([np.eye(k), np.diag(1 / values)]))
    vectors[noise] = 0
    following = ritz.values[k] if len(ritz.values) > k else 0.0
    return Spectrum(values, vectors, following, ritz.converged, resolved=not noise.any())


def noise_rows(values: Array, vectors: Array, residuals: Array) -> Array:
    """Mark the rows that are hardly larger than their error: zeros, not quite reached."""
    sizes = np.abs(values[: vectors.shape[1]])
    sizes = np.maximum(sizes, DOUBLE_RANGE * sizes.max()) + 1e-30
    errors = squared_norms(combine([residuals], np.diag(1 / sizes)))
    return np.asarray(errors > 0.01 * squared_norms(vectors))


def _noise(ritz: Ritz[Array]) -> Array:
    return noise_rows(ritz.values, ritz.vectors, ritz.residuals)


def is_small(n: int, k: int) -> bool:
    """Tell whether Lanczos would build a basis about as large as the whole matrix."""
    return n <= 12 * (k + EXTRA) + 64
