"""Tests of whether a column was computed from the graph: its name says so, and its values agree."""

import re
from collections.abc import Collection

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.columns import vocabulary
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.numbers import Number
from nx_nac._input.columns.inferring.graph_measures import rank_correlation
from nx_nac._input.columns.values import is_scalar, key

FOLLOWS = 0.4  # the rank correlation with the degrees that a measure has, even in a part of a graph
SMOOTH = 0.8  # that between linked nodes, of a measure that follows their position

_NUMBERED = re.compile(r"[^\W\d]*[ _-]?-?\d+(?:[,_-]\d+)*")  # 3, c3, cluster_3 and 3,1
_CALLED_A_CLUSTER = re.compile(r"(?:cluster|community)[ _#-]*\d+")
SAMPLE = 1_000  # distinct values


def are_earlier_labels(cells: Cells, names: Collection[str]) -> bool:
    """Tell the output of a clustering from a column such as ``community_college``."""
    name, words = vocabulary.squeezed(cells.name), vocabulary.words_of(cells.name)
    if vocabulary.EARLIER_LABELS.fullmatch(name) or name in vocabulary.CLUSTERERS:
        return True
    if cells.name.partition("::")[0].lower() in vocabulary.CLUSTERERS:  # a Cytoscape app's columns
        return True
    if _all_match(cells, _CALLED_A_CLUSTER):
        return True
    if name == "confidence":  # as `Result.write` gives it
        numbers = _numbers(cells)
        return numbers is not None and _are_shares(numbers)
    if re.fullmatch(r"level\d+", name):  # as `distributed.explore` gives it, counted from 0
        if f"{cells.name}_name" in names:
            return True
        numbers = _numbers(cells)
        distinct = np.ones(1) if numbers is None else np.unique(numbers[~np.isnan(numbers)])
        return bool(np.array_equal(distinct, np.arange(len(distinct))))
    named = [word for word in words if word not in vocabulary.QUALIFIERS and not word.isdigit()]
    by_method = vocabulary.CLUSTERERS.intersection(words) or "kmeans" in name
    if not (by_method or vocabulary.CLUSTERS.intersection(named[-1:])):
        return False
    return _all_match(cells.listed, _NUMBERED)


def _all_match(cells: Cells, pattern: re.Pattern[str]) -> bool:
    """Tell whether all values match, also where a node has a list of them."""
    rows = ([x] if is_scalar(x) else x for x in cells.values[:SAMPLE])
    is_matched = (is_scalar(x) and pattern.fullmatch(key(x)) for row in rows for x in row)
    return bool(next(is_matched, False)) and all(is_matched)


def is_measure(cells: Cells, edges: Array, degrees: Array) -> bool:
    """Tell a measure of the graph from a column such as an academic ``degree``."""
    name = vocabulary.squeezed(cells.name)
    if name not in vocabulary.MEASURES_OR_NOT and not vocabulary.MEASURES.fullmatch(name):
        return False
    numbers = _numbers(cells)
    if numbers is None:
        return False
    if name not in vocabulary.MEASURES_OR_NOT or rank_correlation(numbers, degrees) > FOLLOWS:
        return True
    first, second = numbers[edges.T]
    if name == "eccentricity":  # which changes by at most one along an edge
        return not np.any(numbers % 1 > 0) and not np.any(np.abs(first - second) > 1)
    if name == "closeness":
        return _are_shares(numbers) and rank_correlation(first, second) > SMOOTH
    if name == "clustering":
        return _are_shares(numbers)
    if name == "triangles":
        return not np.any(numbers > degrees * (degrees - 1.0) / 2)
    return bool(np.array_equal(numbers, degrees))  # even where all are alike


def _numbers(cells: Cells) -> Array | None:
    try:
        return None if cells.matrix is not None else Number(cells.name)._encode(cells, None).numbers
    except ValueError:
        return None


def _are_shares(numbers: Array) -> bool:
    return not np.any((numbers < 0) | (numbers > 1))
