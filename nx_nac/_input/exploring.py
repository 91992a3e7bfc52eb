"""A snapshot of every attribute that can be used."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from nx_nac._base.arguments import check_choice
from nx_nac._base.notices import examples, quoted
from nx_nac._base.progress import stage
from nx_nac._base.types import Array, Missing, NodeType, Sparse, Weight
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_edges
from nx_nac._input.columns import (
    A_NAME,
    CODES,
    DISTINCT,
    EARLIER_LABELS,
    MEASURE,
    SHOWN_AS,
    Attr,
    Cells,
    GraphMeasures,
    Reading,
    Source,
    is_scalar,
    last_word,
    likeliest_reading,
    named_in,
    one_column,
    reason_by_name,
    sources,
)
from nx_nac._input.earlier import as_before
from nx_nac._input.node_types import A_TYPE, NodeTypes, guess_types
from nx_nac._input.pausing import collector_paused
from nx_nac._input.snapshot import Snapshot, plain_ids, sample_alike, snapshot_of
from nx_nac._input.written import is_still_ours, read_record
from nx_nac._linalg.threads import parallel_map


@collector_paused()
def read_usable(
    graph: Adapter,
    attr: Attr,
    exclude: str | Iterable[str],
    labelled: Mapping[str, str],
    weight: Weight,
    missing: Missing,
    node_type: NodeType = None,
    is_auto: bool = True,
    earlier: Snapshot | None = None,
) -> Snapshot:
    """Read all of `attr`, or of the graph's attributes, but those to `exclude`.

    Those that hold classes or labels are left out too, with the reasons in `labelled`.
    After an `earlier` run, only its attributes are read, in its way, and any that the user names.
    Only where the method `is_auto` may weights be negative, and are types of node guessed.
    """
    check_choice(missing, "missing", get_args(Missing))
    stage("reading the attributes")
    if attr is None:
        cells = (Cells.of(str(name), graph.values(name), graph.ids) for name in graph.attributes())
        found = [Source(each, None, on_graph=True) for each in cells]
    else:
        found = sources(attr, graph)
    names = [source.cells.name for source in found]
    read_before = [each.name for each in earlier.attributes] if earlier else []
    existing = list(dict.fromkeys([*names, *graph.attributes(), *read_before]))
    left_out = dict.fromkeys(excluded(exclude, existing), "excluded")
    left_out |= labelled

    stage("reading the edges")
    edges = read_edges(graph, weight, is_auto)
    adjacency = edges.adjacency
    offered = [source for source in found if source.cells.name not in left_out]
    named = named_in(attr, graph)
    record = read_record(graph) if attr is None and earlier is None else {}
    ours = (source.cells for source in offered if source.cells.name in record)
    left_out |= {x.name: EARLIER_LABELS for x in ours if is_still_ours(x, *record[x.name])}
    offered = [source for source in offered if source.cells.name not in left_out]
    if node_type is None and earlier is not None:
        node_type = False if earlier.types is None else earlier.types.column
    unasked = [s for s in offered if is_auto and not s.declared and s.cells.name not in named]
    candidates = _read_types(graph, attr, node_type, unasked, adjacency)
    types = candidates[0] if candidates else None
    left_out |= {each.column: A_TYPE for each in candidates if each.column is not None}
    offered = [source for source in offered if source.cells.name not in left_out]
    if earlier is not None:
        offered, unread = as_before(earlier, offered, graph, named, left_out)
        left_out |= unread
    measures = GraphMeasures(adjacency)
    kept, skipped = usable(
        offered, sample_alike(adjacency, types), measures.degrees, named, measures
    )
    skipped |= left_out
    shown_by = _naming_columns([source.cells for source in offered], skipped, graph)
    if earlier is not None:
        shown_by = [s.cells for name in earlier.shown_by for s in found if s.cells.name == name]
    snapshot = snapshot_of(graph, kept, edges, types, weight, missing, is_auto)
    typed_by = [types.column] if types and types.column in graph.attributes() else []
    return replace(
        snapshot,
        protected=(*snapshot.protected, *filter(None, typed_by)),
        skipped={name: skipped[name] for name in names if name in skipped},
        display_names=shown_names(shown_by, plain_ids(graph.ids, types)) if shown_by else None,
        shown_by=tuple(cells.name for cells in shown_by),
    )


def _read_types(
    graph: Adapter, attr: Attr, node_type: NodeType, unasked: list[Source], adjacency: Sparse
) -> list[NodeTypes]:
    """Give the types that `node_type` names, or else the table's sides, or else all guesses."""
    if node_type is False:
        return []
    if isinstance(node_type, str):
        return [NodeTypes.read(one_column(node_type, graph, "node_type", attr).cells)]
    if node_type is not None:
        raise TypeError(
            f"node_type must be an attribute's name, None or False, not {quoted(node_type)}."
        )
    sides = NodeTypes.of_sides(graph)
    return [sides] if sides else guess_types(unasked, adjacency)


def usable(
    found: Sequence[Source],
    edges: Array,
    degrees: Array,
    named: Collection[str],
    measures: GraphMeasures | None = None,
) -> tuple[list[Source], dict[str, str]]:
    """Give each source a reading, or a reason to skip it.

    Those that the user `named` are judged by their values alone, and may be among the `measures`.
    """
    names = [source.cells.name for source in found]

    def judged(source: Source) -> Reading | str | None:
        if source.declared:
            return source.reading
        cells = source.cells
        reason = None if cells.name in named else reason_by_name(cells, names, edges, degrees)
        return reason or likeliest_reading(cells, source.column, edges)

    stage("choosing the attributes")
    # NumPy lets threads work on typed columns side by side. Strings would only hinder each other.
    typed = [source for source in found if source.cells.typed]
    verdicts = iter(parallel_map(judged, typed))
    kept, skipped = [], {}
    for source in found:
        verdict = next(verdicts) if source.cells.typed else judged(source)
        is_open = not source.declared and source.cells.name not in named
        if is_open and isinstance(verdict, Reading) and verdict.block.numbers is not None:
            verdict = MEASURE if measures and measures.include(verdict.block.numbers) else verdict
        if isinstance(verdict, str):
            skipped[source.cells.name] = verdict
        else:
            kept.append(replace(source, reading=verdict))
    ids = [x.cells for x in typed if skipped.get(x.cells.name) == A_NAME]
    unasked = (x.cells for x in kept if not x.declared and x.cells.name not in named)
    skipped |= {x.name: A_NAME for x in unasked if any(_are_equal(x, other) for other in ids)}
    return [source for source in kept if source.cells.name not in skipped], skipped


def _are_equal(first: Cells, second: Cells) -> bool:
    if first.typed is None or second.typed is None:
        return False
    ours, theirs = first.typed.array, second.typed.array
    is_number = ours.dtype.kind in "iuf" and theirs.dtype.kind in "iuf"
    return is_number and np.array_equal(ours, theirs)


def excluded(exclude: str | Iterable[str], names: list[str]) -> list[str]:
    """List the attributes to `exclude`, all of which must be among the `names`."""
    if is_scalar(exclude) and not isinstance(exclude, str):
        raise TypeError(f"exclude must list attributes' names, not be {quoted(exclude)}.")
    listed = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
    if unknown := [name for name in listed if name not in names]:
        raise ValueError(
            f"exclude names {examples(unknown)}, but the attributes are: "
            f"{examples(names, 30) or 'none'}."
        )
    return listed


def _naming_columns(offered: list[Cells], skipped: dict[str, str], graph: Adapter) -> list[Cells]:
    """Give the columns that are called a name or the like, and then any other that holds one."""
    chosen = [
        cells
        for word in SHOWN_AS
        for cells in offered
        if last_word(cells.name) == word
        and (skipped.get(cells.name) == A_NAME or _tell_nodes_apart(cells))
    ]
    if not chosen and set(map(type, graph.ids)) == {int}:
        names = (cells for cells in offered if skipped.get(cells.name) == A_NAME)
        chosen = [cells for cells in names if cells.values and last_word(cells.name) not in CODES]
    return chosen


def _tell_nodes_apart(cells: Cells) -> bool:
    are_texts = all(isinstance(value, str) for value in cells.kinds)
    return are_texts and len(cells.values) > DISTINCT * int(np.sum(~cells.absent))


def shown_names(columns: Sequence[Cells], ids: list[object]) -> list[object]:
    """Show each node by the first of the columns in which it has a value, or else by its id."""
    shown = ids
    for cells in reversed(columns):
        pairs = zip(shown, cells.by_node(), strict=True)
        shown = [before if value is None else str(value) for before, value in pairs]
    return shown
