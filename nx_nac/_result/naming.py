"""Names for communities, and the values by which nodes are shown."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.traits import Trait, leading_traits
from nx_nac.methods._protocol import Solution
from nx_nac.table import LONGEST, short

# A weaker trait is true of the community, but would be a misleading name. A community that is a
# small part of its family can reach no such correlation, so a medium effect (Cohen's d) will do.
NAMING_CORRELATION = 0.2
NAMING_EFFECT = 0.5
WITHIN = " / "  # between the traits of an ancestor and a community's own


def trait_words(snapshot: Snapshot, found: Hierarchy[Solution]) -> list[str]:
    """Put each community's leading traits in a few words, which may be none."""
    return [_joined(traits) for traits in leading_traits(snapshot, found, 3)]


def community_names(
    snapshot: Snapshot, found: Hierarchy[Solution], words: Sequence[list[str]]
) -> list[str]:
    """Name each community that has no name. `words` has the `trait_words` down to this level.

    A name is the community's own traits. If it has none, or others have the same, the traits of
    its nearest ancestor go in front. If that is not enough, its best-connected member follows.
    """
    solution = found.selected
    given, own = solution.names, words[-1]
    unnamed = [c for c in range(solution.k) if c not in given]
    uses = Counter([*given.values(), *(own[c] for c in unnamed)])
    inherited, prefixes = _inherited_words(found, words), {}
    for c in unnamed:
        is_enough = own[c] and uses[own[c]] == 1
        prefixes[c] = "" if is_enough or not inherited[c] else inherited[c] + WITHIN
    uses = Counter([*given.values(), *(prefixes[c] + own[c] for c in unnamed)])

    hubs, names, taken = _hubs(snapshot, solution), dict(given), set(given.values())
    for c in unnamed:
        name = prefixes[c] + own[c]
        around = f"around {short(hubs[c])}" if c in hubs else "empty"
        if not own[c]:
            name += around
        elif uses[name] > 1:
            name += f", {around}"
        while name in taken:
            name += f" ({c})"
        names[c] = name
        taken.add(name)
    return [names[c] for c in range(solution.k)]


def _inherited_words(found: Hierarchy[Solution], words: Sequence[list[str]]) -> list[str]:
    """Give the words of each community's nearest ancestor that has other words than its own."""
    inherited, ancestors = [""] * found.selected.k, np.arange(found.selected.k)
    for i in reversed(range(found.index)):
        ancestors = np.asarray(found.levels[i + 1].parents)[ancestors]
        for c, ancestor in enumerate(ancestors.tolist()):
            if not inherited[c] and words[i][ancestor] != words[-1][c]:
                inherited[c] = words[i][ancestor]
    return inherited


def _hubs(snapshot: Snapshot, solution: Solution) -> dict[int, Any]:
    """Give the best-connected member of each community that has one, as it is shown."""
    labels, shown = solution.filled_labels, snapshot.shown
    is_code = np.zeros(len(labels), bool)
    if snapshot.types is not None:  # a product's name says more than a customer's number
        is_code = np.array([not isinstance(name, str) for name in shown])
    order = np.lexsort((-np.asarray(snapshot.adjacency.sum(axis=1)), is_code, labels))
    communities, firsts = np.unique(labels[order], return_index=True)
    return {c: shown[row] for c, row in zip(communities.tolist(), order[firsts], strict=True)}


def _joined(traits: list[Trait]) -> str:
    """List the strong traits that fit, and name an attribute only once: "genre: folk, blues"."""
    words: list[str] = []
    before = ""
    for trait in traits:
        if trait.correlation < NAMING_CORRELATION and trait.effect < NAMING_EFFECT:
            continue
        prefix = match[0] if (match := re.match(r".*?(?: = |: )", trait.brief)) else ""
        word = trait.brief.removeprefix(prefix) if prefix == before else trait.brief
        if word not in words and (not words or len(", ".join([*words, word])) <= LONGEST):
            words.append(word)
            before = prefix
    return ", ".join(words)


def node_values(snapshot: Snapshot, most: int) -> list[tuple[str, list[str]]]:
    """Give the first attributes that can be put in a few words, with each node's value."""
    found: list[tuple[str, list[str]]] = []
    for attribute, block in snapshot.blocks():
        texts = attribute.column._texts(block) if len(found) < most else []
        if texts:  # in which a gap may have been filled in
            pairs = zip(texts, block.missing.tolist(), strict=True)
            found.append((attribute.name, ["" if gap else text for text, gap in pairs]))
    return found
