"""Names for communities, and the values by which nodes are shown."""

import re
from collections import Counter
from typing import Any

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.description import Trait, leading_traits

LONGEST = 44  # characters, up to which a name takes further traits
NAMING_CORRELATION = 0.2  # a weaker trait is true of the community, but would be a misleading name


def community_names(snapshot: Snapshot, labels: Array, k: int, given: dict[int, str]) -> list[str]:
    """Name each community that has no name by its leading traits, or its best-connected member."""
    if len(given) == k:
        return [given[c] for c in range(k)]
    degrees, shown = (
        np.asarray(snapshot.adjacency.sum(axis=1)),
        snapshot.display_names or snapshot.ids,
    )
    order = np.lexsort((-degrees, labels))[::-1]
    hubs = dict(zip(labels[order].tolist(), order.tolist(), strict=True))
    names = [
        given.get(c, _joined(traits))
        for c, traits in enumerate(leading_traits(snapshot, labels, k, 3))
    ]
    uses, taken = Counter(names), set(given.values())
    for c in (c for c in range(k) if c not in given):
        if not names[c] or uses[names[c]] > 1:
            around = f"around {shown[hubs[c]]}" if c in hubs else "empty"
            names[c] = f"{names[c]}, {around}" if names[c] else around
        names[c] += f" ({c})" * (names[c] in taken)
        taken.add(names[c])
    return names


def _joined(traits: list[Trait]) -> str:
    """List the strong traits that fit, and name an attribute only once: "genre: folk, blues"."""
    words: list[str] = []
    before = ""
    for trait in (each for each in traits if each.correlation >= NAMING_CORRELATION):
        prefix = match[0] if (match := re.match(r".*?(?: = |: )", trait.brief)) else ""
        word = trait.brief.removeprefix(prefix) if prefix == before else trait.brief
        if word not in words and (not words or len(", ".join([*words, word])) <= LONGEST):
            words.append(word)
            before = prefix
    return ", ".join(words)


def node_values(snapshot: Snapshot, most: int) -> list[tuple[str, list[str]]]:
    """Give the first attributes that can be put in a few words, with each node's value."""
    found: list[tuple[str, Any]] = []
    for attribute, block in snapshot.blocks():
        if len(found) < most and (texts := attribute.column._texts(block)):
            found.append((attribute.name, texts))
    return found
