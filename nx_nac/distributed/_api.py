"""Tables in, a table of labels out."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import dask
import dask.dataframe as dd
import numpy as np

from nx_nac._base.arguments import as_generator, check_integer, check_k
from nx_nac._base.notices import Notice, emit_warnings, quoted
from nx_nac._base.public import public
from nx_nac._base.types import Seed, Weight
from nx_nac._input.columns import Column
from nx_nac._input.exploring import excluded
from nx_nac._solve.checks import UNDIVIDED
from nx_nac._solve.fallbacks import too_few_groups, with_fallbacks
from nx_nac._solve.run import check_method
from nx_nac.distributed._blocks import partition_for_eigenvectors, partition_for_strips
from nx_nac.distributed._checks import check_result
from nx_nac.distributed._clustering import cluster, unplaced
from nx_nac.distributed._embedding import embed
from nx_nac.distributed._encoder import for_exploring, for_the_paper
from nx_nac.distributed._gathering import MOST_GROUPS
from nx_nac.distributed._levels import find_levels
from nx_nac.distributed._output import order_of, table_of
from nx_nac.distributed._row_blocks import delay_whole
from nx_nac.distributed._sampling import NODES, sample
from nx_nac.distributed._tables import Encoding, Tables, check_table
from nx_nac.distributed._unasked_weights import about_unasked_weights
from nx_nac.distributed._workers import check_room
from nx_nac.methods import NAC, Generalized
from nx_nac.methods._auto import NO_STRUCTURE

Attr: TypeAlias = str | Column | Sequence[str | Column]


@public("nx_nac.distributed")
def communities(
    edges: dd.DataFrame,
    nodes: dd.DataFrame,
    k: int,
    attr: Attr,
    *,
    method: Literal["nac", "generalized"] | NAC | Generalized = "nac",
    source: str = "source",
    target: str = "target",
    id: str = "id",
    weight: Weight = None,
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
    attr : str, column object, or list of those
        Columns of `nodes`. Bare numeric ones together are used as given, like one `nx_nac.Vector`.
        Other bare names and column objects are fitted to a sample of the nodes. An encoding of more
        than 256 columns is reduced to that many singular vectors.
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
        If values were missing, weights were left unread, another method ran, or the edges do not
        support the communities.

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
    names, given = _named(attr)
    bare = [name for name in names if name not in given]
    tables = Tables.checked(edges, nodes, names, bare, source, target, id, weight, False)
    check_k(k, tables.n)
    columns: Encoding = tables.columns
    notices = list(tables.notices)
    if len(tables.numeric) < len(names):
        arguments = names, tables.declared, delay_whole(given), tables.numeric
        plan = dask.delayed(for_the_paper)(sample(tables), *arguments)
        columns = encoder = plan.compute()
        notices = list(encoder.notices)
    graph = partition_for_eigenvectors(tables, columns, k)
    has_edges = bool(graph.adjacency.tiles)
    embedding, fallbacks = with_fallbacks(partial(embed, graph, k, rng), chosen, k, has_edges)
    groups = cluster(embedding, k, rng)
    order = order_of(groups, graph.ids)
    labels = table_of({"community": (groups, order)}, graph.ids, tables)
    notices += graph.notices + about_unasked_weights(tables, graph.adjacency, False)
    notices += [*fallbacks, *embedding.notices, *unplaced(groups, graph.ids)]
    notices += too_few_groups(len(order), k) + check_result(graph, groups, order, embedding.method)
    emit_warnings(notices, [])
    return labels


@public("nx_nac.distributed")
def explore(
    edges: dd.DataFrame,
    nodes: dd.DataFrame,
    attr: Attr | None = None,
    *,
    exclude: str | Iterable[str] = (),
    source: str = "source",
    target: str = "target",
    id: str = "id",
    weight: Weight = None,
    seed: Seed = 0,
) -> dd.DataFrame:
    """Find nested levels of communities in two Dask DataFrames, with nothing to choose.

    This is `nx_nac.explore` for a graph that does not fit one machine. The workers gather the nodes
    into small groups, the driver finds the levels among at most 200,000 of those, and the workers
    refine them. A graph as small as that goes to the driver ungrouped. The same seed gives the same
    labels for any partitions and any workers.

    Parameters
    ----------
    edges, nodes : dask.dataframe.DataFrame
        As in `communities`.
    attr : str, column object, or list of those, optional
        Columns of `nodes`, by default all. Each is read in the likeliest way, as a number, a date,
        a category, tags or text. Types and vocabularies are learned from a sample of the nodes.
    exclude : str or list of str
        Columns to leave out.
    source, target, id, weight, seed
        As in `communities`. An edge with a negative weight is no tie.

    Returns
    -------
    dask.dataframe.DataFrame
        The `id` column, ``community``, and ``level_0``, ``level_1`` and so on, coarsest first.
        ``community`` repeats the level that is best to read first. Each level is numbered by
        falling size, and lies strictly inside the one before.

    Warns
    -----
    NACWarning
        To say which columns were skipped and why, which nodes had values that the sample lacked or
        that cannot be read, that weights were left unread, and that the edges show no structure.

    Examples
    --------
    >>> import dask.dataframe as dd, networkx as nx, nx_nac.distributed
    >>> edges = dd.from_pandas(nx.to_pandas_edgelist(nx.ring_of_cliques(3, 10)), npartitions=2)
    >>> teams = ["red"] * 10 + ["green"] * 10 + ["blue"] * 11
    >>> nodes = dd.from_dict({"id": range(31), "team": teams}, npartitions=2)
    >>> labels = nx_nac.distributed.explore(edges, nodes).compute()
    >>> labels["community"].value_counts().sort_index().tolist()
    [11, 10, 10]
    """
    rng = as_generator(seed)
    check_table(nodes, "nodes")
    if re.fullmatch(r"level_\d", str(id)):
        raise ValueError(f"id={id!r} would clash with a column of labels: rename it.")
    offered = [name for name in nodes.columns if name != id]
    names, given = (offered, {}) if attr is None else _named(attr)
    left_out = excluded(exclude, list(map(str, offered)))
    names = [name for name in names if str(name) not in left_out]
    tables = Tables.checked(edges, nodes, names, [], source, target, id, weight, True)
    check_room(tables.n, min(tables.n // 2, MOST_GROUPS))

    texts = list(map(str, names))
    arguments = texts, tables.declared, delay_whole(given), [] if attr is None else texts
    encoder, learned = dask.delayed(for_exploring)(sample(tables), *arguments).compute()
    graph = partition_for_strips(tables, encoder)
    notices = [*_about_skipped(learned.skipped, tables.n), *encoder.notices, *graph.notices]
    notices += about_unasked_weights(tables, graph.adjacency, True)
    found, about_levels = find_levels(graph, learned, rng)

    columns = [(labels, order_of(labels, graph.ids)) for labels in found.levels]
    # Nested levels with as many communities are one and the same, and EM may have emptied some.
    distinct = {len(order): (labels, order) for labels, order in columns}.values()
    by_name = {f"level_{i}": column for i, column in enumerate(distinct)}
    labels = table_of({"community": columns[found.index], **by_name}, graph.ids, tables)
    is_explained = found.route in NO_STRUCTURE or not graph.adjacency.tiles
    if len(columns[found.index][1]) == 1 and not is_explained:
        about_levels.append(Notice(UNDIVIDED))
    emit_warnings([*notices, *about_levels], [])
    return labels


def _named(attr: Attr) -> tuple[list[Any], dict[str, Column]]:
    """Give the names of the columns in `attr`, and the column objects among them."""
    items = list(attr) if np.iterable(attr) and not isinstance(attr, str) else [attr]
    given = [item for item in items if isinstance(item, Column) and item.weight]
    if not all(isinstance(column.name, str) for column in given):
        raise TypeError("On Dask, a column object takes the name of a column of nodes, not values.")
    names = [
        item.name if isinstance(item, Column) else item
        for item in items
        if not isinstance(item, Column) or item.weight
    ]
    if not names:
        raise ValueError("attr must name one or more columns, with a weight above 0.")
    return names, {str(column.name): column for column in given}


def _about_skipped(skipped: dict[str, str], n: int) -> list[Notice]:
    if not skipped:
        return []
    reasons = "; ".join(f"{quoted(name)} is {reason}" for name, reason in skipped.items())
    basis = " on a sample of the nodes" if n > NODES else ""
    text = (
        f"Some columns were skipped{basis}: {reasons.rstrip('.')}. Pass them as exclude= to "
        "silence this, or as column objects to use them."
    )
    return [Notice(text)]
