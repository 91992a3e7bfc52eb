"""Graph in, labels out."""

from typing import TYPE_CHECKING, Any, overload

from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.notices import emit_warnings
from nx_nac._base.progress import progress_bar
from nx_nac._base.public import public
from nx_nac._base.types import (
    Count,
    Graph,
    IgraphGraph,
    Missing,
    NetworkXGraph,
    Node,
    OtherGraph,
    Seed,
    Weight,
)
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import check_writable
from nx_nac._input.columns import Attr
from nx_nac._input.opening import DEFAULT_ATTR, open_graph
from nx_nac._input.snapshot import read_snapshot
from nx_nac._input.written import write_with_record
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.result import Result
from nx_nac._solve.checks import checked
from nx_nac._solve.run import check_method, solve
from nx_nac.methods._protocol import Method, MethodName

if TYPE_CHECKING:
    from igraph import VertexClustering


@overload
def communities(
    G: NetworkXGraph[Node],
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    *,
    method: MethodName | Method = "nac",
    weight: Weight = None,
    missing: Missing = "warn",
    label: str | None = "community",
    seed: Seed = 0,
    progress: bool | None = None,
) -> list[set[Node]]: ...
@overload
def communities(
    G: IgraphGraph,
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    *,
    method: MethodName | Method = "nac",
    weight: Weight = None,
    missing: Missing = "warn",
    label: str | None = "community",
    seed: Seed = 0,
    progress: bool | None = None,
) -> "VertexClustering": ...
@overload
def communities(
    G: OtherGraph,
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    *,
    method: MethodName | Method = "nac",
    weight: Weight = None,
    missing: Missing = "warn",
    label: str | None = "community",
    seed: Seed = 0,
    progress: bool | None = None,
) -> list[set[Any]]: ...
@public("nx_nac")
def communities(
    G: Graph,
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    *,
    method: MethodName | Method = "nac",
    weight: Weight = None,
    missing: Missing = "warn",
    label: str | None = "community",
    seed: Seed = 0,
    progress: bool | None = None,
) -> object:
    """Find communities from edges and node attributes together, and label every node.

    By default this is spectral clustering on network-adjusted covariates (NAC): each node's
    attributes are added to its neighbours', Y = (A + diag α) X, and the rows of Y's top `k` left
    singular vectors are scaled to length 1 and clustered by k-means. The fewer neighbours a node
    has, the larger its α, so isolated nodes are placed by their attributes.

    Parameters
    ----------
    G : networkx.Graph, igraph.Graph, EdgeTable, DataFrame, sparse matrix or AnnData
        Any kind of graph. An edge in either direction joins a pair, parallel edges count once,
        and self-loops are ignored. A DataFrame has the columns "source" and "target", or "from"
        and "to". Nothing can be written to a table or a matrix, so use `fit` for those. An
        AnnData's graph is in ``obsp``, and its `attr` is X, or keys of ``obs`` and ``obsm``.
    k : int, range or "auto"
        The number of communities, from 1 to the number of nodes. A range chooses among its
        values, and "auto" freely. Only ``method="auto"`` takes over 1,000 on a large graph.
    attr : str, column object, list of those, matrix, mapping or table, default "x"
        The node attributes. A bare name is typed from its values; `Vector`, `Number`,
        `Category`, `Tags` and `Text` say how to read one. A matrix has a row for each node in
        graph order. A mapping or table is joined by node id, or by igraph's vertex names: on
        pandas' or Dask's index, and on the column of ids in polars, Arrow and others.
    method : str or object from `nx_nac.methods`, default "nac"
        The method's name, or an object that carries its settings. "nac" and "generalized" are
        the paper's, and "auto" is slower but usually more accurate.
    weight : str or False, optional
        The edge attribute that holds weights. Those of all edges between a pair add up, an edge
        without one weighs 1, and their unit does not matter. By default all pairs weigh alike.
        False says so on purpose, and draws no warning about weights that were not read. The
        entries of a matrix are weights by default. Under "auto", a negative edge is no tie.
    missing : {"warn", "ignore", "error"}, default "warn"
        What a missing attribute value does. Unless refused, it carries no evidence.
    label : str or None, default "community"
        The node attribute to write, once the run has succeeded. None writes nothing.
    seed : int, Generator, RandomState or None, default 0
        The source of randomness. An int gives the same labels on every run.
    progress : bool, optional
        Whether to show the stages. By default, on long runs in a terminal or notebook.

    Returns
    -------
    list of sets, or igraph.VertexClustering
        The communities, largest first, as the graph's own library gives them.

    Warns
    -----
    NACWarning
        If values were missing or doubtful, the run differed from the one asked for, or the edges
        do not support the communities.

    See Also
    --------
    fit : Write nothing, and keep everything that was computed.

    References
    ----------
    Y. Hu and W. Wang, "Network-Adjusted Covariates for Community Detection", arXiv:2306.15616.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.Graph([("ann", "bo"), ("bo", "cy"), ("di", "ed")])
    >>> G.add_node("flo")
    >>> teams = dict(ann="red", bo="red", cy="red", di="blue", ed="blue", flo="blue")
    >>> nx.set_node_attributes(G, teams, "team")
    >>> [sorted(part) for part in nx_nac.communities(G, k=2, attr="team")]
    [['ann', 'bo', 'cy'], ['di', 'ed', 'flo']]
    >>> G.nodes["flo"]["community"]
    1
    """
    graph, attr = open_graph(G, attr)
    if label is not None:
        check_writable(graph)
    result = _run(graph, k, attr, method, weight, missing, label, seed, progress)
    partition = graph.partition(result.labels, None if weight is False else weight)
    if label is not None:
        write_with_record(graph, {label: result.labels.tolist()})
    return partition


@public("nx_nac")
def fit(
    G: Graph,
    k: Count,
    attr: Attr = DEFAULT_ATTR,
    *,
    method: MethodName | Method = "nac",
    weight: Weight = None,
    missing: Missing = "warn",
    seed: Seed = 0,
    progress: bool | None = None,
) -> Result:
    """Find communities as `communities` does, but write nothing and keep all that was computed.

    Parameters
    ----------
    G, k, attr, method, weight, missing, seed, progress
        As in `communities`.

    Returns
    -------
    Result
        The labels, and what they came from.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4)
    >>> result.method, result.labels.shape, result.embedding.shape
    ('nac', (400,), (400, 4))
    """
    graph, attr = open_graph(G, attr)
    return _run(graph, k, attr, method, weight, missing, None, seed, progress)


def _run(
    graph: Adapter,
    k: Count,
    attr: Attr,
    method: MethodName | Method,
    weight: Weight,
    missing: Missing,
    label: str | None,
    seed: Seed,
    progress: bool | None,
) -> Result:
    n = len(graph.nodes)
    chosen, rng = check_method(method, n), as_generator(seed)
    count = check_k(k, n, limited=not chosen._finds_levels)
    with progress_bar(progress), worker_threads():
        snapshot = read_snapshot(
            graph, attr, chosen._uses_covariates, weight, missing, chosen._finds_levels, label
        )
        problem = snapshot.problem()
        found = checked(problem, solve(problem, count, chosen, rng), count)
    said = emit_warnings([*snapshot.notices, *found.selected.notices], graph.ids)
    return Result(snapshot.warned_of(said), found)
