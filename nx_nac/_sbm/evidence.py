"""The model's evidence for a partition, and for those that merging its communities gives."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.products import by_rows, inner
from nx_nac._sbm import constants
from nx_nac._sbm.affinity import affinity, entropy, mutual_information
from nx_nac._sbm.model import column_sums
from nx_nac._sbm.observations import Observations

# Of the attributes' variance, and a fifth of that for tight clusters. Without it, Gaussians see
# endless evidence in a category, and clusters in an even spread.
RESOLUTION = 0.1
SAMPLE = 4_000  # nodes on which the overlap of two communities is measured


@dataclass(frozen=True)
class Totals:
    """Sums of responsibilities, a row for each community. Those of merged communities add up."""

    sizes: Array
    edge_counts: Array
    component_sums: Array
    degree_counts: Array  # a column for each bin of degrees

    @classmethod
    def of(cls, data: Observations, responsibilities: Array) -> "Totals":
        """Sum over the graph."""
        q = responsibilities
        bins = np.log1p(data.degrees).astype(int)
        binned = np.eye(bins.max() + 1, dtype=q.dtype).take(bins, axis=0)
        return cls(
            column_sums(q) + 1e-9,
            inner([q], data.neighbours @ q),
            inner([q], data.components),
            inner([q], binned),
        )

    def merged(self, a: int, b: int) -> "Totals":
        """Add community `b` to `a`, which comes before it."""

        def rows(matrix: Array) -> Array:
            result = np.delete(matrix, b, axis=0)
            result[a] += matrix[b]
            return result

        counts = rows(rows(self.edge_counts).T)
        return Totals(rows(self.sizes), counts, rows(self.component_sums), rows(self.degree_counts))

    def information(self, data: Observations) -> float:
        """Give the nats for each node that the communities save, less those to write them down."""
        n, counts = len(data.degrees), self.edge_counts
        cost = entropy(self.sizes / n)
        explained = np.sum(self.component_sums**2, axis=1) @ (1 / self.sizes) / n
        if not data.adjacency.nnz:
            dimensions = max(data.variances.sum(), 1e-30)
            within = max(1 - explained / dimensions, 0)
            unexplained = (within + RESOLUTION * min(4 * within + 0.2, 1)) / (1 + RESOLUTION)
            return float(-dimensions / 2 * np.log(unexplained) - cost)
        shares = counts / counts.sum()
        edges = data.independent_edges / n * np.sum(shares * np.log(affinity(counts)))
        return float(edges + explained / 2 + mutual_information(self.degree_counts) - cost)

    def confirmed(self, data: Observations) -> bool:
        """Tell whether the edges, if there are any, tell every two communities apart.

        Neither a set of leaves, nor the members of a community who share one value, pass.
        """
        shares = self.edge_counts / max(self.edge_counts.sum(), 1e-30)
        a, b = np.triu_indices(len(shares), 1)
        tables = np.array([[shares[a, a], shares[a, b]], [shares[a, b], shares[b, b]]]) + 1e-30
        volumes = tables.sum(axis=0)
        ratios = _log_ratio(tables, volumes * volumes[:, None] / volumes.sum(axis=0)).sum(
            axis=(0, 1)
        )
        ratios *= data.independent_edges * (tables[0, 0] * tables[1, 1] > tables[0, 1] ** 2)
        return not data.adjacency.nnz or bool(np.all(ratios >= constants.SIGNIFICANCE))

    def merge_losses(self, data: Observations) -> Array:
        """Estimate the nats that merging each pair would lose."""
        sizes, counts = self.sizes, self.edge_counts + 1e-9
        means = self.component_sums / sizes[:, None]
        products, both = means @ means.T, np.add.outer(sizes, sizes)
        distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
        losses = np.outer(sizes, sizes) / both * distances / 2  # Ward's
        losses += _log_ratio(sizes[:, None], both) + _log_ratio(sizes, both)
        for column in self.degree_counts.T:
            each = _log_ratio(column, sizes)
            losses += np.add.outer(each, each) - _log_ratio(np.add.outer(column, column), both)

        # All other communities count as one.
        volumes, within = counts.sum(axis=1), counts.diagonal()
        leaving = np.maximum((volumes - within)[:, None] - counts, 0)
        joint, own = np.add.outer(volumes, volumes), _log_ratio(within, volumes**2)
        outward = _log_ratio(leaving, volumes[:, None])
        edges = np.add.outer(own, own) + 2 * _log_ratio(counts, np.outer(volumes, volumes))
        edges -= _log_ratio(np.add.outer(within, within) + 2 * counts, joint**2)
        edges += 2 * (outward + outward.T - _log_ratio(leaving + leaving.T, joint))
        return np.asarray(losses + edges * data.independent_edges / counts.sum())


def _entropy(q: Array) -> float:
    return sum(by_rows(lambda rows: entropy(q[rows]), q))


def _log_ratio(x: Array, y: Array) -> Array:
    """Give x log(x / y), which is 0 where x is."""
    return np.asarray(x * (np.log(x + 1e-300) - np.log(y + 1e-300)))


def evidence(data: Observations, responsibilities: Array) -> float:
    """Give the variational bound on the log-likelihood, for each node, over that of one block."""
    entropy = _entropy(responsibilities) / len(responsibilities)
    return Totals.of(data, responsibilities).information(data) + float(entropy)


def merge_path(data: Observations, responsibilities: Array) -> Iterator[tuple[float, Array]]:
    """Merge the likeliest pair until one community is left.

    At each step that the edges confirm, give the evidence and where the first communities went.
    """
    totals, (n, k) = Totals.of(data, responsibilities), responsibilities.shape
    columns = list(np.array(responsibilities.T, order="C"))
    entropies = [_entropy(column[:, None]) for column in columns]
    groups, step = np.arange(k), n // SAMPLE + 1
    while True:
        if totals.confirmed(data):
            yield totals.information(data) + sum(entropies) / n, groups
        if len(columns) == 1:
            return
        # Merging also loses the entropy of the nodes that the pair shares, which this bounds.
        roots = np.sqrt([column[::step] for column in columns])
        losses = totals.merge_losses(data) + 2 * np.log(2) * step * (roots @ roots.T)
        losses[np.tril_indices(len(losses))] = np.inf
        a, b = map(int, np.unravel_index(losses.argmin(), losses.shape))
        columns[a] += columns.pop(b)
        del entropies[b]
        entropies[a] = _entropy(columns[a][:, None])
        totals, groups = totals.merged(a, b), np.where(groups == b, a, groups - (groups > b))


def penalty(data: Observations, k: int) -> float:
    """Give the nats for each node that `k` communities can gain by fitting noise.

    That is half a nat for each mean and affinity, and 2 log n for the search of each community.
    """
    n, affinities = len(data.degrees), k / 2 * (data.adjacency.nnz > 0)
    return float((k - 1) * ((data.variances.sum() + affinities) / 2 + 2 * np.log(n)) / n)
