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

from nx_nac._base.types import Array

Block = TypeVar("Block")

MAX_STEPS = 400  # bounds the time; graphs with any community structure need well under 100
MAX_BLOCKS = 10  # of the basis, before it is shrunk to its best
KEPT_BLOCKS = 3
EARLY = 0.01  # a residual this small against the gap bounds the vector's error alike


@dataclass(frozen=True)
class Ritz(Generic[Block]):
    """Estimates of the top eigenpairs."""

    values: Array  # falling; those past the k-th are lower bounds
    vectors: Block
    residuals: Block  # operator(vectors) - vectors * values
    converged: bool


@dataclass(frozen=True)
class Lanczos(Generic[Block]):
    """The solver, for one kind of tall matrix."""

    inner: Callable[[Sequence[Block], Block], Array]
    combine: Callable[[Sequence[Block], Array], Block]
    epsilon: float  # the rounding unit of the tall matrices
    steps: int | None = None  # at most, if fewer than MAX_STEPS

    def solve(
        self,
        operator: Callable[[Block], Block],
        start: Block,
        k: int,
        tolerance: float,
        enough: Callable[[Ritz[Block]], bool] | None = None,
    ) -> Ritz[Block]:
        """Find the top `k` eigenpairs of a symmetric operator, from `k` or more random columns.

        It stops when each residual is below `tolerance` times its eigenvalue, or is rounding.
        Once they are all small against the gap to the next eigenvalue, `enough` may stop it sooner.
        """
        basis: list[Block] = []
        projected = np.zeros((0, 0))
        block = self._orthonormal(start, self.inner([start], start), basis)
        steps = min(self.steps or MAX_STEPS, MAX_STEPS)
        for step in range(steps):
            basis.append(block)
            # In exact arithmetic the image lies along the last two blocks and the next.
            rest, near = self._project_out(operator(block), basis[-2:])
            width = near.shape[1]
            overlap, gram = np.split(self.inner([*basis, rest], rest), [-width])
            column = overlap.copy()
            column[-len(near) :] += near
            projected = np.pad(projected, (0, width))
            projected[:, -width:] = column
            values, rotation = linalg.eigh(projected, lower=False, driver="evd")
            values, rotation = values[::-1], rotation[:, ::-1]

            tail = rotation[-width:, :k]
            errors = np.sqrt(np.abs(np.sum(tail * (gram @ tail), axis=0)))
            allowed = tolerance * np.abs(values[:k]) + 16 * self.epsilon * np.abs(values).max()
            converged = bool(np.all(errors <= allowed))
            last = converged or step == steps - 1
            gaps = values[:k] - values[k] if step else 0
            if last or (enough and np.all(errors < EARLY * gaps)):
                vectors = self.combine(basis, rotation[:, :k])
                ritz = Ritz(values, vectors, self.combine([rest], tail), converged or not last)
                if last or (enough and enough(ritz)):
                    break
            block = self._next_block(rest, gram, overlap, basis)
            if len(values) >= MAX_BLOCKS * width:
                kept = max(KEPT_BLOCKS * width, k + 1)
                basis = [self.combine(basis, rotation[:, :kept])]
                projected = np.diag(values[:kept])
        return ritz

    def _next_block(self, rest: Block, gram: Array, overlap: Array, basis: list[Block]) -> Block:
        """Make `rest` orthonormal to itself and the basis: in one pass, if that is stable."""
        values, rotation = linalg.eigh(gram - overlap.T @ overlap)
        if values[0] <= max(1e-3 * values[-1], np.sum(overlap**2)):
            return self._orthonormal(rest, gram, basis)
        whiten = rotation / np.sqrt(values)
        if np.abs(overlap @ whiten).max() < 100 * self.epsilon:
            return self.combine([rest], whiten)
        return self.combine([*basis, rest], np.vstack([-overlap @ whiten, whiten]))

    def _project_out(self, block: Block, basis: list[Block]) -> tuple[Block, Array]:
        overlap = self.inner(basis, block)
        weights = np.vstack([-overlap, np.eye(overlap.shape[1])])
        return self.combine([*basis, block], weights), overlap

    def _orthonormal(self, block: Block, gram: Array, basis: list[Block]) -> Block:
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
