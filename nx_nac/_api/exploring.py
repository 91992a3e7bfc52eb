"""From a graph to communities, with nothing to choose."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import emit_warnings, examples, quoted
from nx_nac._base.progress import progress_bar
from nx_nac._base.public import public
from nx_nac._base.types import CheckedCount, Count, Graph, Missing, Seed
from nx_nac._input.adapters import Adapter, adapt
from nx_nac._input.classes import Classes, read_classes
from nx_nac._input.columns import Attr, Category, Values
from nx_nac._input.exploring import read_usable
from nx_nac._input.snapshot import NodesGoneError, Snapshot
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.continuing import classes_again, inheriting, past_of
from nx_nac._result.rereading import Growth
from nx_nac._result.result import Result, snapshot_of, solution_of
from nx_nac._result.validation import method_of
from nx_nac._solve.checks import checked
from nx_nac._solve.run import check_method, solve
from nx_nac.methods import Auto, Network
from nx_nac.methods._protocol import Method, MethodName, Solution


@public("nx_nac")
def explore(
    G: Graph,
    attr: Attr = None,
    k: Count = "auto",
    *,
    exclude: str | Iterable[str] = (),
    known: str | Category | Values | None = None,
    previous: Result | None = None,
    method: MethodName | Method = "auto",
    weight: str | None = None,
    missing: Missing = "ignore",
    seed: Seed = 0,
    progress: bool | None = None,
) -> Result:
    """Find communities from the edges and every usable attribute. Nothing is written.

    Each attribute is read in the likeliest way. Names, ids, URLs, constants, layout, style and
    earlier labels are left out: `Result.attributes` has what was used, and `Result.skipped` the
    rest. With nothing usable, the edges decide.

    Parameters
    ----------
    G : networkx.Graph or igraph.Graph
        As in `communities`.
    attr : optional
        A table, or anything else that `communities` takes. By default all of G's attributes.
    k : int, range or "auto", default "auto"
        As in `communities`.
    exclude : str or list of str
        Attributes to leave out.
    known : str, mapping or Series, optional
        The class of some nodes, or the attribute or column of `attr` that holds it. They keep it,
        and it names their community. Further communities may be found. Needs
        ``method="auto"``.
    previous : Result, optional
        An earlier result for this graph, which may since have gained and lost nodes and edges.
        The run continues that level: a node moves only where its evidence has changed, and
        `Result.ids` and your own names carry over. `Result.changes` says what happened. It reads
        the same attributes in the same way, with the same `known`, `weight` and settings of
        ``"auto"``, unless you give others. Needs ``method="auto"``.
    method, weight, missing, seed, progress
        As in `communities`, but with other defaults.

    Returns
    -------
    Result
        The communities, to check, edit and draw.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.karate_club_graph()
    >>> result = nx_nac.explore(G, k=2, exclude="club", known={0: "teacher", 33: "officer"})
    >>> sorted(result.names), result.skipped
    (['officer', 'teacher'], {'club': 'excluded'})
    """
    graph = adapt(G)
    n = len(graph.nodes)
    chosen, rng = check_method(method, n), as_generator(seed)
    count = check_k(k, n, limited=chosen._name != "auto")
    classes = None if known is None else _given_classes(known, graph, attr)
    old = growth = None
    if previous is not None:
        old, growth = _matched(previous, graph, chosen)
        earlier = solution_of(previous)
        if isinstance(method, str) and earlier.method == "auto":
            chosen = method_of(earlier)
        weight = old.weight if weight is None else weight
        classes = classes or classes_again(old, graph, attr, growth)
    if classes and not isinstance(chosen, Auto):
        raise ValueError(f"known needs method='auto', not {chosen._name!r}.")
    count = _at_least(count, len(classes.names) if classes else 0)
    column = classes.column if classes else None

    with progress_bar(progress), worker_threads():
        snapshot = read_usable(graph, attr, exclude, column, weight, missing, old)
        if classes:
            on_graph = [column] if column in graph.attributes() and column else []
            protected = (*snapshot.protected, *on_graph)
            snapshot = replace(snapshot, known=classes.extended, protected=protected)
        if not snapshot.attributes and chosen._uses_covariates and not isinstance(chosen, Auto):
            chosen = Network()
        problem = snapshot.problem()
        if old and growth:
            problem = replace(problem, past=past_of(old, earlier, snapshot, growth))
        solution = checked(problem, solve(problem, count, chosen, rng), count)
    emit_warnings([*snapshot.notices, *solution.notices], graph.ids)
    if classes:
        solution, classes = _named_by_classes(solution, classes)
        snapshot = replace(snapshot, classes=classes)
    if growth:
        solution = inheriting(solution, earlier, growth)
    return Result(snapshot, solution)


def _given_classes(known: str | Category | Values, graph: Adapter, attr: Attr) -> Classes:
    labels, names, column = read_classes(known, graph, "known", attr)
    return Classes(names, column, known._codes if isinstance(known, Category) else [], labels)


def _named_by_classes(solution: Solution, classes: Classes) -> tuple[Solution, Classes]:
    """Name each class's community, and extend the class to all of that."""
    known = classes.extended
    class_of = np.full(solution.k + 1, UNKNOWN)  # the last is for UNKNOWN nodes
    class_of[solution.labels[known != UNKNOWN]] = known[known != UNKNOWN]
    names = {label: classes.names[c] for label, c in enumerate(class_of.tolist()) if c != UNKNOWN}
    named = replace(solution, names=names, chosen=frozenset(names.values()))
    return named, replace(classes, extended=class_of[solution.labels])


def _matched(previous: object, graph: Adapter, method: Method) -> tuple[Snapshot, Growth]:
    """Give what an earlier run read, and where its nodes are now."""
    if not isinstance(previous, Result):
        raise TypeError(f"previous must be the Result of an earlier run, not {quoted(previous)}.")
    if not isinstance(method, Auto):
        raise ValueError(f"previous needs method='auto', not {method._name!r}.")
    old = snapshot_of(previous)
    try:
        return old, Growth.of(old, graph)
    except NodesGoneError:
        raise ValueError(
            f"previous shares no node with G: it has {examples(old.ids, 3)}, and G has "
            f"{examples(graph.ids, 3)}. Give the nodes the same ids, or leave previous out."
        ) from None


def _at_least(k: CheckedCount, classes: int) -> CheckedCount:
    if k == "auto":
        return k
    ks = range(k, k + 1) if isinstance(k, int) else k[:: 1 if k.step > 0 else -1]
    if not (enough := ks[sum(each < classes for each in ks) :]):
        raise ValueError(f"k={k} is fewer than the {classes} classes in known.")
    return k if isinstance(k, int) else enough
