"""Naming every level afresh: by other attributes, or by a function of the user's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.notices import quoted
from nx_nac._base.progress import tracked
from nx_nac._result.members import best_connected, own_words, strengths
from nx_nac._result.naming import community_names, distinct_names
from nx_nac._result.traits.table import TraitTables
from nx_nac._result.traits.wording import in_prose
from nx_nac.methods._protocol import Solution

MEMBERS = 10  # best-connected ones, of which a function is told
LONGEST_TEXT = 300  # characters of each one's text


def without_made_up_names(found: Hierarchy[Solution]) -> Hierarchy[Solution]:
    """Keep only the names that are the user's own."""
    return found.map(lambda level: replace(level, names=_own_names(level)))


def named_by_function(
    tables: TraitTables, found: Hierarchy[Solution], function: Callable[[dict[str, Any]], str]
) -> Hierarchy[Solution]:
    """Ask for the name of each community but those that the user has named, coarsest first."""
    levels, above = [], list[str]()
    for index, level in enumerate(found.levels):
        own, names = _own_names(level), {}
        for facts in tracked(f"naming level {index}", _facts(tables, index, above), level.k):
            if (c := facts["community"]) not in own:
                names[c] = _check_name(function(facts), index, c)
        above = distinct_names(names, own)
        levels.append(replace(level, names=dict(enumerate(above))))
    return replace(found, levels=tuple(levels))


def _own_names(level: Solution) -> dict[int, str]:
    return {c: name for c, name in level.names.items() if name in level.chosen}


def _facts(tables: TraitTables, index: int, above: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Say what is known of each community of a level, in plain types."""
    snapshot, level = tables.snapshot, tables.levels[index]
    labels, weights, shown = level.filled_labels, strengths(snapshot), snapshot.shown
    sizes = np.bincount(labels, minlength=level.k).tolist()
    hubs = best_connected(weights, labels, level.k, MEMBERS, np.ones(len(labels), bool))
    for c, name in enumerate(community_names(tables, index, _own_names(level))):
        texts = (own_words(snapshot, row, LONGEST_TEXT) for row in hubs[c])
        yield {
            "level": index,
            "community": c,
            "size": sizes[c],
            "name": name,
            "parent": None if level.parents is None else above[level.parents[c]],
            "traits": [in_prose(trait) for trait in tables.of(index)[c]],
            "best connected": [shown[row] for row in hubs[c]],
            "texts": [text for text in texts if text],
        }


def _check_name(name: object, index: int, c: int) -> str:
    place = f"for community {c} of level {index}"
    if not isinstance(name, str):
        raise TypeError(f"The function must give a string, but gave {quoted(name)} {place}.")
    if not name.strip():
        raise ValueError(f"The function gave an empty name {place}.")
    return name.strip()
