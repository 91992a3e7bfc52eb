"""Linking a run to an earlier result: what it starts from, and which ids and names it inherits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, consecutive, majorities, membership_matrix
from nx_nac._base.lineage import LEAST_SHARE, Lineage
from nx_nac._base.rows import row_argmax
from nx_nac._base.types import Array
from nx_nac._input.adapters import Adapter
from nx_nac._input.classes import Classes
from nx_nac._input.columns import Attr, Attribute, Block, Category, Cells, Vector, sources
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.products import squared_norms
from nx_nac._problem import Past
from nx_nac._result.parts import Parts
from nx_nac._result.rereading import Growth
from nx_nac.methods._protocol import Solution

ROUNDING = 1e-4  # of a vector's length


def classes_again(old: Snapshot, graph: Adapter, attr: Attr, growth: Growth) -> Classes | None:
    """Give the classes that an earlier run knew: from their attribute, if that is still there."""
    classes = old.classes
    if classes is None or old.known is None:
        return None
    column, offered = classes.column, [] if attr is None else sources(attr, graph)
    tabled = [source.cells for source in offered if source.cells.name == column]
    if column is not None and (tabled or column in graph.attributes()):
        cells = tabled[0] if tabled else Cells.of(column, graph.values(column), graph.ids)
        block = Category(column, missing=classes.codes)._encode(cells, None)
        known, names = row_argmax(sparse.csr_array(block.matrix), UNKNOWN), block.state["names"]
    else:
        known = growth.carried(old.known, UNKNOWN)
        names = [classes.names[c] for c in np.unique(known[known != UNKNOWN])]
    return replace(classes, names=names, extended=consecutive(known)) if names else None


def past_of(old: Snapshot, earlier: Solution, new: Snapshot, growth: Growth) -> Past:
    """Lay an earlier run over the present nodes."""
    select = membership_matrix(growth.old_rows, len(old.nodes))  # (n, old n)
    adjacency = sparse.csr_array(select @ old.adjacency @ select.T).sorted_indices()
    bereaved = np.diff(adjacency.indptr) < growth.carried(np.diff(old.adjacency.indptr), 0)
    kept = adjacency.minimum(new.adjacency).sum()
    step = 1 - 2 * kept / ((old.adjacency.sum() + new.adjacency.sum()) or 1)
    labels, parts = earlier.filled_labels, Parts.of(earlier)
    stayed = np.bincount(labels[growth.old_rows[~growth.new]], minlength=earlier.k)
    survival = growth.carried(stayed[labels] / np.bincount(labels)[labels], 1.0)
    is_stranded = (survival < 1) & ~new.problem().has_data
    is_joined = np.bincount(parts.owners)[labels] > 1
    return Past(
        tuple(growth.carried(level.filled_labels, UNKNOWN) for level in earlier.levels),
        len(earlier.coarser),
        earlier.is_first,
        earlier.settings.get("route", "modularity"),
        adjacency,
        _altered(old, new, growth) | bereaved,
        bereaved | is_stranded,
        survival < LEAST_SHARE,
        growth.carried(is_joined, False),
        float(step),
        float(earlier.settings.get("turnover", 0.0) + step),
    )


def _altered(old: Snapshot, new: Snapshot, growth: Growth) -> Array:
    """Mark the old nodes that have another value in some attribute."""
    altered, rows = np.zeros(len(growth.old_rows), bool), np.flatnonzero(~growth.new)
    earlier = {attribute.name: (attribute, block) for attribute, block in old.blocks()}
    if set(earlier) != {attribute.name for attribute in new.attributes}:
        return ~altered
    for pair in new.blocks():
        altered[rows] |= _differ(earlier[pair[0].name], pair, growth.old_rows[rows], rows)
    return altered


def _differ(
    old: tuple[Attribute, Block], new: tuple[Attribute, Block], old_rows: Array, rows: Array
) -> Array:
    """Compare values, whatever the scales and the vocabularies that they were encoded with."""
    (first, before), (second, now) = old, new
    if before.numbers is not None and now.numbers is not None:
        return ~np.isclose(before.numbers[old_rows], now.numbers[rows], 1e-12, 0, equal_nan=True)
    column_of = {name: j for j, name in enumerate(before.state["names"])}
    columns = [j for j, name in enumerate(now.state["names"]) if name in column_of]
    old_columns = [column_of[now.state["names"][j]] for j in columns]
    x: Any = before.matrix[old_rows][:, old_columns]
    y: Any = now.matrix[rows][:, columns]
    if isinstance(second.column, Vector):
        x, y = x * second.factor, y * first.factor
    else:
        x, y = 1.0 * (x != 0), 1.0 * (y != 0)
    if sparse.issparse(x) != sparse.issparse(y):
        x, y = sparse.csr_array(x), sparse.csr_array(y)
    return np.asarray(squared_norms(x - y) > ROUNDING**2 * squared_norms(x))


def inheriting(solution: Solution, earlier: Solution, growth: Growth) -> Solution:
    """Give every level the ids, and the names that the user chose, of the one that it continues."""
    levels, old_levels = solution.levels, earlier.levels
    main = len(solution.coarser)
    next_id = max(level.lineage.next_id if level.lineage else level.k for level in old_levels)
    matches = {main: earlier}
    matches |= _nearest_in_k(dict(enumerate(solution.coarser)), earlier.coarser)
    matches |= _nearest_in_k(dict(enumerate(solution.finer, main + 1)), earlier.finer)

    for i in sorted(range(len(levels)), key=lambda i: abs(i - main)):
        if i in matches:
            levels[i] = _heir(levels[i], matches[i], growth, next_id)
        else:
            ids, nobody = next_id + np.arange(levels[i].k), np.zeros(0, np.intp)
            none = np.full(len(growth.old_rows), UNKNOWN)
            lineage = Lineage(ids, next_id + len(ids), none, nobody, nobody)
            levels[i] = replace(levels[i], lineage=lineage)
        next_id = max(next_id, int(levels[i].ids.max()) + 1)
    return Solution.of_levels(with_next_id(levels, next_id), main)


def with_next_id(levels: Sequence[Solution], next_id: int) -> list[Solution]:
    """Let every level know the ids that have been given out."""
    return [
        replace(level, lineage=replace(level.lineage, next_id=next_id)) if level.lineage else level
        for level in levels
    ]


def _nearest_in_k(levels: dict[int, Solution], earlier: Sequence[Solution]) -> dict[int, Solution]:
    """Pair levels with earlier ones, the nearest in k first."""
    distances = [
        (abs(np.log(level.k / old.k)), i, j)
        for i, level in levels.items()
        for j, old in enumerate(earlier)
    ]
    pairs: dict[int, int] = {}
    for _, i, j in sorted(distances):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return {i: earlier[j] for i, j in pairs.items()}


def _heir(level: Solution, old: Solution, growth: Growth, next_id: int) -> Solution:
    labels, sizes = level.filled_labels, np.bincount(old.filled_labels, minlength=old.k)
    earlier_labels = growth.carried(old.filled_labels, UNKNOWN)
    lineage = Lineage.of(labels, earlier_labels, old.ids, sizes, next_id)
    chosen = {int(old.ids[c]): name for c, name in old.names.items() if name in old.chosen}
    inherited = {
        c: chosen[each]
        for c, each in enumerate(lineage.ids.tolist())
        if each in chosen and chosen[each] not in level.names.values()
    }
    names, parts = level.names | inherited, level.parts
    if parts is None and old.parts is not None:
        stayed = (earlier_labels != UNKNOWN) & (old.ids[earlier_labels] == lineage.ids[labels])
        parts = np.where(stayed, growth.carried(old.parts, UNKNOWN), UNKNOWN)
        parts = np.maximum(np.where(stayed, parts, majorities(parts, labels)[labels]), 0)
    return replace(
        level, lineage=lineage, names=names, chosen=frozenset(names.values()), parts=parts
    )
