"""Placing the new nodes of a graph that has grown."""

from dataclasses import replace
from typing import Any

import numpy as np

from nx_nac.adapters import Adapter
from nx_nac.adapters.protocol import read_adjacency
from nx_nac.aliases import Array
from nx_nac.covariates.cells import Cells
from nx_nac.covariates.encoding import Encoded, encode_again
from nx_nac.covariates.sources import sources
from nx_nac.inputs import Inputs
from nx_nac.labels import centres_of
from nx_nac.methods.protocol import Solution
from nx_nac.model.judge import Judge
from nx_nac.notices import Notice, examples
from nx_nac.solve import UNKNOWN


def predict(
    old: Inputs, solution: Solution, judge: Judge, graph: Adapter, attr: Any
) -> tuple[Inputs, Solution]:
    """Read the graph as the old one was read, keep the old labels, and choose the others."""
    n, k = len(graph.nodes), len(judge.model.shares)
    rows = old.rows_in(graph, lost=True)

    def carried(values: Array, fill: Any) -> Array:
        """Move the old nodes' values to their present rows, and fill the others."""
        moved = np.array(np.broadcast_to(fill, (n, *values.shape[1:])), values.dtype)
        moved[rows[rows >= 0]] = values[rows >= 0]
        return moved

    labels = carried(solution.labels, -1)
    new = labels < 0
    encoded = Encoded(np.zeros((n, 1)))
    if old.attributes:
        encoded = encode_again(old.attributes, _values(old, graph, attr), old.missing, new)
    adjacency = read_adjacency(graph, old.weight)
    verdict = judge.verdict(adjacency, encoded.matrix, carried(solution.known_labels, -1))
    labels[new] = np.where(verdict.informed, verdict.beliefs.argmax(axis=1), 0)[new]

    centres = centres_of(solution.embedding, solution.labels, k)
    lost = np.flatnonzero(new & ~verdict.informed)
    inputs = replace(
        old,
        nodes=graph.nodes,
        ids=graph.ids,
        by_index=graph.by_index and graph.ids is graph.nodes,
        adjacency=adjacency,
        covariates=encoded.matrix,
        attributes=encoded.attributes,
    )
    chances = solution.probabilities
    return inputs, replace(
        solution,
        labels=labels,
        embedding=carried(
            solution.embedding, verdict.beliefs @ centres * verdict.informed[:, None]
        ),
        alpha=None if solution.alpha is None else carried(solution.alpha, np.nan),
        probabilities=None if chances is None else carried(chances, verdict.beliefs),
        unknown=np.flatnonzero(carried(solution.known_labels < 0, ~verdict.informed)),
        notices=(*encoded.notices, *[Notice(UNKNOWN, lost)] * bool(len(lost))),
    )


def _values(old: Inputs, graph: Adapter, attr: Any) -> list[Cells]:
    """Fetch the attributes that the run read, in its order."""
    names = [attribute.column.name for attribute in old.attributes]
    if attr is None:
        if not all(attribute.on_graph for attribute in old.attributes):
            raise ValueError(
                "The run read data from outside the graph, so predict needs it too: pass attr= as "
                "you did to fit, with the new nodes in it."
            )
        return [Cells(name, graph.values(name), graph.ids) for name in names]
    found = sources(attr, graph)
    known = [tuple(attribute.learned["names"]) for attribute in old.attributes]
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
