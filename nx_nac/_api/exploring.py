"""From a graph to communities, with nothing to choose."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from nx_nac._api.earlier import Earlier
from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import emit_warnings
from nx_nac._base.progress import progress_bar
from nx_nac._base.public import public
from nx_nac._base.types import Count, Graph, Missing, NodeType, Seed, Weight
from nx_nac._input.classes import Classes, read_classes
from nx_nac._input.columns import Attr, Category, Values
from nx_nac._input.exploring import read_usable
from nx_nac._input.opening import open_graph
from nx_nac._input.rereading import read_classes_again
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.result import Result, snapshot_of
from nx_nac._solve.checks import checked
from nx_nac._solve.run import check_method, solve
from nx_nac.methods import Network
from nx_nac.methods._protocol import Method, MethodName, Solution

# Sets of nodes, a VertexClustering, a label for each node, or the attribute that has those.
Partition: TypeAlias = str | Values | Iterable[Iterable[Any]]


@public("nx_nac")
def explore(
    G: Graph,
    attr: Attr = None,
    k: Count = "auto",
    *,
    exclude: str | Iterable[str] = (),
    known: str | Category | Values | None = None,
    previous: Result | Partition | None = None,
    node_type: NodeType = None,
    method: MethodName | Method = "auto",
    weight: Weight = None,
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
    G : networkx.Graph, igraph.Graph, EdgeTable, DataFrame, sparse matrix or AnnData
        As in `communities`.
    attr : optional
        A table, or anything else that `communities` takes. By default all of G's attributes, or
        the X of an AnnData.
    k : int, range or "auto", default "auto"
        As in `communities`.
    exclude : str or list of str
        Attributes to leave out.
    known : str, mapping or Series, optional
        The class of some nodes, or the attribute or column of `attr` that holds it. They keep it,
        and it names their community. Further communities may be found. Needs
        ``method="auto"``.
    previous : Result or partition, optional
        An earlier result for this graph, which may since have gained and lost nodes and edges.
        The run continues that level: a node moves only where its evidence has changed, and
        `Result.ids` and your own names carry over. `Result.changes` says what happened. It reads
        the same attributes in the same way, with the same `known`, `weight` and settings of
        ``"auto"``, unless you give others. Classes and a `max_size` that carry over stay on the
        level that they were met on. ``weight=False`` drops the weights. Needs ``method="auto"``.

        It may also be another tool's partition, in any form that `compare` takes in `others`. Its
        ids are then the places of its communities, or its labels if those are whole numbers.
    node_type : str or False, optional
        The attribute, or the column of `attr`, that holds each node's type, such as author or
        paper. A type is no evidence. Under ``method="auto"``, each pair of types has equal say,
        and attributes reach the types that lack them through the edges. By default the types are
        the sides of a two-mode `EdgeTable`, or a flag or small category on which no edge's ends
        agree. False is none.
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
    graph, attr = open_graph(
        G, attr, snapshot_of(previous) if isinstance(previous, Result) else None
    )
    n = len(graph.nodes)
    chosen, rng = check_method(method, n), as_generator(seed)
    ks = check_k(k, n, limited=not chosen._finds_levels)
    classes = None if known is None else read_classes(known, graph, "known", attr)
    earlier = None if previous is None else Earlier.of(previous, graph, attr, chosen)
    old = None if earlier is None else earlier.snapshot
    if earlier is not None and old is not None:
        is_steered_anew = classes is not None or not ks.is_free
        earlier = earlier.steered_as_before(chosen) if not is_steered_anew else earlier
        chosen = earlier.method(ks) if isinstance(method, str) else chosen
        weight = old.weight if weight is None else weight
        classes = classes or read_classes_again(old, graph, attr, earlier.growth)
    if classes and not chosen._finds_levels:
        raise ValueError(f"known needs method='auto', not {chosen._name!r}.")
    if classes and not ks.between(len(classes.names), n).values:
        raise ValueError(f"k={ks} is fewer than the {len(classes.names)} classes in known.")
    column = classes.column if classes else None
    labelled = {column: "the known classes"} if column else {}
    labelled |= {earlier.column: "earlier labels"} if earlier and earlier.column else {}

    with progress_bar(progress), worker_threads():
        snapshot = read_usable(
            graph, attr, exclude, labelled, weight, missing, node_type, chosen._finds_levels, old
        )
        if classes:
            on_graph = [column] if column in graph.attributes() and column else []
            protected = (*snapshot.protected, *on_graph)
            snapshot = replace(snapshot, known=classes.extended, protected=protected)
        if not snapshot.attributes and chosen._uses_covariates and not chosen._finds_levels:
            chosen = Network()
        problem = snapshot.problem()
        if earlier is not None:
            problem = replace(problem, previous=earlier.laid_over(snapshot))
        found = checked(problem, solve(problem, ks, chosen, rng), ks)
        found = found if earlier is None else earlier.hand_on(found)
    said = emit_warnings([*snapshot.notices, *found.selected.notices], graph.ids)
    snapshot = snapshot.warned_of(said)

    if classes:
        level, classes = _name_by_classes(found.selected, classes, old.classes if old else None)
        found, snapshot = found.replace_selected(level), replace(snapshot, classes=classes)
    return Result(snapshot, found if earlier is None else earlier.select_followed(found))


def _name_by_classes(
    level: Solution, classes: Classes, earlier: Classes | None
) -> tuple[Solution, Classes]:
    """Name each class's community, and extend the class to all of that.

    A class that an `earlier` run knew keeps the name that the user has given it since.
    """
    known = classes.extended
    class_of = np.full(level.k + 1, UNKNOWN)  # the last is for UNKNOWN nodes
    class_of[level.labels[known != UNKNOWN]] = known[known != UNKNOWN]
    class_names, old_names = set(classes.names), set(earlier.names if earlier else ())
    names = {label: name for label, name in level.names.items() if name not in class_names}
    for label in np.flatnonzero(class_of != UNKNOWN).tolist():
        name = classes.names[class_of[label]]
        is_renamed = name in old_names and label in names and names[label] not in old_names
        names[label] = names[label] if is_renamed else name
    named = replace(level, names=names, chosen=frozenset(names.values()))
    return named, replace(classes, extended=class_of[level.labels])
