"""The covariates as a few principal components, whatever their kind, unit and number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix
from nx_nac._linalg.products import combine, dense, inner, is_counts, scaled, squared_norms
from nx_nac._linalg.subspace import top_subspace
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._linalg.threads import parallel_map, row_slices
from nx_nac._problem import Problem

REAL = np.float32  # ample for probabilities
ROUNDING = 1e-6  # of a variance against the largest, in single precision
LEADING = 10  # components of one attribute, on which agreement is measured
NARROW = 2  # columns, as a number has
MOST_PAIRED = 32  # attributes, up to which a product for each pair of them costs little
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
    def fit(cls, block: Matrix, columns: slice, weight: float) -> "Standardiser":
        """Learn the scale from the nodes that have the attribute, whose `block` of X is given."""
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

    def standardised(self, block: Matrix) -> "Centred":
        """Centre and scale the attribute's `block` of any X."""
        block = _damp_counts(block, self.count_weights)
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
        product = sparse.coo_array(ours.T @ theirs).toarray() - np.outer(self.mean, here @ theirs)
        return np.asarray(product - np.outer(there @ ours - here @ there * self.mean, other.mean))


@dataclass(frozen=True)
class Reduction:
    """Principal components of the standardised attributes."""

    standardisers: tuple[Standardiser, ...]
    basis: Array

    @classmethod
    def fit(cls, problem: Problem, width: int) -> tuple["Reduction", Array]:
        """Find at most `width` components, and give the nodes' own, of shape (n, width)."""
        groups = _sort_groups(problem)

        def standardise(group: tuple[slice, float]) -> tuple[Standardiser, Centred]:
            values = _columns(problem.covariates, group[0])
            standardiser = Standardiser.fit(values, *group)
            block = standardiser.standardised(values)
            if len(groups) > 1 and (gain := _gain_by_agreement(block, group[1], problem)) > 1:
                standardiser = replace(standardiser, scale=standardiser.scale * np.sqrt(gain))
                block = standardiser.standardised(values)
            return standardiser, block

        standardisers, blocks = zip(*parallel_map(standardise, groups), strict=True)
        unit, basis = _principal_axes(blocks, width)
        basis = basis / np.sqrt(unit)
        return cls(standardisers, basis), _project(blocks, basis)

    @property
    def counts(self) -> bool:
        """Whether all attributes are counts, whose direction says more than their length."""
        return all(each.count_weights is not None for each in self.standardisers)

    def transform(self, X: Matrix) -> Array:
        """Give each row's components; a missing row's are zero."""
        blocks = [each.standardised(_columns(X, each.columns)) for each in self.standardisers]
        return _project(blocks, self.basis)


def _sort_groups(problem: Problem) -> list[tuple[slice, float]]:
    """Order the attributes by their values, so that the order in which they came has no effect."""
    groups = problem.column_groups
    if len(groups) == 1:
        return groups
    probe = np.random.default_rng(0).standard_normal(problem.n).astype(problem.covariates.dtype)
    sums = (probe @ problem.covariates).tolist()
    return sorted(groups, key=lambda group: sums[group[0]])


def _principal_axes(blocks: Sequence[Centred], width: int) -> tuple[float, Array]:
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


def _is_cheap_to_form(blocks: Sequence[Centred], width: int) -> bool:
    """Tell whether the covariance matrix is no larger than the components, and rows are short."""
    if len(blocks) > MOST_PAIRED:
        return False
    matrices, n = [block.values.matrix for block in blocks], blocks[0].values.shape[0]
    entries = sum(matrix.nnz for matrix in matrices if sparse.issparse(matrix))
    return sum(matrix.shape[1] for matrix in matrices) ** 2 <= n * width and entries <= n * width


def _covariance_matrix(blocks: Sequence[Centred]) -> Array:
    """Form it in one pass over the nodes, where the iteration would take fourteen."""
    places = range(len(blocks))
    pairs = list(combinations_with_replacement(places, 2))
    products = parallel_map(lambda pair: blocks[pair[0]].cross_products(blocks[pair[1]]), pairs)
    upper = dict(zip(pairs, products, strict=True))
    rows = [[upper[a, b] if a <= b else upper[b, a].T for b in places] for a in places]
    return np.asarray(np.block(rows) / blocks[0].values.shape[0], REAL)


def _gain_by_agreement(block: Centred, weight: float, problem: Problem) -> float:
    """Give the factor on the variance of a text or a long vector, as far as edges agree on it.

    That variance is spread over so many components that beside one plain number it would count for
    nothing.
    """
    X, A = block.values.matrix, problem.adjacency
    if X.shape[1] <= LEADING or not A.nnz or (sparse.issparse(X) and np.diff(X.indptr).max() <= 1):
        return 1.0
    unit, basis = _principal_axes([block], LEADING)
    points, degrees = block @ basis, np.diff(A.indptr).astype(float)
    points -= (degrees @ points / degrees.sum()).astype(REAL)
    links = sparse.csr_array((np.ones(A.nnz, REAL), A.indices, A.indptr), A.shape)
    around = ThreadedMatrix(links, REAL) @ points
    agreements = inner([points], around).diagonal() / np.maximum(degrees @ points**2, 1e-30)
    return float(max(agreements.max(initial=0) * weight**2 / unit, 1))


def _project(blocks: Sequence[Centred], basis: Array) -> Array:
    """Give the blocks, side by side, times the `basis`. The numbers take one product."""
    parts = np.split(basis, np.cumsum([block.values.shape[1] for block in blocks])[:-1])
    numbers = [i for i, x in enumerate(blocks) if x.mean is None and len(parts[i]) <= NARROW]
    products = (blocks[i] @ parts[i] for i in sorted({*range(len(blocks))} - {*numbers}))
    if numbers:
        side_by_side = np.hstack([dense(blocks[i].values.matrix) for i in numbers])
        total = combine([side_by_side], np.vstack([parts[i] for i in numbers]))
    else:
        total = next(products)
    for product in products:
        total += product
    return total


def _columns(X: Matrix, columns: slice) -> Matrix:
    """Give some columns, dense unless they are mostly zero."""
    block = X if columns == slice(0, X.shape[1]) else X[:, columns]
    if not sparse.issparse(block) and block.shape[1] <= NARROW:
        return np.asfortranarray(block)  # NumPy is slow along short rows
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
        parts = ((block[rows] - mean) * present[rows, None] for rows in row_slices(len(block)))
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
