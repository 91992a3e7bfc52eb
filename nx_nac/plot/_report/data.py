"""What the report's script reads. Nodes are listed by falling weight."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.labels import block_counts, membership_matrix
from nx_nac._base.rows import entries, keep_entries, row_argmax, row_numbers
from nx_nac._base.types import Array
from nx_nac._result.members import caption, is_name, strengths
from nx_nac._result.result import Result, snapshot_of, traits_of
from nx_nac._result.traits.features import Flags, Legibility
from nx_nac._result.traits.table import Trait
from nx_nac._result.traits.wording import in_words, written_figures
from nx_nac.plot._colours import level_colours
from nx_nac.plot._scene import Scene
from nx_nac.table import one_line, short

NAME_BYTES = 6_000_000  # for all nodes' names. Each has its share, within these limits:
SHORTEST, LONGEST = 40, 200
ALL_TRAITS = 30_000  # of all communities. Each has its share, up to:
MOST_TRAITS = 6
GRID = 9_999  # positions are whole numbers up to this
NOT_DRAWN = -1


def page_data(result: Result, scene: Scene) -> dict[str, Any]:
    """Give the levels, the nodes and the drawn edges, in plain types."""
    snapshot, tree = snapshot_of(result), result.levels
    weights = strengths(snapshot)
    order = np.argsort(-weights, kind="stable")
    places = np.argsort(order)
    top = int(np.clip(ALL_TRAITS // sum(level.k for level in tree), 1, MOST_TRAITS))
    pairs = zip(tree, level_colours(tree[-1]), strict=True)
    ties = sparse.csr_array(snapshot.adjacency @ membership_matrix(result.labels, result.k))
    inside = entries(ties, np.arange(len(order)), result.labels) / np.where(weights, weights, 1)
    types = snapshot.types
    return {
        "chosen": result.level,
        "levels": [_level(level, colours, top) for level, colours in pairs],
        "types": [] if types is None else [short(title) for title in types.titles],
        "caption": scene.caption,
        "weighted": snapshot.is_weighted,
        "signed": snapshot.negative is not None,
        "nodes": {
            "name": np.array(_node_names(result, scene), object)[order].tolist(),
            "finest": tree[-1].labels[order].tolist(),
            "type": [] if types is None else types.codes[order].tolist(),
            "links": np.diff(snapshot.adjacency.indptr)[order].tolist(),
            "inside": _percentages(inside[order]),
            "confidence": _percentages(result.confidence[order]),
            **dict(zip("xy", _positions(scene, len(order))[order].T.tolist(), strict=True)),
        },
        "edges": places[scene.rows[scene.edges]].ravel().tolist(),
    }


def _level(level: Result, colours: Array, top: int) -> dict[str, Any]:
    counts = block_counts(snapshot_of(level).adjacency, level.labels, level.k)
    totals = np.asarray(counts.sum(axis=1))
    tables = traits_of(level)
    pairs = zip(tables.of(level.level), tables.numbers(level.level), strict=True)
    between = keep_entries(counts, row_numbers(counts) != counts.indices)
    return {
        "name": [short(name, LONGEST) for name in level.names],
        "parent": [] if level.parents is None else level.parents.tolist(),
        "colour": colours.tolist(),
        "inside": _percentages(counts.diagonal() / np.where(totals, totals, -1), totals > 0),
        "nearest": row_argmax(between, -1).tolist(),
        "traits": [_traits(traits, top) or _numbers(numbers, top) for traits, numbers in pairs],
    }


def _traits(traits: list[Trait], top: int) -> list[list[str | int]]:
    """Give each trait's words and its two figures. Shares also have the lengths of their bars."""
    legible = [trait for trait in traits if trait.legibility != Legibility.CODE]
    rows = []
    for trait in legible[:top]:
        row: list[str | int] = [short(in_words(trait), 2 * SHORTEST), *written_figures(trait)]
        if isinstance(trait.features, Flags):
            row += [round(100 * trait.inside), round(100 * trait.outside)]
        rows.append(row)
    return rows


def _numbers(numbers: list[Trait], top: int) -> list[list[str | int]]:
    """Give plain medians, for a community in which nothing stands out."""
    return [[short(each.features.attribute), *written_figures(each)] for each in numbers[:top]]


def _node_names(result: Result, scene: Scene) -> list[str]:
    """Show each node as the picture does, and by its id too if that is another word or number."""
    snapshot = snapshot_of(result)
    shown, names = list(snapshot.shown), []
    if scene.has_labels:
        for row, name in zip(scene.rows.tolist(), scene.names, strict=True):
            shown[row] = name
    room = int(np.clip(NAME_BYTES // len(shown), SHORTEST, LONGEST))
    for row, (name, node) in enumerate(zip(shown, snapshot.ids, strict=True)):
        text = caption(snapshot, name, row, room)
        if isinstance(node, str) and is_name(name) and node != name:
            text += f" ({one_line(node)})"
        encoded = text.encode()
        names.append(text if len(encoded) <= room else f"{encoded[:room].decode(errors='ignore')}…")
    return names


def _positions(scene: Scene, n: int) -> Array:
    """Put the drawn nodes on the grid, with y downwards. The shape is (n, 2)."""
    points = scene.points[scene.nodes] * [1, -1]
    points -= points.min(axis=0)
    found = np.full((n, 2), NOT_DRAWN)
    found[scene.rows[scene.nodes]] = np.rint(GRID * points / (points.max() or 1))
    return found


def _percentages(shares: Array, is_known: Array | bool = True) -> list[int]:
    return list(np.where(is_known, np.rint(100 * shares), -1).astype(int).tolist())
