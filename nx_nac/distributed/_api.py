"""Tables in, a table of labels out."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import dask.dataframe as dd
import numpy as np

from nx_nac._base.arguments import as_generator, check_integer, check_k
from nx_nac._base.notices import emit_warnings
from nx_nac._base.public import public
from nx_nac._base.types import Seed
from nx_nac._solve.fallbacks import with_fallbacks
from nx_nac._solve.run import check_method
from nx_nac.distributed._blocks import partition
from nx_nac.distributed._checks import check_modularity
from nx_nac.distributed._clustering import cluster, table_of
from nx_nac.distributed._embedding import embed
from nx_nac.distributed._tables import Tables
from nx_nac.methods import NAC, Generalized


@public("nx_nac.distributed")
def communities(
    edges: dd.DataFrame,
    nodes: dd.DataFrame,
    k: int,
    attr: str | Sequence[str],
    *,
    method: Literal["nac", "generalized"] | NAC | Generalized = "nac",
    source: str = "source",
    target: str = "target",
    id: str = "id",
    weight: str | None = None,
    seed: Seed = 0,
) -> dd.DataFrame:
    """Find communities in a graph that is given as two Dask DataFrames.

    The work is done at once, on the current ``dask.distributed`` client, or on Dask's local
    scheduler if there is none. The rules for edges are those of `nx_nac.communities`.

    Parameters
    ----------
    edges : dask.dataframe.DataFrame
        A row for each edge, in any order and any partitions.
    nodes : dask.dataframe.DataFrame
        A row for each node, isolated ones too.
    k : int
        The number of communities.
    attr : str or list of str
        Numeric columns of `nodes`. Together they are X, used as given, like one `nx_nac.Vector`.
    method : {"nac", "generalized"} or the method's object, default "nac"
        An α that is given must be one number.
    source, target : str
        The columns of `edges` that hold the ids of its ends.
    id : str
        The column, or the index, of `nodes` that holds the ids: integers or strings.
    weight : str, optional
        The column of `edges` that holds weights.
    seed : int, Generator, RandomState or None, default 0
        The source of randomness.

    Returns
    -------
    dask.dataframe.DataFrame
        The `id` column and ``community``, in no particular order, held by the workers.
        Communities are numbered by falling size, and equal ones by their smallest id.

    Warns
    -----
    NACWarning
        If values were missing, another method ran, or the modularity is near chance.

    Examples
    --------
    >>> import dask.dataframe as dd, nx_nac.distributed
    >>> edges = dd.from_dict({"source": ["a", "c"], "target": ["b", "d"]}, npartitions=1)
    >>> columns = {"id": list("abcde"), "u": [1, 1, 0, 0, 0.9], "v": [0, 0, 1, 1, 0.1]}
    >>> nodes = dd.from_dict(columns, npartitions=2)
    >>> labels = nx_nac.distributed.communities(edges, nodes, k=2, attr=["u", "v"])
    >>> labels.compute().sort_values("id")["community"].tolist()
    [0, 0, 1, 1, 0]
    """
    k, chosen, rng = check_integer(k, "k"), check_method(method, 0), as_generator(seed)
    if not isinstance(chosen, NAC | Generalized):
        raise ValueError(f"method must be 'nac' or 'generalized' on Dask, not {chosen._name!r}.")
    if isinstance(chosen.alpha, np.ndarray):
        raise ValueError("alpha must be one number on Dask, where the nodes have no order.")
    tables = Tables.checked(edges, nodes, attr, source, target, id, weight)
    check_k(k, tables.n)
    graph = partition(tables, k)
    has_edges = bool(graph.adjacency.tiles)
    embedding, fallbacks = with_fallbacks(partial(embed, graph, k, rng), chosen, k, has_edges)
    groups = cluster(embedding, k, rng)
    labels, order, notices = table_of(groups, graph.ids, tables, k)
    notices += check_modularity(graph.adjacency, groups, order)
    emit_warnings([*tables.notices, *fallbacks, *embedding.notices, *notices], [])
    return labels
