"""Placing the new nodes of a graph that has grown."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nx_nac._base.labels import UNKNOWN, centroids, fill_unknown
from nx_nac._base.notices import Notice, examples
from nx_nac._base.types import Array
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_adjacency
from nx_nac._input.covariates.cells import Cells
from nx_nac._input.covariates.encoding import Encoded, encode_again
from nx_nac._input.covariates.sources import Attr, Source, sources
from nx_nac._input.snapshot import Snapshot
from nx_nac._sbm.classifier import NodeClassifier
from nx_nac._sbm.constraints import attached
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac.methods._protocol import Solution


def predict(
    old: Snapshot, solution: Solution, classifier: NodeClassifier, graph: Adapter, attr: Attr
) -> tuple[Snapshot, Solution]:
    """Read the graph as the old one was read, keep the old labels, and choose the others."""
    n, k = len(graph.nodes), len(classifier.model.mixing_proportions)
    rows = old.rows_in(graph, lost=True)

    def carried(values: Array, fill: ArrayLike) -> Array:
        """Move the old nodes' values to their present rows, and fill the others."""
        moved = np.array(np.broadcast_to(fill, (n, *values.shape[1:])), values.dtype)
        moved[rows[rows >= 0]] = values[rows >= 0]
        return moved

    labels = carried(solution.labels, UNKNOWN)
    new = carried(np.zeros(len(rows), bool), True)
    encoded = Encoded(np.zeros((n, 1)))
    if old.attributes:
        found = None if attr is None else sources(attr, graph)
        encoded = encode_again(old.attributes, _values(old, graph, found), old.missing, new)
        joins = [Notice(source.warning) for source in found or [] if source.warning]
        encoded = replace(encoded, notices=(*joins, *encoded.notices))
    adjacency = read_adjacency(graph, old.weight)
    posterior = classifier.posterior(adjacency, encoded.matrix, labels)
    labels[new] = np.where(posterior.informed, posterior.probabilities.argmax(axis=1), UNKNOWN)[new]

    if solution.options.get("connected"):
        labels = np.where(
            labels == UNKNOWN, UNKNOWN, attached(adjacency, fill_unknown(labels), ~new)
        )

    centres = centroids(solution.embedding, fill_unknown(solution.labels), k)
    shown = dict(zip(rows.tolist(), old.display_names or [], strict=False))
    lost = np.flatnonzero(new & ~posterior.informed)
    snapshot = replace(
        old,
        nodes=graph.nodes,
        ids=graph.ids,
        by_index=graph.by_index and graph.ids is graph.nodes,
        adjacency=adjacency,
        covariates=encoded.matrix,
        attributes=encoded.attributes,
        order=None,
        known=None if old.known is None else carried(old.known, UNKNOWN),
        display_names=old.display_names
        and [shown.get(i, node) for i, node in enumerate(graph.ids)],
    )
    chances = solution.probabilities
    return snapshot, replace(
        solution,
        labels=labels,
        modularity=None,
        options={
            name: value
            for name, value in solution.options.items()
            if not isinstance(value, np.ndarray)
        },
        embedding=carried(
            solution.embedding, posterior.probabilities @ centres * posterior.informed[:, None]
        ),
        alpha=None if solution.alpha is None else carried(solution.alpha, np.nan),
        probabilities=None if chances is None else carried(chances, posterior.probabilities),
        notices=(*encoded.notices, *[Notice(NO_EVIDENCE, lost)] * bool(len(lost))),
    )


def _values(old: Snapshot, graph: Adapter, found: list[Source] | None) -> list[Cells]:
    """Fetch the attributes that the run read, in its order."""
    names = [attribute.name for attribute in old.attributes]
    if found is None:
        if not all(attribute.on_graph for attribute in old.attributes):
            raise ValueError(
                "The run read data from outside the graph, so predict needs it too: pass attr= as "
                "you did to fit, with the new nodes in it."
            )
        return [Cells(name, graph.values(name), graph.ids) for name in names]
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
