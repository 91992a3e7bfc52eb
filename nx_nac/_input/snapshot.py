"""Everything that a run reads from a graph, as arrays."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from nx_nac._base.arguments import check_choice
from nx_nac._base.labels import block_counts
from nx_nac._base.notices import Notice, counted, examples, quoted
from nx_nac._base.progress import stage
from nx_nac._base.types import Array, Matrix, Missing, Sparse, Weight
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.edge_table import EdgeTableAdapter
from nx_nac._input.adapters.protocol import GraphEdges, read_adjacency, read_edges
from nx_nac._input.classes import Classes
from nx_nac._input.columns import Attr, Attribute, Block, Encoded, Source, encode, is_blank, sources
from nx_nac._input.edges import pair_within_types, sample_by_weight, sample_edges
from nx_nac._input.node_types import NodeTypes
from nx_nac._input.pausing import collector_paused
from nx_nac._input.shifts import check_positions
from nx_nac._input.unasked_weights import about_unasked_weights
from nx_nac._problem import Problem, Types


class NodesGoneError(ValueError):
    """A graph lacks too many of a snapshot's nodes."""


@dataclass(frozen=True)
class Snapshot:
    """A snapshot of a graph, and how it was taken."""

    nodes: list[Any]
    ids: list[Any]  # igraph's vertex names, or else the nodes
    by_index: bool  # the nodes are known only by their positions
    adjacency: Sparse
    covariates: Matrix
    attributes: tuple[Attribute, ...]
    weight: Weight
    missing: Missing
    protected: tuple[str, ...]  # the node attributes that were read
    notices: tuple[Notice, ...] = ()
    order: Array | None = None  # in which to solve, if that of the nodes changes from run to run
    skipped: dict[str, str] = field(default_factory=dict)  # why each attribute was left out
    known: Array | None = None  # each node's class, or UNKNOWN
    display_names: list[Any] | None = None  # by which nodes are shown, if not by their ids
    shown_by: tuple[str, ...] = ()  # the attributes that gave those, the best first
    classes: Classes | None = None  # how `known` was read, and what came of it
    outliers: Array | None = None  # which nodes `predict` found unlike every community
    types: NodeTypes | None = None
    negative: Sparse | None = None  # (n, n), with a 1 for each pair that has a negative edge
    from_table: bool = False  # G was a table of edges
    mean_weight: float = 1.0  # of a pair that is linked, in the user's units. `adjacency` has 1.
    warnings: tuple[str, ...] = ()  # that the user was given
    described_by: Encoded | None = None  # what `name_by` put in the place of the attributes

    @property
    def type_codes(self) -> Array | None:
        """Each node's type as a number, if there are types."""
        return None if self.types is None else self.types.codes

    @property
    def shown(self) -> list[Any]:
        """What people know each node by."""
        return self.display_names or plain_ids(self.ids, self.types)

    @property
    def is_weighted(self) -> bool:
        """Whether some edges weigh more than others."""
        return bool(self.adjacency.nnz and np.ptp(self.adjacency.data))

    def problem(self) -> Problem:
        """Give the arrays alone."""
        return self._problem

    @cached_property
    def _problem(self) -> Problem:
        attributes = tuple((each.width, each.column.weight) for each in self.attributes)
        types = None
        if (codes := self.type_codes) is not None:
            counts = [np.bincount(codes, ~each.missing) for each in self.attributes]
            types = Types(codes, np.reshape(counts, (-1, codes.max() + 1)).T > 0)
        return replace(
            Problem.of(self.adjacency, self.covariates, attributes),
            order=self.order,
            known=self.known,
            types=types,
        )

    def in_units(self, weights: Array) -> Array:
        """Give sums of entries of `adjacency` in the user's units."""
        # Scaling to a mean of 1 and back leaves 2.9999999999999996 for 3.
        return np.array([float(f"{x:.12g}") for x in (weights * self.mean_weight).tolist()])

    def weights_inside(self, labels: Array, k: int) -> Array:
        """Give the weight of the edges inside each community, in the user's units."""
        return self.in_units(block_counts(self.adjacency, labels, k).diagonal() / 2)

    def warned_of(self, messages: tuple[str, ...]) -> "Snapshot":
        """Keep further warnings, for the report."""
        if not messages:
            return self
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *messages])))

    def as_described(self) -> "Snapshot":
        """Give the snapshot with the attributes by which communities are described and named."""
        other = self.described_by
        if other is None:
            return self
        return replace(self, covariates=other.matrix, attributes=other.attributes)

    def blocks(self) -> Iterator[tuple[Attribute, Block]]:
        """Give each attribute with its columns of X."""
        start = 0
        for attribute in self.attributes:
            matrix = self.covariates[:, start : start + attribute.width]
            start += attribute.width
            yield attribute, Block(matrix, attribute.missing, attribute.state, attribute.numbers)

    def rows_in(self, graph: Adapter, lost: bool = False) -> Array:
        """Find these nodes in a graph: by id, or by index where igraph's names cannot tell.

        A node that is gone is an error or, if `lost` allows it, gets -1.
        """
        n, ours, theirs = len(self.nodes), self.ids, graph.ids
        if self.ids is self.nodes and set(self.nodes) == set(range(n)):
            theirs = graph.nodes
        row_of = dict(zip(theirs, range(len(theirs)), strict=True))
        rows = np.array([row_of.get(node, -1) for node in ours])
        if len(row_of) < len(theirs) or len(set(ours)) < n:
            if theirs[:n] != ours:
                raise ValueError(
                    "G's vertex names have changed and repeat: they cannot be matched."
                )
            rows = np.arange(n)
        if self.by_index or (graph.by_index and theirs is graph.nodes):
            check_positions(self.adjacency, read_adjacency(graph), rows, graph.by_index)
        gone = [ours[row] for row in np.flatnonzero(rows < 0).tolist()]
        if len(gone) > (n - 1 if lost else 0):
            raise NodesGoneError(
                f"G is not the graph of this result: it lacks {counted(len(gone), 'node')} "
                f"({examples(gone)})."
            )
        return rows


@collector_paused()
def read_snapshot(
    graph: Adapter,
    attr: Attr,
    with_covariates: bool,
    weight: Weight,
    missing: Missing,
    is_signed: bool = False,
    label: str | None = None,
) -> Snapshot:
    """Read the attributes and edges, and see that `label` may be written afterwards."""
    check_choice(missing, "missing", get_args(Missing))
    stage("reading the attributes")
    found = sources(attr, graph) if with_covariates else []
    check_label(label, _protected(graph, found))
    stage("reading the edges")
    edges = read_edges(graph, weight, is_signed)
    return snapshot_of(graph, found, edges, NodeTypes.of_sides(graph), weight, missing, is_signed)


def plain_ids(ids: list[Any], types: NodeTypes | None) -> list[Any]:
    """Give the ids, without the side's name that each has in a two-mode table."""
    return [value for _, value in ids] if types is not None and types.are_sides else ids


def sample_alike(adjacency: Sparse, types: NodeTypes | None) -> Array:
    """Give pairs of nodes, in shape (m, 2), on which a relevant attribute would agree."""
    if types is None:
        return sample_edges(adjacency)
    return sample_by_weight(pair_within_types(adjacency, types.codes))


def _protected(graph: Adapter, found: list[Source]) -> tuple[str, ...]:
    names = [source.cells.name for source in found if source.on_graph]
    return (*names, *["name"] * (graph.ids is not graph.nodes))


def snapshot_of(
    graph: Adapter,
    found: list[Source],
    edges: GraphEdges,
    types: NodeTypes | None,
    weight: Weight,
    missing: Missing,
    is_signed: bool,
) -> Snapshot:
    """Encode the attributes, and put them beside the edges."""
    adjacency = edges.adjacency
    encoded = Encoded(np.zeros((len(graph.nodes), 1)))
    if found:
        codes = None if types is None else types.codes
        encoded = encode(found, missing, sample_alike(adjacency, types), codes)
    unasked = about_unasked_weights(graph, adjacency, is_signed) if weight is None else []
    alike = graph.about_like_ids() if isinstance(graph, EdgeTableAdapter) else []
    return Snapshot(
        graph.nodes,
        graph.ids,
        graph.by_index and graph.ids is graph.nodes,
        adjacency,
        encoded.matrix,
        encoded.attributes,
        weight,
        missing,
        _protected(graph, found),
        (*_blank_ids(graph.ids), *alike, *encoded.notices, *unasked),
        graph.stable_order(),
        types=types,
        negative=edges.negative,
        mean_weight=edges.mean_weight,
        from_table=isinstance(graph, EdgeTableAdapter),
    )


def _blank_ids(ids: list[Any]) -> list[Notice]:
    if set(map(type, ids)) <= {int, str, tuple}:
        return []
    rows = [i for i, node in enumerate(ids) if is_blank(node) and not isinstance(node, str | None)]
    text = (
        "had NaN for an id, as pandas reads an empty cell or a name such as NA. Drop those rows, "
        "or read the file with keep_default_na=False."
    )
    return [Notice(text, np.array(rows))] if rows else []


def check_label(label: object, protected: Collection[str], argument: str = "label") -> None:
    """Accept None, or the name of an attribute that the run did not read."""
    if label is not None and not isinstance(label, str):
        raise TypeError(f"{argument} must be an attribute's name or None, not {quoted(label)}.")
    if label in protected:
        raise ValueError(
            f"{argument}={label!r} would overwrite what the run reads: choose another."
        )
