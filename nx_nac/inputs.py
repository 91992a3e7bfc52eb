"""Everything that a run reads from a graph, as arrays."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_nac.adapters import Adapter
from nx_nac.adapters.protocol import read_adjacency
from nx_nac.aliases import Array, Matrix, Sparse
from nx_nac.arguments import check_choice
from nx_nac.covariates.encoding import MISSING, Attribute, Encoded, encode
from nx_nac.covariates.sources import sources
from nx_nac.notices import Notice, counted, examples, quoted
from nx_nac.progress import stage


@dataclass(frozen=True)
class Inputs:
    """A snapshot of a graph, and how it was taken."""

    nodes: list[Any]
    ids: list[Any]  # igraph's vertex names, or else the nodes
    adjacency: Sparse
    covariates: Matrix
    attributes: tuple[Attribute, ...]
    weight: str | None
    missing: str
    protected: tuple[str, ...]  # the node attributes that were read
    notices: tuple[Notice, ...] = ()

    def rows_in(self, graph: Adapter, lost: bool = False) -> Array:
        """Find these nodes in a graph: by id, or by index where igraph's names cannot tell.

        A node that is gone is an error or, if `lost` allows it, gets -1.
        """
        n = len(self.nodes)
        if graph.ids[:n] == self.ids:
            return np.arange(n)
        ours, theirs = self.ids, graph.ids
        if self.ids is self.nodes and self.nodes == list(range(n)):
            theirs = graph.nodes
            if graph.by_index and len(theirs) < n:
                raise ValueError(
                    "G has lost vertices, and without names the rest cannot be matched."
                )
        row_of = dict(zip(theirs, range(len(theirs)), strict=True))
        if len(row_of) < len(theirs) or len(set(ours)) < n:
            raise ValueError("G's vertex names have changed and repeat, so they cannot be matched.")
        rows = np.array([row_of.get(node, -1) for node in ours])
        gone = [ours[row] for row in np.flatnonzero(rows < 0).tolist()]
        if len(gone) > (n - 1 if lost else 0):
            raise ValueError(
                f"G is not the graph of this result: it lacks {counted(len(gone), 'node')} "
                f"({examples(gone)})."
            )
        return rows


def read(
    graph: Adapter,
    attr: Any,
    with_covariates: bool,
    weight: str | None,
    missing: str,
    label: str | None = None,
) -> Inputs:
    """Read the attributes and edges, and see that `label` may be written afterwards."""
    check_choice(missing, "missing", MISSING)
    stage("reading the attributes")
    found = sources(attr, graph) if with_covariates else []
    protected = [source.cells.name for source in found if source.on_graph]
    if graph.ids is not graph.nodes:
        protected.append("name")
    check_label(label, protected)
    encoded = encode(found, missing) if found else Encoded(np.zeros((len(graph.nodes), 1)))
    stage("reading the edges")
    return Inputs(
        graph.nodes,
        graph.ids,
        read_adjacency(graph, weight),
        encoded.matrix,
        encoded.attributes,
        weight,
        missing,
        tuple(protected),
        encoded.notices,
    )


def check_label(label: object, protected: Collection[str]) -> None:
    """Accept None, or the name of an attribute that the run did not read."""
    if label is not None and not isinstance(label, str):
        raise TypeError(f"label must be an attribute's name or None, not {quoted(label)}.")
    if label in protected:
        raise ValueError(f"label={label!r} would overwrite what the run reads: choose another.")
