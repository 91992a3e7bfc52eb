"""Tables in, a table of labels out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_nac.aliases import Seed
from nx_nac.arguments import check_integer, check_k, generator
from nx_nac.distributed.blocks import cut
from nx_nac.distributed.clustering import cluster, table_of
from nx_nac.distributed.embedding import embed
from nx_nac.distributed.tables import Tables
from nx_nac.methods import NAC, Generalized
from nx_nac.methods.protocol import Method
from nx_nac.notices import issue
from nx_nac.solve import check_method


def communities(
    edges: Any,
    nodes: Any,
    k: int,
    attr: str | Sequence[str],
    *,
    method: str | Method = "nac",
    source: str = "source",
    target: str = "target",
    id: str = "id",
    weight: str | None = None,
    seed: Seed = 0,
) -> Any:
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
    k, chosen, rng = check_integer(k, "k"), check_method(method, 0), generator(seed)
    if not isinstance(chosen, NAC | Generalized):
        raise ValueError(f"method must be 'nac' or 'generalized' on Dask, not {chosen._name!r}.")
    if isinstance(chosen.alpha, np.ndarray):
        raise ValueError("alpha must be one number on Dask, where the nodes have no order.")
    tables = Tables.checked(edges, nodes, attr, source, target, id, weight)
    check_k(k, tables.n)
    graph = cut(tables, k)
    embedding = embed(graph, k, chosen, rng)
    labels, notices = table_of(cluster(embedding, k, rng), graph.ids, tables, k)
    issue([*tables.notices, *embedding.notices, *notices], [])
    return labels
