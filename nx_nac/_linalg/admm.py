"""ADMM for the clustering SDP, which is dense by nature.

The constraints split into two sets, each with a cheap projection: Z ⪰ 0 with Z 1 = 1 and trace k,
and U ≥ 0. The state is one matrix S, whose positive part is U and whose negative part is the
scaled multiplier of Z = U.
"""

import numpy as np
from scipy import linalg

from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._linalg.eigen import Spectrum
from nx_nac._linalg.threads import parallel_map, row_slices

RELAXATION = 1.6  # within the range that Boyd et al. advise
BALANCE_EVERY = 20  # iterations between changes of the penalty
SMALL = 150  # nodes up to which every projection is a full decomposition, in double precision
SPARE = 8  # eigenvectors that are followed beyond those that Z uses


def maximise(
    gains: Array, k: int, tolerance: float, iterations: int, rng: np.random.Generator
) -> Spectrum:
    """Maximise ⟨gains, Z⟩, and give all of Z's eigenpairs that are not null. `gains` is lost."""
    n = len(gains)
    ones = np.full((n, 1), n**-0.5)
    if k == 1:
        return Spectrum(np.ones(1), ones)
    gains -= gains.mean(axis=0)  # Z 1 = 1 makes this a constant
    gains -= gains.mean(axis=1, keepdims=True)
    dtype = np.float64 if n <= SMALL or tolerance < 1e-5 else np.float32
    C: Array = (gains / (np.linalg.norm(gains) or 1)).astype(dtype)
    S, target, penalty = np.full((n, n), 1 / n, dtype), C.copy(), 1.0
    followed = rng.standard_normal((n, min(n - 1, 2 * k + SPARE))).astype(dtype)

    def update(rows: slice) -> Array:
        """Take U's and the multiplier's step, and give the squares that the stopping rule needs."""
        state, before = S[rows], np.maximum(S[rows], 0)
        Z = factor[rows] @ factor.T
        state += RELAXATION * (Z - before)
        U = np.maximum(state, 0)
        multiplier = state - U
        target[rows] = U - multiplier + C[rows] / penalty
        return np.array([np.vdot(M, M) for M in (Z - U, U - before, U, multiplier)], float)

    for iteration in range(1, iterations + 1):
        values, followed = _project(target, followed, k)
        vectors = np.hstack([ones, followed[:, : len(values)]])
        values = np.append(1, values)
        factor = (vectors * np.sqrt(values)).astype(dtype)
        gap, change, size, pull = np.sqrt(sum(parallel_map(update, row_slices(n, 64 + 2**16 // n))))
        primal, dual = gap / size, change / max(pull, 1 / penalty)
        if converged := max(primal, dual) <= tolerance:
            break
        if iteration % BALANCE_EVERY == 0:
            stage(f"SDP iteration {iteration}, residual {max(primal, dual):.1e}")
            if not 0.3 * dual < primal < 3 * dual:
                step = 2.0 if primal > dual else 0.5
                S[S < 0] /= step
                penalty *= step
                target[:] = np.abs(S) + C / penalty
    return Spectrum(values, vectors, converged=bool(converged)).only(values > tolerance / n)


def _project(M: Array, followed: Array, k: int) -> tuple[Array, Array]:
    """Give the eigenpairs of the nearest Z, other than the constant one, and some vectors more.

    Z has low rank and moves little between iterations, so one block Lanczos step from the last
    vectors replaces a full decomposition.
    """
    n, width = followed.shape

    def times(V: Array) -> Array:
        return np.vstack(parallel_map(lambda rows: M[rows] @ V, row_slices(n, 512)))

    if n <= SMALL or 4 * width > n:
        # Centring leaves the constant vector with eigenvalue 0; this sinks it below all others.
        centred = M - M.mean(axis=0) - M.mean(axis=1, keepdims=True) + M.mean()
        values, vectors = linalg.eigh(centred - (1 + np.linalg.norm(centred)) / n, driver="evd")
        values, vectors = values[:0:-1], vectors[:, :0:-1]
    else:
        spanned = np.hstack([np.ones((n, 1), M.dtype), followed, times(followed)])
        basis = linalg.qr(spanned, mode="economic", check_finite=False)[0][:, 1:]
        values, rotation = linalg.eigh(basis.T @ times(basis), driver="evd")
        values, vectors = values[::-1], basis @ rotation[:, ::-1]
    # The values are projected onto the simplex of sum k - 1.
    levels = (np.cumsum(values, dtype=float) - (k - 1)) / np.arange(1, len(values) + 1)
    rank = np.count_nonzero(values > levels)
    if n > SMALL:
        rank = min(rank, width + SPARE)  # the first iterations would have full rank
    return values[:rank] - levels[rank - 1], vectors[:, : rank + SPARE]
