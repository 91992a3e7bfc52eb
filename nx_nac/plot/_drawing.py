"""The graph itself."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import sparse

from nx_nac._base.notices import counted
from nx_nac._base.public import public
from nx_nac._base.types import Array, Graph, Sparse
from nx_nac._input.adapters import adapt
from nx_nac._input.adapters.protocol import read_adjacency
from nx_nac._result.result import Result, labels_on
from nx_nac.plot import _style as style
from nx_nac.plot._layout import force_layout

MOST_NODES = 4000
MOST_EDGES = 30_000
MOST_NAMES = 40  # nodes, up to which each is named


@public("nx_nac.plot")
def graph(G: Graph, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the graph with its communities in colour, and its isolated nodes in rows below.

    The layout draws a community together as well as neighbours, so it shows the labels, and is
    no test of them. Past 4,000 nodes or 30,000 edges a sample is drawn, with a caption.

    Parameters
    ----------
    G : networkx.Graph or igraph.Graph
        The graph of the run, or a part of it.
    result : Result
        From `nx_nac.fit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.karate_club_graph()
    >>> ax = nx_nac.plot.graph(G, nx_nac.fit(G, k=2, attr="club"))
    """
    adapter = adapt(G)
    ax = style.axes(result, ax, (9, 5.5))
    labels, whole = labels_on(result, adapter, subgraph=True), read_adjacency(adapter, None)
    linked, isolated = _thinned(whole)
    shown, A = len(linked) + len(isolated), whole[linked][:, linked]
    size = float(np.clip(9000 / shown, 7, 110))

    points, edges = np.zeros((0, 2)), np.zeros((0, 2), int)
    if len(linked):
        points, edges = force_layout(A, labels[linked]), np.transpose(sparse.triu(A).nonzero())
        edges = edges[style.sample(len(edges), MOST_EDGES)]
        faint = float(np.clip(9 / np.sqrt(len(edges) + 1), 0.05, 0.45))
        lines = LineCollection(list(points[edges]), colors=style.GREY, alpha=faint, zorder=1)
        ax.add_collection(lines).set_linewidth(0.3 + faint)
        degrees = np.diff(whole.indptr)[linked]
        style.dots(
            ax, points, labels[linked], size * (0.6 + 0.4 * (degrees / degrees.mean()) ** 0.7)
        )
    if len(isolated):
        isolated = isolated[np.argsort(labels[isolated], kind="stable")]
        gap = 0.15 if shown <= MOST_NAMES else np.sqrt(size) / 270
        row, column = np.divmod(np.arange(len(isolated)), int(1 / gap) + 1)
        rows = np.column_stack([column * gap, -0.1 - min(gap, 0.05) / 3 - row * min(gap, 0.08)])
        style.dots(ax, rows, labels[isolated], size)
        count = counted(int(np.sum(np.diff(whole.indptr) == 0)), "isolated node")
        ax.text(0, -0.08, count, fontsize="small", color=style.GREY)
        points = np.vstack([points, rows])
    if shown <= MOST_NAMES:
        for node, point in zip([*linked, *isolated], points, strict=True):
            name = style.short(adapter.ids[node])
            text = ax.annotate(
                name, tuple(point), (0, -7), textcoords="offset points", ha="center", va="top"
            )
            text.set(fontsize="x-small", parse_math=False, usetex=False)
    if shown < len(labels) or 2 * len(edges) < whole.nnz:
        nodes = f"{shown:,} of {len(labels):,} nodes"
        style.caption(ax, f"Thinned to {nodes} and {len(edges):,} of {whole.nnz // 2:,} edges")
    style.legend(ax, result)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _thinned(A: Sparse) -> tuple[Array, Array]:
    """Choose nodes with and without edges, in proportion, and the former along with a neighbour."""
    degrees = np.diff(A.indptr)
    linked, isolated = np.flatnonzero(degrees), np.flatnonzero(degrees == 0)
    if len(degrees) <= MOST_NODES:
        return linked, isolated
    share = MOST_NODES / len(degrees)
    seeds = linked[style.sample(len(linked), int(np.ceil(share * len(linked) / 2)))]
    partners = A.indices[A.indptr[seeds] + np.random.default_rng(0).integers(degrees[seeds])]
    kept = style.sample(len(isolated), int(np.ceil(share * len(isolated))))
    return np.union1d(seeds, partners), isolated[kept]
