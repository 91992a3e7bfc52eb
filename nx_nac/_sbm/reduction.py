"""The covariates in a few dimensions, where a Gaussian can describe them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from nx_nac._base.types import Array, Matrix
from nx_nac._linalg.products import is_counts, scaled, squared_norms
from nx_nac._linalg.threaded_matrix import ThreadedMatrix

PASSES = 6  # of subspace iteration; the leading components settle sooner
SPARE = 10
PROBES = 32  # random vectors that estimate tr Σ² to a few per cent
NULL = 1e-10  # a variance this far below the largest is rounding


@dataclass(frozen=True)
class Reduction:
    """Principal components, after counts have been weighted as words are."""

    column_weights: Array | None  # None unless the covariates are counts
    mean: Array
    basis: Array
    unit: float  # the variance of one independent observation, tr Σ² / tr Σ
    dimensions: float  # how many of those a row is worth, (tr Σ)² / tr Σ²

    @classmethod
    def of(cls, X: Matrix, width: int, rng: np.random.Generator) -> "Reduction":
        """Find at most `width` components. Zero rows are missing, and take no part."""
        weights = _count_weights(X)
        X = _weighted(X, weights)
        present = (squared_norms(X) > 0)[:, None]
        n, p = max(int(present.sum()), 1), X.shape[1]
        mean, blocked = np.asarray(X.sum(axis=0, dtype=float)) / n, ThreadedMatrix(X)

        def covariance(V: Array) -> Array:
            centred = (blocked @ V - mean @ V) * present
            image = blocked.transposed_times(centred) - np.outer(mean, centred.sum(axis=0))
            return np.asarray(image / n)

        if p <= 2 * (width + SPARE):
            basis: Array = np.eye(p)
        else:
            basis = rng.standard_normal((p, width + SPARE))
            for _ in range(PASSES):
                basis = linalg.qr(covariance(basis), mode="economic")[0]
        values, rotation = linalg.eigh(basis.T @ covariance(basis))
        if len(values) == p:
            trace, square = values.sum(), np.sum(values**2)
        else:
            trace = max(squared_norms(X).sum(dtype=float) / n - mean @ mean, values.sum())
            probes = rng.standard_normal((p, PROBES))
            probes -= basis @ (basis.T @ probes)
            square = np.sum(values**2) + np.sum(covariance(probes) ** 2) / PROBES
        rounding = (4 * np.finfo(X.dtype).eps) ** 2 + 1e-24
        kept = values > max(NULL * values[-1], rounding * (mean @ mean))
        basis = basis @ rotation[:, kept][:, ::-1][:, :width]
        if not kept.any():
            return cls(weights, mean, basis, 1.0, 0.0)
        return cls(weights, mean, basis, float(square / trace), float(trace**2 / square))

    def __call__(self, X: Matrix) -> Array:
        """Give each row's components; a missing row's are zero."""
        X = _weighted(X, self.column_weights)
        present = (squared_norms(X) > 0)[:, None]
        return np.asarray((ThreadedMatrix(X) @ self.basis - self.mean @ self.basis) * present)


def _count_weights(X: Matrix) -> Array | None:
    """Weigh down the common columns of counts."""
    if not is_counts(X):
        return None
    uses = np.asarray((X > 0).sum(axis=0))
    return np.where(uses > 0, (uses + uses[uses > 0].mean()) ** -0.5, 0)


def _weighted(X: Matrix, column_weights: Array | None) -> Matrix:
    if column_weights is None:
        return X
    roots: Matrix = abs(X).sqrt() if sparse.issparse(X) else np.sqrt(np.abs(X))
    X = scaled(roots, columns=column_weights)
    return scaled(X, rows=np.maximum(squared_norms(X), 1e-300) ** -0.5)
