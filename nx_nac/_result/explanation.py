"""Why a node is where it is."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import counted, examples, quoted
from nx_nac._base.types import Array
from nx_nac._input.snapshot import Snapshot, plain_ids
from nx_nac._result.traits.features import Flags
from nx_nac._result.traits.table import Trait, TraitTables
from nx_nac._result.traits.wording import leading, percent
from nx_nac.table import Table, short

POSSIBLE = 0.01  # the probability from which a community has a claim, even without an edge
TELLING = 0.5  # the log-odds from which attributes are said to speak for a community, or against
MOST_TRAITS = 5
NO_EVIDENCE = " only by default, as neither its edges nor its attributes place it"


class Evidence(NamedTuple):
    """What speaks for each community, for one node. The shapes are (k,)."""

    edges: Array  # the shares of its weight
    log_odds: Array  # that its attributes add
    probabilities: Array


def find_row(snapshot: Snapshot, node: object) -> int:
    """Find a node by its id, or else by what it is shown as."""
    bare = plain_ids(snapshot.ids, snapshot.types)
    for keys in (snapshot.nodes, snapshot.ids, bare, snapshot.display_names or []):
        rows = [row for row, key in enumerate(keys) if _is_same(key, node)]
        if len(rows) == 1:
            return rows[0]
        if rows:
            raise ValueError(
                f"{quoted(node)} is the name of {counted(len(rows), 'node')}. Pass one of them: "
                f"{examples([snapshot.nodes[row] for row in rows])}."
            )
    raise ValueError(
        f"The run saw no node {quoted(node)}. Its nodes are such as {examples(snapshot.ids)}."
    )


def _is_same(key: object, node: object) -> bool:
    """Compare, where NumPy may answer with an array and pandas with NA."""
    is_equal = key is node or key == node
    return isinstance(is_equal, bool | np.bool_) and bool(is_equal)


def edge_shares(snapshot: Snapshot, row: int, labels: Array, k: int) -> Array:
    """Give the share of a node's weight that leads to each community. The shape is (k,)."""
    edges = snapshot.adjacency[[row]]
    return np.asarray(np.bincount(labels[edges.indices], edges.data, k) / (edges.data.sum() or 1))


def explain(
    tables: TraitTables, index: int, names: Sequence[str], row: int, evidence: Evidence
) -> Table:
    """Tabulate the communities that have a claim on a node, its own first."""
    own, (edges, log_odds, probabilities) = tables.levels[index].filled_labels[row], evidence
    has_claim = (edges > 0) | (probabilities >= POSSIBLE) | (np.arange(len(edges)) == own)
    has_claim[log_odds.argmax()] |= log_odds.max() >= TELLING
    claims = sorted(
        np.flatnonzero(has_claim).tolist(),
        key=lambda c: (c != own, -probabilities[c].round(3), -edges[c], -log_odds[c]),
    )
    rows: dict[int, dict[str, Any]] = {
        c: {
            "name": names[c],
            "edges": float(edges[c]),
            "attributes": float(log_odds[c]),
            "probability": float(probabilities[c]),
            "traits": [t.brief for t in leading(tables.of(index)[c], MOST_TRAITS) if _has(t, row)],
        }
        for c in claims
    }
    is_placed = tables.levels[index].labels[row] != UNKNOWN
    reason = _reason(tables.snapshot, row, own, evidence) if is_placed else NO_EVIDENCE
    node = short(tables.snapshot.shown[row], 80)
    if (types := tables.snapshot.types) is not None:
        node += f" ({types.titles[types.codes[row]]})"
    caption = f"Node {node} is in community {own} ({names[own]}){reason}."
    return Table("community", rows, caption=caption)


def _has(trait: Trait, row: int) -> bool:
    """Tell whether a node has a trait. For a number, it must lie on the community's side."""
    features = trait.features
    if features.missing[row]:
        return False
    value = features.matrix[row, trait.column]
    if isinstance(features, Flags):
        return bool(value)
    excess = float(value) / features.unit - trait.outside
    return bool(excess * trait.side > 0)


def _reason(snapshot: Snapshot, row: int, own: int, evidence: Evidence) -> str:
    if snapshot.outliers is not None and snapshot.outliers[row]:
        return " only as the nearest, and is unlike every community"
    edges, log_odds, _ = evidence
    most, likeliest = edges.argmax(), log_odds.argmax()
    clauses = [f"it has no {'positive ' * (snapshot.negative is not None)}edges"]
    if edges.any():
        by_weight = ", by weight," * bool(np.ptp(snapshot.adjacency[[row]].data))
        clauses = [f"{percent(round(edges[own], 9))} of its edges{by_weight} lead there"]
    if edges[most] > edges[own] + 1e-9:
        clauses[0] += f" (against {percent(round(edges[most], 9))} for community {most})"
    if log_odds[own] >= TELLING:
        clauses.append("its attributes speak for it")
    elif log_odds[own] <= -TELLING and log_odds[likeliest] >= TELLING:
        clauses.append(f"its attributes point to community {likeliest}")
    elif log_odds[own] <= -TELLING:
        clauses.append("its attributes speak against it")
    elif log_odds.any():
        clauses.append("its attributes say little")
    if snapshot.known is not None and snapshot.known[row] != UNKNOWN:
        clauses.insert(0, "its class was known")
    if len(clauses) == 1:
        return f": {clauses[0]}"
    return f": {', '.join(clauses[:-1])}, and {clauses[-1]}"
