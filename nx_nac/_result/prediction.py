"""Placing the new nodes of a graph that has grown, on every level."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.notices import Notice, examples
from nx_nac._base.rows import row_argmax, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_adjacency
from nx_nac._input.covariates.cells import Cells
from nx_nac._input.covariates.encoding import Encoded, encode_again
from nx_nac._input.covariates.sources import Attr, Source, sources
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.groups import centroids, edges_within
from nx_nac._sbm.classifier import NodeClassifier
from nx_nac._sbm.constraints import attached
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac.methods._protocol import Solution


@dataclass(frozen=True)
class Growth:
    """How the nodes of the present graph relate to those of the old one."""

    old_rows: Array  # (n,), each node's row in the old graph, or UNKNOWN if it is new

    @property
    def new(self) -> Array:
        """Which nodes are new."""
        return np.asarray(self.old_rows == UNKNOWN)

    def carried(self, values: Array, fill: ArrayLike) -> Array:
        """Move the old nodes' values to their present rows, and fill those of the new."""
        moved: Array = values[self.old_rows]
        moved[self.new] = fill
        return moved

    def level(self, old: Solution, labels: Array, chances: Sparse) -> Solution:
        """Give a level the `labels` of all nodes, and the new ones' rows of `chances`, (n, k)."""
        probabilities = old.probabilities
        if probabilities is not None:
            kept = scaled_rows(probabilities[np.maximum(self.old_rows, 0)], ~self.new)
            added = scaled_rows(chances, self.new & (labels != UNKNOWN))
            probabilities = sparse.csr_array(kept + added)
        return replace(
            old,
            labels=labels,
            probabilities=probabilities,
            least_k=old.k,
            alpha=None if old.alpha is None else self.carried(old.alpha, np.nan),
            modularity=None,
            options={
                name: value
                for name, value in old.options.items()
                if not isinstance(value, np.ndarray)
            },
        )


def predict(
    old: Snapshot,
    solution: Solution,
    classifier_of: Callable[[int], NodeClassifier],
    graph: Adapter,
    attr: Attr,
) -> tuple[Snapshot, Solution]:
    """Read the graph as the old one was read, keep the old labels, and choose the others.

    New nodes are placed on the level of `solution`. On a coarser level they follow their
    community's parent, and on a finer one they choose among its children. `classifier_of` gives
    the classifier of a level, by its index.
    """
    rows, old_rows = old.rows_in(graph, lost=True), np.full(len(graph.nodes), UNKNOWN)
    old_rows[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    growth = Growth(old_rows)
    snapshot, notices = _read_again(old, graph, attr, growth)
    levels, index = solution.levels, len(solution.coarser)

    labels, chances = _placed(snapshot, growth, solution, classifier_of(index), None)
    levels[index] = growth.level(levels[index], labels, chances)
    centres = centroids(solution.embedding, solution.filled_labels, solution.k)
    blends = scaled_rows(chances, labels != UNKNOWN)[np.flatnonzero(growth.new)] @ centres
    embedding = growth.carried(solution.embedding, blends)
    lost = np.flatnonzero(growth.new & (labels == UNKNOWN))
    if len(lost):
        notices.append(Notice(NO_EVIDENCE, lost))

    for i in reversed(range(index)):
        parents = np.asarray(levels[i + 1].parents)
        labels = np.where(labels == UNKNOWN, UNKNOWN, parents[labels])
        chances = sparse.csr_array(chances @ membership_matrix(parents, levels[i].k))
        levels[i] = growth.level(levels[i], labels, chances)
    for i in range(index + 1, len(levels)):
        labels, chances = _placed(snapshot, growth, levels[i], classifier_of(i), levels[i - 1])
        levels[i] = growth.level(levels[i], labels, chances)
    levels = [replace(level, embedding=embedding) for level in levels]
    return snapshot, replace(Solution.of_levels(levels, index), notices=tuple(notices))


def _placed(
    snapshot: Snapshot,
    growth: Growth,
    level: Solution,
    classifier: NodeClassifier,
    above: Solution | None,
) -> tuple[Array, Sparse]:
    """Give every node's label and probabilities, within its community `above` if there is one."""
    A, new, labels = snapshot.adjacency, growth.new, growth.carried(level.labels, UNKNOWN)
    nesting = None if above is None else (above.filled_labels, np.asarray(level.parents))
    posterior = classifier.posterior(A, snapshot.covariates, labels, nesting)
    informed = posterior.informed if above is None else above.labels != UNKNOWN
    chosen = row_argmax(posterior.probabilities, UNKNOWN)
    if nesting is not None:
        chosen = np.where(chosen == UNKNOWN, _first_children(nesting[1])[nesting[0]], chosen)
    labels[new & informed] = chosen[new & informed]
    if level.options.get("connected"):
        edges = A if above is None else edges_within(A, above.filled_labels)
        filled = np.where(labels == UNKNOWN, level.fallback, labels)
        labels = np.where(labels == UNKNOWN, UNKNOWN, attached(edges, filled, ~new))
    return labels, posterior.probabilities


def _first_children(parents: Array) -> Array:
    """Give the child of each parent that was the largest, which has the lowest number."""
    return np.unique(parents, return_index=True)[1]


def _read_again(
    old: Snapshot, graph: Adapter, attr: Attr, growth: Growth
) -> tuple[Snapshot, list[Notice]]:
    """Read the graph as the old one was read."""
    encoded, notices = Encoded(np.zeros((len(graph.nodes), 1))), []
    if old.attributes:
        found = None if attr is None else sources(attr, graph)
        encoded = encode_again(old.attributes, _values(old, graph, found), old.missing, growth.new)
        notices = [Notice(source.warning) for source in found or [] if source.warning]
    shown = None
    if old.display_names:
        shown = [
            node if row == UNKNOWN else old.display_names[row]
            for node, row in zip(graph.ids, growth.old_rows.tolist(), strict=True)
        ]
    snapshot = replace(
        old,
        nodes=graph.nodes,
        ids=graph.ids,
        by_index=graph.by_index and graph.ids is graph.nodes,
        adjacency=read_adjacency(graph, old.weight),
        covariates=encoded.matrix,
        attributes=encoded.attributes,
        order=None,
        known=None if old.known is None else growth.carried(old.known, UNKNOWN),
        display_names=shown,
    )
    return snapshot, [*notices, *encoded.notices]


def _values(old: Snapshot, graph: Adapter, found: list[Source] | None) -> list[Cells]:
    """Fetch the attributes that the run read, in its order."""
    names = [attribute.name for attribute in old.attributes]
    if found is None:
        if not all(attribute.on_graph for attribute in old.attributes):
            raise ValueError(
                "The run read data from outside the graph, so predict needs it too: pass attr= as "
                "you did to fit, with the new nodes in it."
            )
        return [Cells.of(name, graph.values(name), graph.ids) for name in names]
    known = [tuple(attribute.state["names"]) for attribute in old.attributes]
    for source in found:
        if (columns := getattr(source.column, "names", None)) and columns not in known:
            raise ValueError("attr's columns must be those that the run read, in the same order.")
    given = [source.cells for source in found]
    by_name = {cells.name: cells for cells in given}
    if len(set(names)) == len(names) and set(names) <= set(by_name):
        return [by_name[name] for name in names]
    if [cells.name for cells in given] != names and not len(given) == len(names) == 1:
        raise ValueError(f"attr must hold what the run read: {examples(names, 30)}.")
    return given
