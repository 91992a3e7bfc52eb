"""Traits as a reader sees them: in `describe`, in `Result.traits`, and in prose."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_nac._result.traits.features import Flags, Legibility, Measures
from nx_nac._result.traits.medians import HIGH, LOW
from nx_nac._result.traits.table import Trait
from nx_nac.table import Table

MIN_RELATIVE_CORRELATION = 0.3  # against a better trait; weaker ones mirror other communities


def tabulate(table: Sequence[list[Trait]], top: int) -> Table:
    """Give a row for each of the `top` traits of each community."""
    rows = [figures_of(c, trait) for c, traits in enumerate(table) for trait in traits[:top]]
    columns = "community", "attribute", "value", "count", "inside", "outside", "lift"
    return Table("row", dict(enumerate(rows)), columns=columns)


def figures_of(community: int, trait: Trait) -> dict[str, Any]:
    """Give one row of `Result.traits`."""
    features, inside, outside = trait.features, trait.inside, trait.outside
    row = {
        "community": community,
        "attribute": features.attribute,
        "value": trait.value,
        "count": int(trait.holders),
        "inside": inside,
        "outside": outside,
        "lift": np.nan,
    }
    if isinstance(features, Measures) and features.is_time:
        row |= {"inside": features.text(inside), "outside": features.text(outside)}
    elif inside >= 0 and outside >= 0 and (inside or outside):
        row["lift"] = inside / outside if outside else np.inf
    return row


def leading(traits: list[Trait], top: int) -> list[Trait]:
    """Keep the traits that a good share of members have, and that better ones do not dwarf."""
    common = [trait for trait in traits if trait.is_common]
    strongest, kept = 0.0, []
    for trait in common:
        is_number_of_node = isinstance(trait.features, Flags) and trait.features.are_nodes
        has_better = common[0].legibility != Legibility.CODE
        if trait.legibility == Legibility.CODE and (has_better or is_number_of_node):
            break
        if trait.correlation >= MIN_RELATIVE_CORRELATION * strongest:
            kept.append(trait)
        strongest = max(strongest, trait.correlation)
    return kept[:top]


def in_prose(trait: Trait) -> str:
    """Give a trait with its figures, such as "town = Lima (75%, against 10%)"."""
    inside, outside = written_figures(trait)
    return f"{in_words(trait)} ({inside}, against {outside})"


def in_words(trait: Trait) -> str:
    """Give a trait without figures. A text's word is in quotation marks."""
    return f"“{trait.spelled}”" if trait.is_term else trait.brief


def written_figures(trait: Trait) -> tuple[str, str]:
    """Write the figure inside the community, and that outside."""
    if isinstance(trait.features, Measures):
        return f"median {trait.features.text(trait.inside)}", trait.features.text(trait.outside)
    return percent(trait.inside), percent(trait.outside)


def percent(share: float) -> str:
    """Write a share so that few is not none, and most is not all."""
    if 0 < share < 0.01:
        return "<0.1%" if share < 0.001 else f"{share:.1%}"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def describe_entries(
    table: Sequence[list[Trait]], families: Sequence[int], top: int
) -> list[list[str]]:
    """Word each community's leading traits. A Number has a figure: "high age (median 57)"."""
    kept = [leading(traits, top) for traits in table]
    entries = [[trait.brief for trait in traits] for traits in kept]
    places: dict[Measures, list[tuple[int, int]]] = defaultdict(list)
    for c, traits in enumerate(kept):
        for i, trait in enumerate(traits):
            if isinstance(trait.features, Measures) and trait.is_number:
                places[trait.features].append((c, i))
    for measures, pairs in places.items():
        figures = _figures(
            measures, [kept[c][i] for c, i in pairs], [families[c] for c, _ in pairs]
        )
        for (c, i), figure in zip(pairs, figures, strict=True):
            entries[c][i] += f" ({figure})" if figure else ""
    return entries


def _figures(measures: Measures, traits: list[Trait], families: list[int]) -> list[str]:
    """Give each community's median or, if any would belie its word, each one's mean.

    Medians tie where most nodes have one value. A mean that belies its word too is left out.
    """
    sides = [trait.side for trait in traits]
    for kind, values in (
        ("median", [trait.inside for trait in traits]),
        ("mean", [trait.mean for trait in traits]),
    ):
        belies = _belying(measures, values, sides, families)
        pairs = zip(values, belies, strict=True)
        figures = ["" if wrong else f"{kind} {measures.text(value)}" for value, wrong in pairs]
        if not any(belies):
            break
    return figures


def _belying(
    measures: Measures, values: list[float], sides: list[int], families: list[int]
) -> list[bool]:
    """Mark the figures that stand beside two words, or on the wrong side for theirs.

    "High" must be above the column's least value and every "low" of its family, and the reverse.
    """
    assert measures.state is not None
    rows = list(zip(values, map(measures.text, values), sides, families, strict=True))
    least, most = measures.state["knots"][[0, -1]]
    words: dict[str, set[int]] = defaultdict(set)
    floor: dict[int, float] = defaultdict(lambda: least)
    ceiling: dict[int, float] = defaultdict(lambda: most)
    for value, text, side, family in rows:
        words[text].add(side)
        if side == LOW:
            floor[family] = max(floor[family], value)
        elif side == HIGH:
            ceiling[family] = min(ceiling[family], value)
    return [
        len(words[text]) > 1
        or (side == HIGH and value <= floor[family])
        or (side == LOW and value >= ceiling[family])
        for value, text, side, family in rows
    ]
