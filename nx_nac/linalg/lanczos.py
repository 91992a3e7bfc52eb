"""Block Lanczos with thick restarts.

SciPy's ``eigsh`` follows one vector, so it can silently miss the repeated eigenvalues that equal
components give, and it reads the graph once for each vector. A block finds them all and reads
the graph once for all. Tall matrices are touched only through `inner` and `combine`, so they
may also live on a cluster.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy import linalg

from nx_nac.aliases import Array

Tall = TypeVar("Tall")

MAX_STEPS = 400  # bounds the time; graphs with any community structure need well under 100
MAX_BLOCKS = 10  # of the basis, before it is shrunk to its best
KEPT_BLOCKS = 3


@dataclass(frozen=True)
class Ritz(Generic[Tall]):
    """Estimates of the top eigenpairs."""

    values: Array  # falling; those past the k-th are lower bounds
    vectors: Tall
    residuals: Tall  # operator(vectors) - vectors * values
    converged: bool


@dataclass(frozen=True)
class Lanczos(Generic[Tall]):
    """The solver, for one kind of tall matrix."""

    inner: Callable[[Sequence[Tall], Tall], Array]
    combine: Callable[[Sequence[Tall], Array], Tall]
    epsilon: float  # the rounding unit of the tall matrices

    def solve(
        self, operator: Callable[[Tall], Tall], start: Tall, k: int, tolerance: float
    ) -> Ritz[Tall]:
        """Find the top `k` eigenpairs of a symmetric operator, from `k` or more random columns.

        It stops when each residual is below `tolerance` times its eigenvalue, or is rounding.
        """
        basis: list[Tall] = []
        projected = np.zeros((0, 0))
        block = self._orthonormal(start, self.inner([start], start), basis)
        for step in range(MAX_STEPS):
            basis.append(block)
            rest, column = self._project_out(operator(block), basis)
            width = column.shape[1]
            projected = np.pad(projected, (0, width))
            projected[:, -width:] = column
            values, rotation = linalg.eigh(projected, lower=False, driver="evd")
            values, rotation = values[::-1], rotation[:, ::-1]

            gram, tail = self.inner([rest], rest), rotation[-width:, :k]
            errors = np.sqrt(np.abs(np.sum(tail * (gram @ tail), axis=0)))
            allowed = tolerance * np.abs(values[:k]) + 16 * self.epsilon * np.abs(values).max()
            converged = bool(np.all(errors <= allowed))
            if converged or step == MAX_STEPS - 1:
                break
            block = self._orthonormal(rest, gram, basis)
            if len(values) >= MAX_BLOCKS * width:
                kept = max(KEPT_BLOCKS * width, k + 1)
                basis = [self.combine(basis, rotation[:, :kept])]
                projected = np.diag(values[:kept])
        vectors = self.combine(basis, rotation[:, :k])
        return Ritz(values, vectors, self.combine([rest], tail), converged)

    def _project_out(self, block: Tall, basis: list[Tall]) -> tuple[Tall, Array]:
        overlap = self.inner(basis, block)
        weights = np.vstack([-overlap, np.eye(overlap.shape[1])])
        return self.combine([*basis, block], weights), overlap

    def _orthonormal(self, block: Tall, gram: Array, basis: list[Tall]) -> Tall:
        """Whiten a block, and project again until that no longer magnifies rounding errors."""
        for attempt in range(4):
            values, rotation = linalg.eigh(gram)
            if attempt and values[0] > 0.25:
                break
            floor = 16 * self.epsilon * values[-1]
            block = self.combine([block], rotation / np.sqrt(np.maximum(values, floor)))
            if basis:
                block = self._project_out(block, basis)[0]
            gram = self.inner([block], block)
        values, rotation = linalg.eigh(gram)
        real = values > 1e-4 * values[-1]  # what is still lost lies in the basis already
        return self.combine([block], rotation[:, real] / np.sqrt(values[real]))
