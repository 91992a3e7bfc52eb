"""A graph of nearest neighbours, in time that is linear in the number of points."""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import jit
from nx_nac._linalg.products import squared_norms, unit_rows
from nx_nac._linalg.threads import parallel_map

SEARCHED = 100  # points in a batch, for each neighbour that is sought
NEIGHBOURS = 3, 10  # of a point: the fewest and the most
ENOUGH_LINKS = 150_000  # in all, which a large graph's groups average over


def neighbour_graph(points: Array, rng: np.random.Generator) -> Sparse:
    """Link each point of length 1 to its nearest in a random batch. Zero rows get no links.

    A link then says that two points are among the nearest hundredth, however many there are.
    `points` has shape (n, p), and the symmetric result (n, n).
    """
    n, rows = len(points), rng.permutation(np.flatnonzero(squared_norms(points) > 0))
    count = min(int(np.clip(ENOUGH_LINKS // n, *NEIGHBOURS)), len(rows) // 5)
    if not count:
        return sparse.csr_array((n, n))
    size = SEARCHED * count
    noise = 1e-2 * rng.standard_normal((size, points.shape[1]), np.float32)  # breaks ties

    # Were the points that search also those that are searched, no link would leave a batch.
    batches = -(-len(rows) // size)
    searched = rows if batches == 1 else rng.permutation(rows)

    def search(pair: tuple[Array, Array]) -> Array:
        own, other = (unit_rows(points[batch] + noise[: len(batch)]) for batch in pair)
        return np.asarray(pair[1][_largest_in_rows(own @ other.T, *pair, count)])

    pairs = zip(np.array_split(rows, batches), np.array_split(searched, batches), strict=True)
    found = np.concatenate(parallel_map(search, list(pairs)))
    ends = np.repeat(rows, count).astype(np.int32), found.ravel().astype(np.int32)
    links = sparse.csr_array((np.ones(found.size, np.float32), ends), shape=(n, n))
    return sparse.csr_array(links + links.T)


@jit
def _largest_in_rows(matrix: Array, row_ids: Array, column_ids: Array, count: int) -> Array:
    """Give the columns of each row's largest entries, but for that of its own id, by insertion."""
    columns, values = np.zeros((len(matrix), count), np.int64), np.empty(count, np.float32)
    for i in range(len(matrix)):
        values[:], least = -np.inf, np.float32(-np.inf)
        for j in range(len(matrix)):
            if matrix[i, j] > least and column_ids[j] != row_ids[i]:
                place = count - 1
                while place and matrix[i, j] > values[place - 1]:
                    values[place], columns[i, place] = values[place - 1], columns[i, place - 1]
                    place -= 1
                values[place], columns[i, place] = matrix[i, j], j
                least = values[count - 1]
    return columns
