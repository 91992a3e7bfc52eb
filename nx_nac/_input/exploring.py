"""A snapshot of every attribute that can be used."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from nx_nac._base.arguments import check_choice
from nx_nac._base.notices import examples, quoted
from nx_nac._base.progress import stage
from nx_nac._base.types import Array, Missing
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_adjacency
from nx_nac._input.covariates.cells import Cells
from nx_nac._input.covariates.inference import A_NAME, Reading, likeliest_reading, reason_by_name
from nx_nac._input.covariates.sources import Attr, Source, named_in, sources
from nx_nac._input.covariates.values import is_scalar
from nx_nac._input.covariates.vocabulary import CODES, SHOWN_AS, last_word
from nx_nac._input.edges import sample_edges
from nx_nac._input.snapshot import Snapshot, snapshot_of
from nx_nac._linalg.threads import parallel_map


def read_usable(
    graph: Adapter,
    attr: Attr,
    exclude: str | Iterable[str],
    known: str | None,
    weight: str | None,
    missing: Missing,
) -> Snapshot:
    """Read all of `attr`, or of the graph's attributes, but those to `exclude` and the `known`."""
    check_choice(missing, "missing", get_args(Missing))
    stage("reading the attributes")
    if attr is None:
        cells = (Cells.of(str(name), graph.values(name), graph.ids) for name in graph.attributes())
        found = [Source(each, None, on_graph=True) for each in cells]
    else:
        found = sources(attr, graph)
    names = [source.cells.name for source in found]
    left_out = dict.fromkeys(
        _excluded(exclude, list(dict.fromkeys([*names, *graph.attributes()]))), "excluded"
    )
    left_out |= {known: "the known classes"} if known else {}

    stage("reading the edges")
    adjacency = read_adjacency(graph, weight)
    offered = [source for source in found if source.cells.name not in left_out]
    kept, skipped = usable(
        offered, sample_edges(adjacency), np.diff(adjacency.indptr), named_in(attr, graph)
    )
    skipped |= left_out
    return replace(
        snapshot_of(graph, kept, adjacency, weight, missing),
        skipped={name: skipped[name] for name in names if name in skipped},
        display_names=_display_names(
            [s.cells for s in found if skipped.get(s.cells.name) == A_NAME], graph
        ),
    )


def usable(
    found: Sequence[Source], edges: Array, degrees: Array, named: Collection[str]
) -> tuple[list[Source], dict[str, str]]:
    """Give each source a reading, or a reason to skip it.

    Those that the user `named` are judged by their values alone.
    """
    names = [source.cells.name for source in found]

    def judged(source: Source) -> Reading | str | None:
        if source.declared:
            return None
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
        if isinstance(verdict, str):
            skipped[source.cells.name] = verdict
        else:
            kept.append(replace(source, reading=verdict))
    return kept, skipped


def _excluded(exclude: str | Iterable[str], names: list[str]) -> list[str]:
    if is_scalar(exclude) and not isinstance(exclude, str):
        raise TypeError(f"exclude must list attributes' names, not be {quoted(exclude)}.")
    listed = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
    if unknown := [name for name in listed if name not in names]:
        raise ValueError(
            f"exclude names {examples(unknown)}, but the attributes are: "
            f"{examples(names, 30) or 'none'}."
        )
    return listed


def _display_names(candidates: list[Cells], graph: Adapter) -> list[object] | None:
    """Show nodes by the column that is called a name or the like, or else by any that holds one."""
    words = [last_word(cells.name) for cells in candidates]
    chosen = [candidates[words.index(word)] for word in SHOWN_AS if word in words]
    if set(map(type, graph.ids)) == {int}:
        chosen += [c for c in candidates if c.values and last_word(c.name) not in CODES]
    if not chosen:
        return None
    pairs = zip(graph.ids, chosen[0].by_node(), strict=True)
    return [node if value is None else str(value) for node, value in pairs]
