"""Several methods on one graph, side by side."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.metrics import normalized_mutual_info_score

from nx_nac.adapters import Adapter, adapt
from nx_nac.aliases import Array, Count, Graph, Seed, Sparse
from nx_nac.arguments import check_k, generator
from nx_nac.covariates import Category
from nx_nac.covariates.cells import is_scalar
from nx_nac.covariates.sources import sources
from nx_nac.inputs import read
from nx_nac.labels import links
from nx_nac.linalg.threads import own_threads
from nx_nac.methods.protocol import Method
from nx_nac.methods.score import largest_component
from nx_nac.metrics import error_rate
from nx_nac.notices import issue
from nx_nac.problem import Problem
from nx_nac.progress import showing
from nx_nac.solve import check_method, solve
from nx_nac.table import Table


def compare(
    G: Graph,
    k: Count,
    attr: Any = "x",
    methods: Iterable[str | Method] = (
        "nac",
        "generalized",
        "casc",
        "network",
        "covariates",
        "score",
        "auto",
    ),
    truth: Any = None,
    *,
    weight: str | None = None,
    missing: str = "warn",
    seed: Seed = 0,
    progress: bool | None = None,
) -> Table:
    """Run several methods on one reading of the graph, and tabulate what they find.

    Parameters
    ----------
    G, k, attr, weight, missing, seed, progress
        As in `communities`. Nothing is written.
    methods : list of names or method objects
        By default all but the slow ``"sdp"``.
    truth : str, Category, mapping or sequence, optional
        The attribute that holds the true labels, or the labels themselves. No method sees them,
        and nodes without one are left out of the error rate.

    Returns
    -------
    Table
        A row for each method, with the communities' ``sizes``, their nodes ``outside`` the
        largest component, ``modularity``, ``seconds``, the ``error rate`` if there is a truth,
        and the normalised mutual information with each method, as in ``NMI nac``.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation()
    >>> table = nx_nac.compare(G, k=4, methods=["nac", "network"], truth="truth")
    >>> table["nac"]["error rate"] < 0.15 < table["network"]["error rate"]
    True
    """
    graph = adapt(G)
    k, chosen = check_k(k, len(graph.nodes)), _named(methods, len(graph.nodes))
    streams = {name: generator(seed) for name in chosen}
    true_labels = None if truth is None else _read_truth(truth, graph)
    with showing(progress), own_threads():
        inputs = read(
            graph, attr, any(m._uses_covariates for m in chosen.values()), weight, missing
        )
        problem, notices = Problem.of(inputs.adjacency, inputs.covariates), list(inputs.notices)
        outside = ~largest_component(inputs.adjacency)
        found, rows = {}, {}
        for name, method in chosen.items():
            start = time.perf_counter()
            solution = solve(problem, k, method, streams[name])
            seconds = time.perf_counter() - start
            notices += [replace(n, text=f"{n.text} (Method: {name}.)") for n in solution.notices]
            found[name] = labels = solution.labels
            rows[name] = {
                "sizes": np.bincount(labels).tolist(),
                "outside": np.bincount(labels[outside], minlength=labels.max() + 1).tolist(),
                "modularity": _modularity(inputs.adjacency, labels),
                "seconds": seconds,
            }
            if true_labels is not None:
                rows[name]["error rate"] = error_rate(true_labels[1], labels[true_labels[0]])
    issue(notices, graph.ids)
    for name, row in rows.items():
        for other, labels in found.items():
            row[f"NMI {other}"] = float(normalized_mutual_info_score(found[name], labels))
    return Table("method", rows)


def _named(methods: Any, n: int) -> dict[str, Method]:
    chosen: dict[str, Method] = {}
    for given in [methods] if is_scalar(methods) else methods:
        method = check_method(given, n)
        repeats = sum(type(other) is type(method) for other in chosen.values())
        chosen[f"{method._name} {repeats + 1}" if repeats else method._name] = method
    if not chosen:
        raise ValueError("methods is empty: name at least one.")
    return chosen


def _read_truth(truth: Any, graph: Adapter) -> tuple[Array, Array]:
    """Give the rows that have a true label, and those labels."""
    try:
        column = truth if isinstance(truth, Category) else Category(truth)
        (source,) = sources(column, graph)
        block = column._encode(source.cells.without(column._codes), None)
        if block.missing.all():
            raise ValueError("No node has a true label.")
    except (TypeError, ValueError) as error:
        raise type(error)(f"truth could not be read. {error}") from None
    return block.matrix.nonzero()  # type: ignore[no-any-return]


def _modularity(adjacency: Sparse, labels: Array) -> float:
    if not adjacency.nnz:
        return float("nan")
    shares = links(adjacency, labels, labels.max() + 1) / adjacency.sum()
    return float(shares.diagonal().sum() - np.sum(shares.sum(axis=0) ** 2))
