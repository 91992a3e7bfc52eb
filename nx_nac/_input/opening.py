"""G and attr together, where one says how to read the other."""

from typing import Any

import numpy as np

from nx_nac._base.types import Graph
from nx_nac._input.adapters import Adapter, adapt, check_not_empty
from nx_nac._input.adapters.anndata import EXPRESSION, AnnDataAdapter
from nx_nac._input.adapters.edge_table import EdgeTableAdapter
from nx_nac._input.columns import Attr, Category, Vector
from nx_nac._input.node_tables import NodeTable, find_node_tables, join_node_tables
from nx_nac._input.snapshot import Snapshot


class _Default(str):
    """A name that the caller did not write."""


DEFAULT_ATTR: str = _Default("x")


def open_graph(G: Graph, attr: Attr, earlier: Snapshot | None = None) -> tuple[Adapter, Attr]:
    """Give the graph's adapter, and `attr` as the columns' readers take it.

    A table of edges gains the nodes that only `attr` has. The attributes of an AnnData are X by
    default, unless an `earlier` run on it read others.
    """
    graph = adapt(G, may_be_empty=True)
    if isinstance(graph, EdgeTableAdapter) and attr is not None:
        items = find_node_tables(attr, graph.nodes, graph.sides)
        tables = [item for item in items if isinstance(item, NodeTable)]
        graph.add_nodes(node for table in tables for node in table.nodes)
        attr = join_node_tables(items, graph.nodes) if tables else attr
    elif isinstance(graph, AnnDataAdapter):
        reads_expression = earlier is None or EXPRESSION in [x.name for x in earlier.attributes]
        if attr is DEFAULT_ATTR or (attr is None and reads_expression and graph.variables):
            attr = EXPRESSION
        attr = declare_keys(attr, graph)
    return check_not_empty(graph), attr


def declare_keys(attr: Any, graph: AnnDataAdapter) -> Any:
    """Read X by the names of its variables, and categorical columns as categories."""
    if isinstance(attr, list | tuple) and any(isinstance(item, str) for item in attr):
        return [declare_keys(item, graph) if isinstance(item, str) else item for item in attr]
    if not isinstance(attr, str):
        return attr
    if attr == EXPRESSION:
        return Vector(EXPRESSION, names=graph.variables)
    return Category(attr) if graph.is_category(attr) else attr


def reopen_graph(G: Graph, snapshot: Snapshot) -> Adapter:
    """Give the adapter for the graph of a run, whose isolated nodes a table of edges lacks."""
    graph = adapt(G, may_be_empty=True)
    if isinstance(graph, EdgeTableAdapter):
        rows = np.flatnonzero(np.diff(snapshot.adjacency.indptr) == 0)
        graph.add_nodes(map(snapshot.ids.__getitem__, rows.tolist()))
    return check_not_empty(graph)


def join_to_run(attr: Attr, snapshot: Snapshot, nodes: list[Any]) -> Attr:
    """Join the tables in `attr` to some `nodes` as the run did, if its graph was a table."""
    if not snapshot.from_table:
        return attr
    sides = None
    if all(isinstance(node, tuple) and len(node) == 2 for node in nodes):
        sides = tuple(dict.fromkeys(side for side, _ in nodes))
    items = find_node_tables(attr, nodes, sides)
    return join_node_tables(items, nodes) if any(isinstance(x, NodeTable) for x in items) else attr
