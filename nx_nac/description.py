"""What each community is like, in the user's own words."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nx_nac.aliases import Array, Matrix, Sparse
from nx_nac.covariates import Category, Tags
from nx_nac.covariates.encoding import Attribute
from nx_nac.inputs import Inputs
from nx_nac.labels import indicator, links
from nx_nac.linalg.products import largest_entry
from nx_nac.model.reduction import is_counts
from nx_nac.table import Table

MEMBERS = 3  # best-connected ones that are named
WEAKEST = 0.3  # against a community's strongest trait; weaker ones only echo the others'
PLAIN = 0.8  # a correlation that is believed however few the nodes


def describe(inputs: Inputs, labels: Array, k: int, top: int) -> Table:
    """Tabulate the communities."""
    A, members = inputs.adjacency, indicator(labels, k)
    degrees = np.asarray(A.sum(axis=1))
    sizes, ends = members.sum(axis=0), members.T @ degrees
    inside = links(A, labels, k).diagonal()
    order = np.lexsort((-degrees, labels))
    rows = {}
    for c, (ranked, traits) in enumerate(
        zip(
            np.split(order, sizes.cumsum()[:-1].astype(int)),
            set_apart(inputs, labels, k, top),
            strict=True,
        )
    ):
        rows[c] = {
            "size": len(ranked),
            "mean degree": float(ends[c] / max(sizes[c], 1)),
            "isolated": int(np.sum(degrees[ranked] == 0)),
            "edges inside": float(inside[c] / ends[c]) if ends[c] else float("nan"),
            "set apart by": traits,
            "best connected": [inputs.ids[row] for row in ranked[:MEMBERS] if degrees[row]],
        }
    return Table("community", rows)


def set_apart(inputs: Inputs, labels: Array, k: int, top: int) -> list[list[str]]:
    """Name, for each community, the traits that correlate most with belonging to it."""
    found: list[list[tuple[float, str]]] = [[] for _ in range(k)]
    start, several = 0, len(inputs.attributes) > 1
    for attribute in inputs.attributes:
        width = len(attribute.learned["names"])
        block, start = inputs.covariates[:, start : start + width], start + width
        present = np.where(attribute.missing, -1, labels)
        for c, strength, words in _traits(attribute, block, present, k, top, several):
            found[c].append((-strength, words))
    ranked = [sorted(traits)[:top] for traits in found]
    return [[words for r, words in traits if r <= WEAKEST * traits[0][0]] for traits in ranked]


def _traits(
    attribute: Attribute, block: Matrix, labels: Array, k: int, top: int, several: bool
) -> Iterator[tuple[int, float, str]]:
    column, names, members = attribute.column, attribute.learned["names"], indicator(labels, k)
    if attribute.numbers is not None:
        level = np.arctan2(*_dense(block).T[::-1])
        traits = np.column_stack([level, -level, -np.abs(level - np.pi / 4)])
        for c, j, strength in _strongest(traits, members, 1):
            median = float(np.median(attribute.numbers[labels == c]))
            if len(attribute.learned["knots"]) == 2:
                yield (
                    c,
                    strength,
                    f"{column.name} = {attribute.show(attribute.learned['knots'][int(j == 0)])}",
                )
            else:
                words = ("high", "low", "middling")[j]
                yield c, strength, f"{words} {column.name} (median {attribute.show(median)})"
    elif column._unit != "column" or is_counts(block):
        sign = " = " if isinstance(column, Category) else ": "
        named = isinstance(column, Category) or (several and isinstance(column, Tags))
        for c, j, strength in _strongest((block > 0).astype(float), members, top):
            yield c, strength, f"{column.name}{sign}{names[j]}" if named else names[j]
    else:
        block = block.astype(float) / (largest_entry(block) or 1)
        for words, sign_of in (("high", 1), ("low", -1)):
            for c, j, strength in _strongest(sign_of * block, members, top):
                yield c, strength, f"{words} {names[j]}"


def _dense(block: Matrix) -> Array:
    return np.asarray(block.toarray() if sparse.issparse(block) else block)


def _strongest(traits: Matrix, members: Sparse, top: int) -> Iterator[tuple[int, int, float]]:
    """Give each community's most correlated columns, among those that chance does not explain."""
    present, sizes = members.sum(axis=1), members.sum(axis=0)
    n = max(sizes.sum(), 1)
    mean = traits.T @ present / n
    spread = np.sqrt(np.maximum((traits**2).T @ present / n - mean**2, 0))
    spread[spread <= 1e-7 * np.abs(mean)] = np.inf
    least = min(PLAIN, (1 + np.sqrt(2 * np.log(2 * traits.shape[1]))) / np.sqrt(n))
    by_community = members.T.tocsr()
    for c in np.flatnonzero((sizes > 0) & (sizes < n)).tolist():
        within = _dense(by_community[[c]] @ traits)[0] / sizes[c]
        correlations = (within - mean) / spread * np.sqrt(sizes[c] / (n - sizes[c]))
        strong = np.flatnonzero(correlations >= least)
        for j in strong[np.argsort(-correlations[strong], kind="stable")[:top]].tolist():
            yield c, j, float(correlations[j])
