"""Reading a graph that has grown, as the old one was read."""

from dataclasses import replace

import numpy as np

from nx_nac._base.labels import UNKNOWN, consecutive
from nx_nac._base.notices import Notice, examples
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_edges
from nx_nac._input.classes import Classes
from nx_nac._input.columns import Attr, Cells, Encoded, Source, encode_again, sources, values_named
from nx_nac._input.exploring import shown_names
from nx_nac._input.growth import Growth
from nx_nac._input.node_types import NodeTypes
from nx_nac._input.snapshot import Snapshot, plain_ids


def read_again(
    old: Snapshot, graph: Adapter, attr: Attr, growth: Growth, is_signed: bool
) -> tuple[Snapshot, list[Notice]]:
    """Read the edges, the attributes, and the new nodes' names and known classes."""
    is_needed = old.attributes or old.shown_by or old.classes or old.types
    found = sources(attr, graph) if attr is not None and is_needed else []
    types = None if old.types is None else NodeTypes.of_sides(graph)
    if old.types is not None and old.types.column is not None:
        types = NodeTypes.read(_column(old.types.column, graph, found))
    encoded = Encoded(np.zeros((len(graph.nodes), 1)))
    if old.attributes:
        values, codes = _values(old, graph, found), None if types is None else types.codes
        encoded = encode_again(old.attributes, values, old.missing, growth.new, codes)
    notices = [*(Notice(source.warning) for source in found if source.warning), *encoded.notices]

    shown = None
    if old.display_names:
        columns = [_column(name, graph, found) for name in old.shown_by]
        fresh = shown_names(columns, plain_ids(graph.ids, types))
        pairs = zip(fresh, growth.old_rows.tolist(), strict=True)
        shown = [name if row == UNKNOWN else old.display_names[row] for name, row in pairs]

    classes, given = old.classes, np.full(len(graph.nodes), UNKNOWN)
    if classes is not None and classes.column is not None:
        given, unseen = classes.read(_column(classes.column, graph, found))
        if (unseen & growth.new).any():
            text = (
                f"had a class in {classes.column!r} that the run never saw, which was ignored. "
                "To give it a community, run explore again."
            )
            notices.append(Notice(text, np.flatnonzero(unseen & growth.new)))
    if classes is not None:
        classes = replace(classes, extended=growth.carried(classes.extended, given[growth.new]))

    adjacency, negative, mean_weight = read_edges(graph, old.weight, is_signed)
    snapshot = replace(
        old,
        nodes=graph.nodes,
        ids=graph.ids,
        by_index=graph.by_index and graph.ids is graph.nodes,
        adjacency=adjacency,
        negative=negative,
        mean_weight=mean_weight,
        described_by=old.described_by and old.described_by.of_rows(growth.old_rows),
        types=types,
        covariates=encoded.matrix,
        attributes=encoded.attributes,
        order=None,
        known=None if old.known is None else growth.carried(old.known, given[growth.new]),
        display_names=shown,
        classes=classes,
        outliers=None if old.outliers is None else growth.carried(old.outliers, False),
    )
    return snapshot, notices


def _column(name: str, graph: Adapter, found: list[Source]) -> Cells:
    """Take a column from what the user passed, or else from the graph, where it may be empty."""
    for source in found:
        if source.cells.name == name:
            return source.cells
    return Cells.of(name, values_named(graph, name), graph.ids)


def _values(old: Snapshot, graph: Adapter, found: list[Source]) -> list[Source]:
    """Fetch the attributes that the run read, in its order: those `found`, and the graph's."""
    names = [attribute.name for attribute in old.attributes]
    known = [tuple(attribute.state["names"]) for attribute in old.attributes]
    for source in found:
        columns = getattr(source.column, "names", None)
        if columns and columns not in known:
            raise ValueError("attr's columns must be those that the run read, in the same order.")
    given = [source.cells.name for source in found]
    if given == names or len(given) == len(names) == 1:
        return found
    by_name = {s.cells.name: s for s in sorted(found, key=lambda source: source.declared)}
    outside = {attribute.name for attribute in old.attributes if not attribute.on_graph}
    if outside and not found:
        raise ValueError(
            "The run read data from outside the graph, so predict needs it too: pass attr= as "
            "you did to fit, with the new nodes in it."
        )
    is_whole = set(names) <= set(given)
    is_part = outside <= set(given) and set(given) <= {*names, *old.skipped}
    if found and (len(set(names)) < len(names) or not (is_whole or is_part)):
        raise ValueError(f"attr must hold what the run read: {examples(names, 30)}.")
    return [
        by_name.get(name) or Source(_on_graph(graph, names, place), None, on_graph=True)
        for place, name in enumerate(names)
    ]


def _on_graph(graph: Adapter, names: list[str], place: int) -> Cells:
    """Fetch one of the attributes. Those whose names are written alike are told by their order."""
    name = names[place]
    if names.count(name) > 1:
        keys = [key for key in graph.attributes() if str(key) == name]
        if len(keys) == names.count(name):
            return Cells.of(name, graph.values(keys[names[:place].count(name)]), graph.ids)
    return Cells.of(name, values_named(graph, name), graph.ids)


def read_classes_again(old: Snapshot, graph: Adapter, attr: Attr, growth: Growth) -> Classes | None:
    """Give the classes that an earlier run knew: from their attribute, if that is still there."""
    classes = old.classes
    if classes is None or old.known is None:
        return None
    found = [] if attr is None else sources(attr, graph)
    offered = [*(source.cells.name for source in found), *graph.attributes()]
    if classes.column is not None and classes.column in offered:
        return classes.read_afresh(_column(classes.column, graph, found))
    known = growth.carried(old.known, UNKNOWN)
    names = [classes.names[c] for c in np.unique(known[known != UNKNOWN])]
    return replace(classes, names=names, extended=consecutive(known)) if names else None
