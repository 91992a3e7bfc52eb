"""Attributes that a run did not read, brought into the order of its nodes."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from nx_nac._base.notices import emit_warnings
from nx_nac._base.types import Array, Graph
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.anndata import AnnDataAdapter
from nx_nac._input.columns import A_NAME, Attr, Encoded, encode, named_in, one_column, sources
from nx_nac._input.exploring import usable
from nx_nac._input.opening import declare_keys, join_to_run, reopen_graph
from nx_nac._input.snapshot import Snapshot, sample_alike


class _OnlyNamesError(ValueError):
    """The one column that was given has a different value for each node."""


class _NodesAlone:
    """Stands in for the graph, where outside data only needs to be joined to its nodes."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.nodes, self.ids = snapshot.nodes, snapshot.ids
        self.by_index = snapshot.by_index or snapshot.ids is not snapshot.nodes

    def attributes(self) -> list[str]:
        return []

    def values(self, name: str) -> list[Any]:
        if name == "name" and self.ids is not self.nodes:
            return self.ids
        raise ValueError(f"{name!r} names an attribute, so pass the graph too, as graph=G.")


def with_outside(snapshot: Snapshot, graph: Graph | None, attr: Attr, labels: Any) -> Snapshot:
    """Put `attr` in the place of the run's attributes, and show nodes by their `labels`."""
    if attr is None and labels is None:
        return snapshot
    adapter = (
        cast(Adapter, _NodesAlone(snapshot)) if graph is None else reopen_graph(graph, snapshot)
    )
    rows = np.arange(len(snapshot.nodes)) if graph is None else snapshot.rows_in(adapter)
    if labels is not None:
        shown = display_names(adapter, labels)
        snapshot = replace(snapshot, display_names=[shown[row] for row in rows.tolist()])
    if attr is None:
        return snapshot
    if isinstance(adapter, AnnDataAdapter):
        attr = declare_keys(attr, adapter)
    attr = join_to_run(attr, snapshot, adapter.nodes)
    if attr is None:
        raise ValueError("attr holds nothing but the ids, which cannot describe communities.")
    edges: Array = rows[sample_alike(snapshot.adjacency, snapshot.types)]
    degrees = np.bincount(rows, np.diff(snapshot.adjacency.indptr), len(adapter.nodes))
    named = named_in(attr, adapter)
    typed_by = snapshot.types and snapshot.types.column
    offered = [source for source in sources(attr, adapter) if source.cells.name != typed_by]
    if not offered:
        raise ValueError(f"{typed_by!r} is the type of node, by which describe counts already.")
    found, skipped = usable(offered, edges, degrees, named)
    for name, reason in skipped.items():
        if name in named or not found:
            error = _OnlyNamesError if reason == A_NAME and len(offered) == 1 else ValueError
            raise error(f"{name!r} cannot describe communities ({reason}): leave it out.")
    encoded = encode(found, "ignore", edges)
    emit_warnings(encoded.notices, adapter.ids)
    return replace(snapshot, described_by=encoded.of_rows(rows))


def to_name_by(snapshot: Snapshot, graph: Graph | None, attr: Attr) -> Snapshot:
    """Describe by `attr`. A column with a name for each node shows the members instead."""
    try:
        return with_outside(snapshot, graph, attr, None)
    except _OnlyNamesError:
        blank = Encoded(np.zeros((len(snapshot.nodes), 1)))
        return replace(with_outside(snapshot, graph, None, attr), described_by=blank)


def display_names(graph: Adapter, labels: Any) -> list[Any]:
    """Give each node's label, or its id where it has none."""
    values = one_column(labels, graph, "labels").cells.by_node()
    return [node if value is None else value for node, value in zip(graph.ids, values, strict=True)]
