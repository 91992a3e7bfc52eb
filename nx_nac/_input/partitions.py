"""Partitions that another tool found: to compare with, or to continue."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import examples
from nx_nac._base.types import Labels
from nx_nac._input.adapters import Adapter, adapt
from nx_nac._input.adapters.protocol import read_adjacency
from nx_nac._input.classes import read_classes
from nx_nac._input.columns import is_blank, is_scalar, is_table
from nx_nac._input.growth import Growth
from nx_nac._input.shifts import check_positions


@dataclass(frozen=True)
class EarlierPartition:
    """A partition of nodes, of which some may since have left the graph."""

    labels: Labels  # (old n,), consecutive
    ids: Labels  # (k,)
    names: dict[int, str]  # if its labels were words
    growth: Growth
    column: str | None  # the attribute that held it, if any did


def as_labels(partition: Any, graph: Adapter, argument: str) -> Any:
    """Turn sets of nodes, or a VertexClustering, into labels that `read_classes` takes."""
    if hasattr(partition, "membership"):
        own, labels = adapt(partition.graph), list(partition.membership)
        # igraph keeps the ids of a graph from NetworkX under that name.
        is_converted = "_nx_name" in own.attributes() and not graph.by_index
        ids = own.values("_nx_name") if is_converted else own.ids
        is_named = ids is not own.nodes and len(set(ids)) == len(labels)
        by_name = is_named and not set(ids).isdisjoint(graph.ids)
        return dict(zip(ids, labels, strict=True)) if by_name else labels
    if isinstance(partition, Mapping) or is_table(partition) or is_scalar(partition):
        return partition
    partition = list(partition)
    if any(map(is_scalar, partition)):
        return partition
    pairs = [(node, c) for c, members in enumerate(partition) for node in members]
    if len(labels_by_node := dict(pairs)) < len(pairs):
        raise ValueError(f"{argument} has a node in two communities.")
    return labels_by_node


def read_earlier_partition(partition: Any, graph: Adapter, attr: Any) -> EarlierPartition:
    """Read `previous`. Whole numbers from 0 are the ids, and a negative one is no community."""
    given, column = as_labels(partition, graph, "previous"), None
    if hasattr(partition, "membership") and isinstance(given, list) and graph.by_index:
        old, rows = read_adjacency(adapt(partition.graph)), np.arange(len(given))
        rows[len(graph.nodes) :] = UNKNOWN
        if old.shape[0] == len(rows) or rows.min() < 0:  # or else that graph has grown into this
            check_positions(old, read_adjacency(graph), rows, True)
        given = dict(enumerate(given))
    if getattr(given, "ndim", None) == 1 and hasattr(given, "to_dict") and given.index.is_unique:
        given = given.to_dict()
    if not isinstance(given, Mapping) or not all(map(is_scalar, given.values())):
        classes = read_classes(given, graph, "previous", attr)
        pairs = zip(graph.nodes, classes.extended.tolist(), strict=True)
        given, column = (
            {node: classes.names[c] for node, c in pairs if c != UNKNOWN},
            classes.column,
        )
    texts = {
        node: x if isinstance(x, str) else str(x).removesuffix(".0")
        for node, x in given.items()
        if not is_blank(x)
    }
    texts = {node: x for node, x in texts.items() if not (x[0] == "-" and x[1:].isdecimal())}

    row_of = dict(zip(texts, range(len(texts)), strict=True))
    keys = graph.nodes if row_of.keys().isdisjoint(graph.ids) else graph.ids
    old_rows = np.array([row_of.get(node, UNKNOWN) for node in keys])
    if old_rows.max() == UNKNOWN:
        raise ValueError(no_shared_node(list(texts), graph))
    names, labels = np.unique(list(texts.values()), return_inverse=True)
    if all(name.isdecimal() and len(name) < 19 and str(int(name)) == name for name in names):
        return EarlierPartition(labels, names.astype(np.intp), {}, Growth(old_rows), column)
    words = dict(enumerate(names.tolist()))
    return EarlierPartition(labels, np.arange(len(names)), words, Growth(old_rows), column)


def no_shared_node(old_ids: list[Any], graph: Adapter) -> str:
    """Word the error for a `previous` that is of another graph."""
    return (
        f"previous shares no node with G: it has {examples(old_ids, 3) or 'none'}, and G has "
        f"{examples(graph.ids, 3)}. Give the nodes the same ids, or leave previous out."
    )
