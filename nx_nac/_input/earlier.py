"""Choosing the attributes that an earlier run read, to be read in the same way."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from nx_nac._base.notices import examples
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Attribute, Cells, Source, reading_with_gaps, values_named
from nx_nac._input.snapshot import Snapshot

UNREAD = "not read by the previous run"


def as_before(
    earlier: Snapshot,
    offered: Sequence[Source],
    graph: Adapter,
    named: Collection[str],
    left_out: Collection[str],
) -> tuple[list[Source], dict[str, str]]:
    """Give the sources to read, and the reason to skip each of the others.

    Vocabularies and scales are learned again, so new categories and words count. A new attribute
    is skipped unless the user names it, since it may well hold the earlier result's labels.
    """
    rest, kept, gone = list(offered), [], []
    for attribute in earlier.attributes:
        if attribute.name in left_out:
            continue
        source = _taken(rest, attribute, len(earlier.attributes)) or _from_graph(attribute, graph)
        if source is None or source.cells.absent.all():
            gone.append(attribute)
        elif source.declared:
            kept.append(source)
        else:
            reading = reading_with_gaps(attribute.column, source.cells)
            kept.append(replace(source, reading=reading, declared=True))
    if gone:
        names = [attribute.name for attribute in gone]
        is_outside = not all(attribute.on_graph for attribute in gone)
        remedy = "Pass attr= as you did then" if is_outside else "Put the values back"
        raise ValueError(
            f"previous read {examples(names, 30)}, which no node has now. {remedy}, or go on "
            f"without: exclude={names!r}."
        )
    added = [source for source in rest if source.declared or source.cells.name in named]
    others = {source.cells.name for source in rest} - {source.cells.name for source in added}
    return kept + added, {name: earlier.skipped.get(name, UNREAD) for name in others}


def _taken(sources: list[Source], attribute: Attribute, count: int) -> Source | None:
    """Remove and give an attribute's source. Data that stood alone need not keep its name."""
    for i, source in enumerate(sources):
        is_alone = count == len(sources) == 1 and "attr" in (source.cells.name, attribute.name)
        if source.cells.name == attribute.name or (is_alone and not source.on_graph):
            return sources.pop(i)
    return None


def _from_graph(attribute: Attribute, graph: Adapter) -> Source | None:
    if not attribute.on_graph:
        return None
    cells = Cells.of(attribute.name, values_named(graph, attribute.name), graph.ids)
    return Source(cells, None, on_graph=True)
