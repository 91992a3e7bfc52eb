"""A graph of nearest neighbours, in time that is linear in the number of points."""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import jit
from nx_nac._linalg.products import squared_norms, unit_rows
from nx_nac._linalg.threads import parallel_map

SEARCHED = 100  # points in a batch, for each neighbour that is sought
NEIGHBOURS = 3, 10  # of a point: the fewest and the most
MOST_BATCH = 1_024  # points, so that a point's number takes 10 bits
ENOUGH_LINKS = 150_000  # in all, which a large graph's groups average over


def neighbour_graph(points: Array, rng: np.random.Generator) -> Sparse:
    """Link each point of length 1 to its nearest in a random batch. Zero rows get no links.

    A link then says that two points are among the nearest hundredth, however many there are.
    `points` has shape (n, p), and the symmetric result (n, n).
    """
    n, present = len(points), np.flatnonzero(squared_norms(points) > 0)
    rows = rng.permutation(present).astype(np.int32)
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
        return np.asarray(pair[1][_nearest(other @ own.T, *pair, count).T % MOST_BATCH])

    pairs = zip(np.array_split(rows, batches), np.array_split(searched, batches), strict=True)
    found = np.concatenate(parallel_map(search, list(pairs)))
    ends = np.repeat(rows, count), found.ravel()
    links = sparse.csr_array((np.ones(found.size, np.float32), ends), shape=(n, n))
    return sparse.csr_array(links + links.T)


@jit
def _nearest(cosines: Array, column_ids: Array, row_ids: Array, count: int) -> Array:
    """Give each column's `count` largest cosines, but for that with its own id. Shape (count, m).

    Each is an integer with its row in the lowest bits. So a row is sorted into all columns at once,
    by maxima and minima alone, where insertion would mispredict a branch for each change.
    """
    least, size = np.int32(-(2**31)), len(cosines)
    top, keys = np.full((count, size), least, np.int32), np.empty(size, np.int32)
    for row in range(size):
        for i in range(size):
            key = np.int32(np.int32(cosines[row, i] * np.float32(2**20)) * MOST_BATCH + row)
            keys[i] = least if column_ids[i] == row_ids[row] else key
        for place in range(count):
            for i in range(size):
                top[place, i], keys[i] = max(top[place, i], keys[i]), min(top[place, i], keys[i])
    return top
