"""The covariates as a few principal components, whatever their kind, unit and number."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix
from nx_nac._linalg.products import dense, inner, is_counts, scaled, squared_norms
from nx_nac._linalg.subspace import top_subspace
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._linalg.threads import row_slices
from nx_nac._problem import Problem

REAL = np.float32  # ample for probabilities
ROUNDING = 1e-6  # of a variance against the largest, in single precision
LEADING = 10  # components of one attribute, on which agreement is measured
FARTHEST = 1e9  # standard deviations from the mean: a wilder newcomer would overflow


@dataclass(frozen=True)
class Standardiser:
    """Centres one attribute's columns, and brings their total variance to its squared weight."""

    columns: slice
    count_weights: Array | None  # None unless the values are counts
    zero_is_value: bool  # otherwise a row of zeros is missing
    mean: Array
    scale: Array
    weight: float

    @classmethod
    def fit(cls, X: Matrix, columns: slice, weight: float) -> "Standardiser":
        """Learn the scale from the nodes that have the attribute."""
        block = _columns(X, columns)
        count_weights = _count_weights(block)
        block = _damp_counts(block, count_weights)
        present = squared_norms(block) > 0
        mean, variances = _moments(block, present)
        zero_is_value = not variances.any()  # as in a flag
        if zero_is_value:
            mean, variances = _moments(block, np.ones_like(present))
        scale = (variances > 0).astype(float)
        if count_weights is None and variances.any():
            scale /= np.sqrt(variances + np.median(variances[variances > 0]))
        scale *= weight / np.sqrt(variances @ scale**2 or 1)
        return cls(columns, count_weights, zero_is_value, mean, scale, weight)

    def standardised(self, X: Matrix) -> "Centred":
        """Give the attribute's columns of any X."""
        block = _damp_counts(_columns(X, self.columns), self.count_weights)
        present = (squared_norms(block) > 0) | self.zero_is_value
        if sparse.issparse(block):
            values = scaled(block, columns=self.scale)
            return Centred(ThreadedMatrix(values, REAL), present, self.mean * self.scale)
        rows = np.empty(block.shape, REAL)
        for some in row_slices(len(rows)):
            rows[some] = np.clip((block[some] - self.mean) * self.scale, -FARTHEST, FARTHEST)
        rows[~present] = 0
        return Centred(ThreadedMatrix(rows, REAL), present, None)


@dataclass(frozen=True)
class Centred:
    """A matrix less its mean row on the nodes that are present. Sparse values stay sparse."""

    values: ThreadedMatrix
    present: Array
    mean: Array | None  # None if the values are centred already

    def __matmul__(self, other: Array) -> Array:
        product = self.values @ other
        if self.mean is not None:
            product -= (self.mean @ other).astype(REAL)
            product[~self.present] = 0
        return product

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        product = self.values.transposed_times(other)
        if self.mean is None:
            return product
        product -= np.outer(self.mean, inner([self.present[:, None].astype(REAL)], other))
        return product

    def cross_products(self, other: "Centred") -> Array:
        """Give the transpose of this matrix times another."""
        ours, theirs = self.values.matrix, other.values.matrix
        if other.mean is None:
            return self.transposed_times(dense(theirs))
        if self.mean is None:
            return other.cross_products(self).T
        here, there = self.present.astype(float), other.present.astype(float)
        product = (sparse.csr_array(ours.T) @ theirs).toarray() - np.outer(self.mean, here @ theirs)
        return np.asarray(product - np.outer(there @ ours - here @ there * self.mean, other.mean))


@dataclass(frozen=True)
class Reduction:
    """Principal components of the standardised attributes."""

    standardisers: tuple[Standardiser, ...]
    basis: Array

    @classmethod
    def fit(cls, problem: Problem, width: int) -> tuple["Reduction", Array]:
        """Find at most `width` components, and give the nodes' own, of shape (n, width)."""
        X = problem.covariates
        standardisers = tuple(Standardiser.fit(X, *group) for group in _sort_groups(problem))
        if len(standardisers) > 1 and problem.adjacency.nnz:
            standardisers = tuple(_magnify_by_agreement(each, problem) for each in standardisers)
        blocks = [standardiser.standardised(X) for standardiser in standardisers]
        unit, basis = _principal_axes(blocks, width)
        basis = basis / np.sqrt(unit)
        return cls(standardisers, basis), _project(blocks, basis)

    @property
    def counts(self) -> bool:
        """Whether all attributes are counts, whose direction says more than their length."""
        return all(each.count_weights is not None for each in self.standardisers)

    def transform(self, X: Matrix) -> Array:
        """Give each row's components; a missing row's are zero."""
        return _project([each.standardised(X) for each in self.standardisers], self.basis)


def _sort_groups(problem: Problem) -> list[tuple[slice, float]]:
    """Order the attributes by their values, so that the order in which they came has no effect."""
    groups = problem.column_groups
    if len(groups) == 1:
        return groups
    probe = np.random.default_rng(0).standard_normal(problem.n).astype(problem.covariates.dtype)
    sums = (probe @ problem.covariates).tolist()
    return sorted(groups, key=lambda group: sums[group[0]])


def _principal_axes(blocks: list[Centred], width: int) -> tuple[float, Array]:
    """Give the variance of one independent observation, and at most `width` axes.

    Correlated columns repeat each other, so that variance is Σλ² / Σλ.
    """
    n, columns = blocks[0].values.shape[0], sum(block.values.shape[1] for block in blocks)

    matrix = _covariance_matrix(blocks) if _is_cheap_to_form(blocks, width) else None

    def covariance(V: Array) -> Array:
        if matrix is not None:
            return np.asarray(matrix @ V)
        image = _project(blocks, V)
        return np.vstack([block.transposed_times(image) / n for block in blocks])

    rng = np.random.default_rng(0)
    values, basis = top_subspace(covariance, columns, width, rng, lowest=0.0, degree=2)
    kept = values > ROUNDING * max(values[0], ROUNDING)
    values = values[kept]
    return float(np.sum(values**2) / values.sum()) if kept.any() else 1.0, basis[:, kept]


def _is_cheap_to_form(blocks: list[Centred], width: int) -> bool:
    """Tell whether the covariance matrix is no larger than the components, and rows are short."""
    matrices, n = [block.values.matrix for block in blocks], blocks[0].values.shape[0]
    entries = sum(matrix.nnz for matrix in matrices if sparse.issparse(matrix))
    return sum(matrix.shape[1] for matrix in matrices) ** 2 <= n * width and entries <= n * width


def _covariance_matrix(blocks: list[Centred]) -> Array:
    """Form it in one pass over the nodes, where the iteration would take fourteen."""
    upper = {
        (a, b): blocks[a].cross_products(blocks[b])
        for a, b in combinations_with_replacement(range(len(blocks)), 2)
    }
    places = range(len(blocks))
    rows = [[upper[a, b] if a <= b else upper[b, a].T for b in places] for a in places]
    return np.asarray(np.block(rows) / blocks[0].values.shape[0], REAL)


def _magnify_by_agreement(standardiser: Standardiser, problem: Problem) -> Standardiser:
    """Bring the components of a text or a long vector near a number's, as far as edges agree.

    Its variance is spread over so many that beside one plain number it would count for nothing.
    """
    X = _columns(problem.covariates, standardiser.columns)
    if X.shape[1] <= LEADING or (sparse.issparse(X) and np.diff(X.indptr).max() <= 1):
        return standardiser
    block = standardiser.standardised(problem.covariates)
    unit, basis = _principal_axes([block], LEADING)
    points, A = block @ basis, problem.adjacency.sign()
    degrees = np.asarray(A.sum(axis=1))
    points = points - degrees @ points / degrees.sum()
    agreements = np.sum(points * (A @ points), axis=0) / np.maximum(degrees @ points**2, 1e-30)
    gain = max(agreements.max(initial=0) * standardiser.weight**2 / unit, 1)
    return replace(standardiser, scale=standardiser.scale * np.sqrt(gain))


def _project(blocks: list[Centred], basis: Array) -> Array:
    ends = np.cumsum([block.values.shape[1] for block in blocks])
    first, *rest = zip(blocks, np.split(basis, ends[:-1]), strict=True)
    total = first[0] @ first[1]
    for block, part in rest:
        total += block @ part
    return total


def _columns(X: Matrix, columns: slice) -> Matrix:
    """Give some columns, dense unless they are mostly zero."""
    block = X if columns == slice(0, X.shape[1]) else X[:, columns]
    if sparse.issparse(block) and 2 * block.nnz >= block.shape[0] * block.shape[1]:
        return block.toarray()
    return block


def _moments(block: Matrix, present: Array) -> tuple[Array, Array]:
    """Give the columns' means and variances. A variance that is only rounding is 0."""
    n = max(present.sum(), 1)
    mean = np.asarray(block.sum(axis=0, dtype=float)) / n
    if sparse.issparse(block):
        variances = np.asarray(block.astype(float).power(2).sum(axis=0)) / n - mean**2
        floor = 1e-12
    else:
        parts = (block[rows][present[rows]] - mean for rows in row_slices(len(block)))
        variances = sum(np.einsum("ij,ij->j", part, part) for part in parts) / n
        floor = (4 * np.finfo(block.dtype).eps) ** 2 + 1e-24
    return mean, np.where(variances > floor * mean**2, variances, 0)


def _count_weights(block: Matrix) -> Array | None:
    """Weigh down the common columns of counts, as tf-idf does."""
    if not is_counts(block):
        return None
    totals = np.asarray(block.sum(axis=0, dtype=float))
    return np.where(totals > 0, (totals + np.median(totals[totals > 0])) ** -0.5, 0)


def _damp_counts(block: Matrix, count_weights: Array | None) -> Matrix:
    """Take the square roots of counts, which evens their variance, and make the rows' length 1."""
    if count_weights is None:
        return block
    roots: Matrix = abs(block).sqrt() if sparse.issparse(block) else np.sqrt(np.abs(block))
    roots = scaled(roots, columns=count_weights)
    return scaled(roots, rows=np.maximum(squared_norms(roots), 1e-300) ** -0.5)
