"""From a graph to communities, with nothing to choose."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import emit_warnings
from nx_nac._base.progress import progress_bar
from nx_nac._base.public import public
from nx_nac._base.types import CheckedCount, Count, Graph, Missing, Seed
from nx_nac._input.adapters import adapt
from nx_nac._input.classes import Classes, read_classes
from nx_nac._input.covariates import Category
from nx_nac._input.covariates.cells import Values
from nx_nac._input.covariates.sources import Attr
from nx_nac._input.exploring import read_usable
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.result import Result
from nx_nac._solve.checks import checked
from nx_nac._solve.run import check_method, solve
from nx_nac.methods import Auto, Network
from nx_nac.methods._protocol import Method, MethodName


@public("nx_nac")
def explore(
    G: Graph,
    attr: Attr = None,
    k: Count = "auto",
    *,
    exclude: str | Iterable[str] = (),
    known: str | Category | Values | None = None,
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
    classes, names, column = (
        (None, [], None) if known is None else read_classes(known, graph, "known", attr)
    )
    if names and not isinstance(chosen, Auto):
        raise ValueError(f"known needs method='auto', not {chosen._name!r}.")
    count = _at_least(count, len(names))
    with progress_bar(progress), worker_threads():
        snapshot = read_usable(graph, attr, exclude, column, weight, missing)
        on_graph = [column] if column in graph.attributes() and column else []
        snapshot = replace(snapshot, known=classes, protected=(*snapshot.protected, *on_graph))
        if not snapshot.attributes and chosen._uses_covariates and not isinstance(chosen, Auto):
            chosen = Network()
        problem = snapshot.problem()
        solution = checked(problem, solve(problem, count, chosen, rng), count)
    emit_warnings([*snapshot.notices, *solution.notices], graph.ids)
    if classes is not None:
        class_of = np.full(solution.k + 1, UNKNOWN)  # the last is for UNKNOWN nodes
        class_of[solution.labels[classes != UNKNOWN]] = classes[classes != UNKNOWN]
        given = {label: names[c] for label, c in enumerate(class_of.tolist()) if c != UNKNOWN}
        codes = known._codes if isinstance(known, Category) else []
        solution = replace(solution, names=given)
        snapshot = replace(
            snapshot, classes=Classes(names, column, codes, class_of[solution.labels])
        )
    return Result(snapshot, solution)


def _at_least(k: CheckedCount, classes: int) -> CheckedCount:
    if k == "auto":
        return k
    ks = range(k, k + 1) if isinstance(k, int) else k[:: 1 if k.step > 0 else -1]
    if not (enough := ks[sum(each < classes for each in ks) :]):
        raise ValueError(f"k={k} is fewer than the {classes} classes in known.")
    return k if isinstance(k, int) else enough
