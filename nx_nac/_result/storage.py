"""A Result as plain data, so that its pickle outlives changes to the private classes.

The keys written here are the stored format. To change one, raise FORMAT, add a step to
`migrations`, and record the new format in tests/data.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.lineage import Lineage
from nx_nac._base.types import Array, Matrix
from nx_nac._input.classes import Classes
from nx_nac._input.columns import Attribute, Category, Column, Encoded, Number, Tags, Text, Vector
from nx_nac._input.node_types import NodeTypes
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.migrations import MIGRATIONS, Stored
from nx_nac.methods._protocol import Solution

FORMAT = 6
KINDS: dict[str, type[Column]] = {
    "category": Category,
    "number": Number,
    "tags": Tags,
    "text": Text,
    "vector": Vector,
}


@dataclass(frozen=True)
class Contents:
    """Everything that a Result is made from."""

    snapshot: Snapshot
    hierarchy: Hierarchy[Solution]  # whose selected level is the one that was stored
    confidence: list[Array | None]  # of each level, if it has been computed
    own_share: list[Array | None]


def dump(contents: Contents) -> Stored:
    """Give the plain data."""
    snapshot, hierarchy = contents.snapshot, contents.hierarchy
    solution = hierarchy.selected
    levels = zip(hierarchy.levels, contents.confidence, contents.own_share, strict=True)
    return {
        "format": FORMAT,
        "nodes": snapshot.nodes,
        "vertex_names": None if snapshot.ids is snapshot.nodes else snapshot.ids,
        "nodes_are_positions": snapshot.by_index,
        "adjacency": _dump_matrix(snapshot.adjacency),
        **_dump_encoded(Encoded(snapshot.covariates, snapshot.attributes)),
        "weight": snapshot.weight,
        "missing": snapshot.missing,
        "attributes_read": snapshot.protected,
        "skipped": snapshot.skipped,
        "known": snapshot.known,
        "display_names": snapshot.display_names,
        "shown_by": snapshot.shown_by,
        "classes": None if snapshot.classes is None else _dump_classes(snapshot.classes),
        "strangers": snapshot.outliers,
        "types": None if snapshot.types is None else _dump_types(snapshot.types),
        "negative": None if snapshot.negative is None else _dump_matrix(snapshot.negative),
        "from_table": snapshot.from_table,
        "mean_weight": snapshot.mean_weight,
        "warnings": snapshot.warnings,
        "described_by": snapshot.described_by and _dump_encoded(snapshot.described_by),
        "method": solution.method,
        "method_options": solution.options,
        "embedding": solution.embedding,
        "spectrum": solution.spectrum,
        "alpha": solution.alpha,
        "beta": solution.beta,
        "levels": [_dump_level(*level) for level in levels],  # coarsest first
        "level": hierarchy.index,
        "route": hierarchy.route,
        "turnover": hierarchy.turnover,
    }


def load(stored: Stored) -> Contents:
    """Undo `dump`, as this or any earlier release ran it."""
    if stored["format"] > FORMAT:
        raise ValueError(
            f"This Result was stored in format {stored['format']}, by a newer nx_nac: upgrade."
        )
    while stored["format"] < FORMAT:
        stored = MIGRATIONS[stored["format"]](stored)
    encoded = _load_encoded(stored)
    snapshot = Snapshot(
        nodes=stored["nodes"],
        ids=stored["vertex_names"] or stored["nodes"],
        by_index=stored["nodes_are_positions"],
        adjacency=sparse.csr_array(_load_matrix(stored["adjacency"])),
        covariates=encoded.matrix,
        attributes=encoded.attributes,
        weight=stored["weight"],
        missing=stored["missing"],
        protected=stored["attributes_read"],
        skipped=stored["skipped"],
        known=stored["known"],
        display_names=stored["display_names"],
        shown_by=stored["shown_by"],
        classes=None if stored["classes"] is None else Classes(**stored["classes"]),
        outliers=stored["strangers"],
        types=None if stored["types"] is None else NodeTypes(**stored["types"]),
        negative=stored["negative"] and sparse.csr_array(_load_matrix(stored["negative"])),
        from_table=stored["from_table"],
        mean_weight=stored["mean_weight"],
        warnings=stored["warnings"],
        described_by=stored["described_by"] and _load_encoded(stored["described_by"]),
    )
    levels = stored["levels"]
    solutions = tuple(_load_level(level, stored) for level in levels)
    return Contents(
        snapshot,
        Hierarchy(solutions, stored["level"], stored["route"], stored["turnover"]),
        [level["confidence"] for level in levels],
        [level["own_share"] for level in levels],
    )


def _dump_classes(classes: Classes) -> Stored:
    return {
        "names": classes.names,
        "column": classes.column,
        "codes": classes.codes,
        "extended": classes.extended,
    }


def _dump_types(types: NodeTypes) -> Stored:
    return {"names": types.names, "codes": types.codes, "column": types.column}


def _dump_lineage(lineage: Lineage) -> Stored:
    return {
        "ids": lineage.ids,
        "next_id": lineage.next_id,
        "earlier_labels": lineage.earlier_labels,
        "earlier_ids": lineage.earlier_ids,
        "earlier_sizes": lineage.earlier_sizes,
        "earlier_weights": lineage.earlier_weights,
        "earlier_names": lineage.earlier_names,
    }


def _dump_level(level: Solution, confidence: Array | None, own_share: Array | None) -> Stored:
    chances = level.probabilities
    return {
        "k": level.k,
        "labels": level.labels,  # -1 where the method knew nothing,
        "fallback": level.fallback,  # and the community in which those nodes are shown
        "is_first": level.is_free_choice,
        "is_steered": level.is_steered,
        "parents": level.parents,
        "parts": level.parts,
        "names": level.names,
        "chosen_names": sorted(level.chosen),
        "lineage": None if level.lineage is None else _dump_lineage(level.lineage),
        # In CSR form. An empty row stands for the communities' shares.
        "probabilities": None if chances is None else _dump_matrix(chances),
        "settings": level.settings,
        "scores": level.scores,
        "confidence": confidence,
        "own_share": own_share,
    }


def _load_level(level: Stored, shared: Stored) -> Solution:
    chances = level["probabilities"]
    return Solution(
        method=shared["method"],
        options=shared["method_options"],
        embedding=shared["embedding"],
        spectrum=shared["spectrum"],
        alpha=shared["alpha"],
        beta=shared["beta"],
        least_k=level["k"],
        labels=level["labels"],
        fallback=level["fallback"],
        is_free_choice=level["is_first"],
        is_steered=level["is_steered"],
        parents=level["parents"],
        parts=level["parts"],
        names=level["names"],
        chosen=frozenset(level["chosen_names"]),
        lineage=None if level["lineage"] is None else Lineage(**level["lineage"]),
        probabilities=None if chances is None else sparse.csr_array(_load_matrix(chances)),
        settings=level["settings"],
        scores=level["scores"],
    )


def _dump_encoded(encoded: Encoded) -> Stored:
    return {
        "covariates": _dump_matrix(encoded.matrix),
        "attributes": [_dump_attribute(attribute) for attribute in encoded.attributes],
    }


def _load_encoded(stored: Stored) -> Encoded:
    attributes = tuple(map(_load_attribute, stored["attributes"]))
    return Encoded(_load_matrix(stored["covariates"]), attributes)


def _dump_attribute(attribute: Attribute) -> Stored:
    """Store a user's subclass of a column object as its base, which does all the encoding."""
    column = attribute.column
    options: dict[str, object] = {"weight": column.weight, "missing": column.missing}
    if isinstance(column, Tags):
        options["sep"] = column.sep
    if isinstance(column, Text):
        options["stop_words"] = column.stop_words
    if isinstance(column, Vector):
        options["names"] = column.names
    return {
        "name": attribute.name,
        "kind": next(code for code, kind in KINDS.items() if isinstance(column, kind)),
        "type_name": attribute.type_name,
        "options": options,  # the column object's public arguments
        "on_graph": attribute.on_graph,
        "encoder": attribute.state,
        "factor": attribute.factor,
        "is_missing": attribute.missing,
        "numbers": attribute.numbers,
        "texts": None if attribute.texts is None else attribute.texts.tolist(),
    }


def _load_attribute(stored: Stored) -> Attribute:
    return Attribute(
        column=KINDS[stored["kind"]](stored["name"], **stored["options"]),
        type_name=stored["type_name"],
        on_graph=stored["on_graph"],
        state=stored["encoder"],
        factor=stored["factor"],
        missing=stored["is_missing"],
        numbers=stored["numbers"],
        texts=None if stored["texts"] is None else np.array(stored["texts"], object),
    )


def _dump_matrix(matrix: Matrix) -> Array | tuple[tuple[Array, Array, Array], tuple[int, int]]:
    if isinstance(matrix, np.ndarray):
        return matrix
    return (matrix.data, matrix.indices, matrix.indptr), matrix.shape


def _load_matrix(stored: Array | tuple[Any, tuple[int, int]]) -> Matrix:
    return sparse.csr_array(*stored) if isinstance(stored, tuple) else stored
