"""Placing the new nodes of a graph that has grown, on every level."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.notices import Notice
from nx_nac._base.rows import (
    entries,
    keep_entries,
    normalised_rows,
    row_argmax,
    row_numbers,
    scaled_rows,
)
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import NodeClassifier
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Attr
from nx_nac._input.growth import Growth
from nx_nac._input.rereading import read_again
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.groups import centroids, edges_within
from nx_nac._partition import attach_pieces
from nx_nac._result.outliers import UNLIKE, new_groups, odd_values, unsupported
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac._solve.parts import Parts
from nx_nac.methods import Auto
from nx_nac.methods._protocol import Solution


@dataclass(frozen=True)
class Placement:
    """Where all nodes are on one level."""

    labels: Array  # (n,)
    chances: Sparse  # (n, k), of which the new nodes' rows count
    parts: Array  # (n,)
    pinned: Array  # (n,), which new nodes their known class has placed


def predict(
    old: Snapshot,
    found: Hierarchy[Solution],
    classifier_of: Callable[[int], NodeClassifier],
    graph: Adapter,
    attr: Attr,
) -> tuple[Snapshot, Hierarchy[Solution]]:
    """Read the graph as the old one was read, keep the old labels, and choose the others.

    New nodes are placed on the selected level. On a coarser level they follow their
    community's parent, and on a finer one they choose among its children. `classifier_of` gives
    the classifier of a level's parts, by its index.
    """
    growth = Growth.of(old, graph)
    snapshot, notices = read_again(old, graph, attr, growth, found.selected.method == Auto._name)
    levels, index, solution = list(found.levels), found.index, found.selected

    placed = _place_nodes(snapshot, growth, solution, classifier_of(index), None)
    lost = growth.new & (placed.labels == UNKNOWN)
    outliers = _find_outliers(old, snapshot, growth, solution, classifier_of(index), placed) & ~lost
    for text, marked in ((NO_EVIDENCE, lost), (UNLIKE, outliers)):
        if marked.any():
            notices.append(Notice(text, np.flatnonzero(marked)))
    if outliers.any():
        before = False if snapshot.outliers is None else snapshot.outliers
        snapshot = replace(snapshot, outliers=outliers | before)
    centres = centroids(solution.embedding, solution.filled_labels, solution.k)
    blends = scaled_rows(placed.chances, ~lost)[np.flatnonzero(growth.new)] @ centres
    embedding = growth.carried(solution.embedding, blends)

    levels[index] = _grow_level(levels[index], growth, placed, outliers)
    for i in reversed(range(index)):
        parents = np.asarray(levels[i + 1].parents)
        labels = np.where(placed.labels == UNKNOWN, UNKNOWN, parents[placed.labels])
        chances = sparse.csr_array(placed.chances @ membership_matrix(parents, levels[i].k))
        parts = _parts_above(levels[i], growth, levels[i + 1])
        placed = replace(placed, labels=labels, chances=chances, parts=parts)
        levels[i] = _grow_level(levels[i], growth, placed, outliers)
    for i in range(index + 1, len(levels)):
        placed = _place_nodes(snapshot, growth, levels[i], classifier_of(i), levels[i - 1])
        levels[i] = _grow_level(levels[i], growth, placed, outliers)
    levels[index] = replace(levels[index], notices=tuple(notices))
    return snapshot, replace(found, levels=tuple(replace(x, embedding=embedding) for x in levels))


def _grow_level(old: Solution, growth: Growth, placed: Placement, outliers: Array) -> Solution:
    """Give a level its new nodes. `outliers` get no probabilities."""
    probabilities = old.probabilities
    if probabilities is not None:
        kept = scaled_rows(probabilities[np.maximum(growth.old_rows, 0)], ~growth.new)
        added = scaled_rows(placed.chances, growth.new & (placed.labels != UNKNOWN) & ~outliers)
        probabilities = sparse.csr_array(kept + added)
    lineage = old.lineage
    if lineage is not None:
        lineage = replace(lineage, earlier_labels=growth.carried(lineage.earlier_labels, UNKNOWN))
    return replace(
        old,
        lineage=lineage,
        labels=placed.labels,
        probabilities=probabilities,
        parts=None if old.parts is None else placed.parts,
        least_k=old.k,
        alpha=None if old.alpha is None else growth.carried(old.alpha, np.nan),
        modularity=None,
        preparation=None,  # that of the grown graph is learned, as after a pickle
        options={
            name: value for name, value in old.options.items() if not isinstance(value, np.ndarray)
        },
    )


def _place_nodes(
    snapshot: Snapshot,
    growth: Growth,
    level: Solution,
    classifier: NodeClassifier,
    above: Solution | None,
) -> Placement:
    """Place the new nodes, within their communities `above` if there are any."""
    A, new, parts = snapshot.adjacency, growth.new, Parts.of(level)
    labels, start = growth.carried(level.labels, UNKNOWN), growth.carried(parts.labels, UNKNOWN)
    families = np.zeros(len(new), np.intp) if above is None else above.filled_labels
    parents = np.zeros(level.k, np.intp) if above is None else np.asarray(level.parents)
    types = snapshot.problem().types
    nesting = None if above is None else (families, parents[parts.owners])
    posterior = classifier.posterior(A, snapshot.covariates, start, nesting, types)
    chances, pinned = posterior.probabilities, np.zeros(len(new), bool)
    if snapshot.classes is not None:
        forced = _within_classes(chances, snapshot.classes.extended, families, start, new)
        pinned = np.diff(forced.indptr) > 0
        if pinned.any():  # which then tell their neighbours
            start = np.where(pinned, row_argmax(forced, UNKNOWN), start)
            posterior = classifier.posterior(A, snapshot.covariates, start, nesting, types)
            chances = sparse.csr_array(scaled_rows(posterior.probabilities, ~pinned) + forced)

    informed = pinned | (posterior.informed if above is None else above.labels != UNKNOWN)
    summed = parts.summed(chances)
    chosen = row_argmax(summed, UNKNOWN)
    chosen = np.where(chosen == UNKNOWN, _firsts(parents)[families], chosen)
    labels[new & informed] = chosen[new & informed]
    if level.options.get("connected"):
        filled = np.where(labels == UNKNOWN, level.fallback, labels)
        joined = attach_pieces(edges_within(A, families), filled, ~new | pinned)
        labels = np.where(labels == UNKNOWN, UNKNOWN, joined)
    own = keep_entries(chances, parts.owners[chances.indices] == labels[row_numbers(chances)])
    likeliest = row_argmax(own, UNKNOWN)
    likeliest = np.where(likeliest == UNKNOWN, _firsts(parts.owners)[labels], likeliest)
    return Placement(labels, summed, np.where(start == UNKNOWN, likeliest, start), pinned)


def _within_classes(
    chances: Sparse, classes: Array, families: Array, parts: Array, new: Array
) -> Sparse:
    """Confine each new node of a known class to the parts of its family that hold that class.

    `chances` has shape (n, parts), and so has the outcome, whose other rows are empty.
    """
    pairs = np.unique(families * (classes.max() + 2) + classes + 1, return_inverse=True)[1]
    members = membership_matrix(np.where(classes == UNKNOWN, UNKNOWN, pairs), pairs.max() + 1)
    counts = sparse.csr_array(members.T @ membership_matrix(parts, chances.shape[1]))
    rows = row_numbers(chances)
    allowed = keep_entries(chances, new[rows] & (entries(counts, pairs[rows], chances.indices) > 0))
    # Where the evidence is against them all, the largest takes the node.
    largest = np.where(new & (np.diff(allowed.indptr) == 0), row_argmax(counts, -1)[pairs], UNKNOWN)
    return normalised_rows(sparse.csr_array(allowed + membership_matrix(largest, chances.shape[1])))


def _firsts(owners: Array) -> Array:
    """Give the first child or part of each community. The first child was the largest."""
    return np.unique(owners, return_index=True)[1]


def _parts_above(level: Solution, growth: Growth, below: Solution) -> Array:
    """Put each new node in the part that holds most of its community on the level `below`."""
    parts = Parts.of(level)
    labels = growth.carried(parts.labels, UNKNOWN)
    overlaps = membership_matrix(below.labels, below.k).T @ membership_matrix(labels, parts.k)
    commonest = row_argmax(sparse.csr_array(overlaps), 0)
    return np.where(labels == UNKNOWN, commonest[below.filled_labels], labels)


def _find_outliers(
    old: Snapshot,
    snapshot: Snapshot,
    growth: Growth,
    level: Solution,
    classifier: NodeClassifier,
    placed: Placement,
) -> Array:
    """Mark the new nodes that neither their edges nor their attributes tie to a community."""
    A, new = snapshot.adjacency, growth.new & ~placed.pinned
    settled = np.where(new, UNKNOWN, placed.labels)
    groups = np.where(new, new_groups(A, settled), UNKNOWN)
    alone = new & (np.diff(A.indptr) == 0)
    asked = (alone | (groups != UNKNOWN)) & (classifier.preparation.reduction is not None)
    odd, usual = odd_values(old, Parts.of(level).labels, snapshot, asked)
    outliers: Array = alone & odd & ~usual
    if groups.max() == UNKNOWN:
        return outliers
    rows = np.flatnonzero(groups != UNKNOWN)
    no_edges, unplaced = sparse.csr_array((len(rows), len(rows))), np.full(len(rows), UNKNOWN)
    by_attributes = classifier.posterior(no_edges, snapshot.covariates[rows], unplaced)
    chances = Parts.of(level).summed(by_attributes.probabilities)
    chances = scaled_rows(chances, (usual & ~odd)[rows])
    shares = np.bincount(level.filled_labels, minlength=level.k) / len(level.labels)
    outliers[rows] = unsupported(groups[rows], placed.labels[rows], chances, shares)
    return outliers
