"""The graph itself."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patheffects import withStroke

from nx_nac._base.notices import counted
from nx_nac._base.public import public
from nx_nac._base.types import Graph
from nx_nac._input.columns import Values
from nx_nac._result.result import Result
from nx_nac.plot import _style as style
from nx_nac.plot._colours import MOST_IN_LEGEND, Palette
from nx_nac.plot._scene import Scene
from nx_nac.table import short

MOST_NODES = 50_000  # about as many dots as a figure has room for
MOST_EDGES = 30_000
CHARACTER = np.array([0.011, 0.034])  # its width and height, against the height of the picture


@public("nx_nac.plot")
def graph(
    G: Graph,
    result: Result,
    *,
    ax: Axes | None = None,
    pos: Any = None,
    labels: str | Values | None = None,
) -> Axes:
    """Draw the graph with its communities in colour, and its isolated nodes in rows below.

    The edges decide the layout. Communities are drawn together only as far as their modularity
    exceeds a random graph's. Past 50,000 nodes or 30,000 edges a sample is drawn, with a caption.

    The legend names the 20 largest communities, and each has its own colour. Further ones differ
    from those with which they share many edges. With types of node, markers show those.

    Parameters
    ----------
    G : graph
        The graph of the run, or a part of it.
    result : Result
        From `nx_nac.fit` or `nx_nac.explore`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.
    pos : dict, igraph.Layout or array, optional
        Your own position for each node.
    labels : str, mapping, Series or list, optional
        The attribute, or the values, by which the nodes with the most weight are named.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.karate_club_graph()
    >>> ax = nx_nac.plot.graph(G, nx_nac.explore(G))
    """
    scene = Scene.of(G, result, pos, labels, MOST_NODES, MOST_EDGES)
    ax, size = style.axes(result, ax, (11, 6.5)), float(np.clip(14_000 / len(scene.nodes), 4, 110))
    palette = Palette.of(result)
    if len(scene.edges):
        groups = np.sort(scene.edge_groups)
        faint = float(np.clip(12 / np.sqrt(len(groups)), 0.06, 0.5))
        colours = to_rgba_array([*palette.colours.tolist(), style.GREY])[groups]
        colours[:, 3] = np.where(groups < 0, faint**1.5, faint)
        segments = scene.points[scene.edges[np.argsort(scene.edge_groups, kind="stable")]]
        ax.add_collection(
            LineCollection(list(segments), colors=colours, linewidths=0.3 + faint, zorder=1)
        )
    apart = (scene.degrees[scene.nodes] == 0) & (pos is None)
    for rows in (scene.nodes[~apart], scene.nodes[apart]):
        shapes, sizes = None if scene.shapes is None else scene.shapes[rows], scene.sizes[rows]
        style.dots(ax, scene.points[rows], scene.labels[rows], size * sizes, palette, shapes)
    if apart.any():
        count = counted(int(np.sum(scene.degrees == 0)), "isolated node")
        ax.text(0, -0.09, count, fontsize="small", color=style.GREY)
    for node in _to_name(scene):
        text = ax.annotate(
            short(scene.names[node], 28),
            tuple(scene.points[node]),
            (0, -5),
            textcoords="offset points",
            ha="center",
            va="top",
        )
        text.set(fontsize="x-small", parse_math=False, usetex=False)
        text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    style.caption(ax, scene.caption)
    style.legend(ax, result, palette, style.type_texts(result))
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _to_name(scene: Scene) -> list[int]:
    """Choose all nodes of a small graph, or else each community's heaviest where they fit."""
    if len(scene.labels) <= style.MOST_NAMES:
        return list(range(len(scene.labels)))
    order = np.lexsort((-scene.weights, scene.labels))
    ranks = np.arange(len(order)) - np.searchsorted(scene.labels[order], scene.labels[order])
    hubs = (ranks < 6) & (scene.labels[order] < MOST_IN_LEGEND) & (scene.degrees[order] > 0)
    points = scene.points / (np.ptp(scene.points, axis=0).max() or 1)
    chosen: dict[int, int] = {}  # each node, and the length of its name
    counts, most = np.zeros(scene.labels.max() + 1, int), 2 if scene.named else 1
    for node in order[hubs][np.argsort(ranks[hubs], kind="stable")].tolist():
        length, c = len(short(scene.names[node], 28)), scene.labels[node]
        clear = all(
            np.any(
                np.abs(points[node] - points[other]) > CHARACTER * [(length + theirs) / 2 + 1, 1]
            )
            for other, theirs in chosen.items()
        )
        if clear and counts[c] < most:
            chosen[node], counts[c] = length, counts[c] + 1
    return list(chosen)
