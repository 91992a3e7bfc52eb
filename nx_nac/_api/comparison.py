"""Several methods on one graph, side by side."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.labels import UNKNOWN, cluster_sizes, fill_unknown, order_by_size, renumber
from nx_nac._base.notices import Notice, emit_warnings
from nx_nac._base.progress import progress_bar, tracked
from nx_nac._base.public import public
from nx_nac._base.types import Array, Count, Graph, Missing, Seed, Weight
from nx_nac._input.adapters import Adapter
from nx_nac._input.classes import read_classes
from nx_nac._input.columns import Attr, Category, Values, is_scalar
from nx_nac._input.opening import DEFAULT_ATTR, open_graph
from nx_nac._input.partitions import as_labels
from nx_nac._input.snapshot import read_snapshot
from nx_nac._linalg.threads import worker_threads
from nx_nac._solve.checks import check_weights
from nx_nac._solve.choose_k import Choices
from nx_nac._solve.run import check_method, solve
from nx_nac.methods._protocol import Method, MethodName
from nx_nac.methods._score import largest_component
from nx_nac.metrics import error_rate
from nx_nac.table import Table


@public("nx_nac")
def compare(
    G: Graph,
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    methods: Iterable[MethodName | Method] = (
        "nac",
        "generalized",
        "casc",
        "network",
        "covariates",
        "score",
        "auto",
    ),
    truth: str | Category | Values | None = None,
    *,
    others: Mapping[str, object] | None = None,
    weight: Weight = None,
    missing: Missing = "warn",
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
    others : dict, optional
        Partitions made elsewhere, by name: sets of nodes, a ``VertexClustering``, or a mapping
        from node to label. Each gets a row.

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
    from sklearn.metrics import normalized_mutual_info_score  # which is slow to import

    graph, attr = open_graph(G, attr)
    chosen = _named(methods, len(graph.nodes))
    ks = check_k(k, len(graph.nodes), limited=any(not m._finds_levels for m in chosen.values()))
    streams = {name: as_generator(seed) for name in chosen}
    classes = None if truth is None else read_classes(truth, graph, "truth").extended
    if not isinstance(others, Mapping | None):
        raise TypeError("others must be a dict from a name to a partition.")
    elsewhere = {
        str(name): _read_partition(name, each, graph) for name, each in (others or {}).items()
    }
    if clashes := [name for name in elsewhere if name in chosen]:
        raise ValueError(f"others has the name of a method, {clashes[0]!r}: choose another.")
    if not chosen and not elsewhere:
        raise ValueError("methods is empty: name at least one.")
    with progress_bar(progress), worker_threads():
        with_covariates = any(method._uses_covariates for method in chosen.values())
        is_signed = all(method._finds_levels for method in chosen.values())
        snapshot = read_snapshot(graph, attr, with_covariates, weight, missing, is_signed)
        problem, notices = snapshot.problem(), list(snapshot.notices)
        outside = ~largest_component(snapshot.adjacency)
        found, seconds, rows = {}, {}, {}
        choices: Choices = {}
        for name, method in tracked("comparing", chosen.items(), len(chosen)):
            start = time.perf_counter()
            solution = solve(problem, ks, method, streams[name], choices).selected
            seconds[name] = time.perf_counter() - start
            # The table shows each modularity, so that draws no warning. It shows the other methods
            # too, so the advice to try them is left out.
            said = [*solution.notices, *check_weights(problem, solution.method)]
            notices += [Notice(f"{n.text} (Method: {name}.)", n.rows) for n in said]
            found[name] = fill_unknown(solution.labels)
        for name, labels in (found := found | elsewhere).items():
            rows[name] = {
                "sizes": np.bincount(labels).tolist(),
                "outside": np.bincount(labels[outside], minlength=labels.max() + 1).tolist(),
                "modularity": problem.modularity(labels),
                "seconds": seconds.get(name, np.nan),
            }
            if classes is not None:
                rows[name]["error rate"] = error_rate(classes[classes >= 0], labels[classes >= 0])
    emit_warnings(notices, graph.ids)
    for name, row in rows.items():
        for other, labels in found.items():
            row[f"NMI {other}"] = float(normalized_mutual_info_score(found[name], labels))
    return Table("method", rows)


def _named(methods: Iterable[object], n: int) -> dict[str, Method]:
    chosen: dict[str, Method] = {}
    for given in [methods] if is_scalar(methods) else methods:
        method = check_method(given, n)
        repeats = sum(type(other) is type(method) for other in chosen.values())
        chosen[f"{method._name} {repeats + 1}" if repeats else method._name] = method
    return chosen


def _read_partition(name: str, partition: Any, graph: Adapter) -> Array:
    """Give labels by falling size, from sets of nodes, a VertexClustering, or a mapping."""
    argument, n = f"others[{name!r}]", len(graph.nodes)
    classes = read_classes(as_labels(partition, graph, argument), graph, argument).extended
    if len(lost := np.flatnonzero(classes == UNKNOWN)):
        raise ValueError(
            Notice(f"of {n:,} are in no community of {argument}.", lost).message(graph.ids)
        )
    return renumber(classes, order_by_size(*cluster_sizes(classes, classes.max() + 1)))
