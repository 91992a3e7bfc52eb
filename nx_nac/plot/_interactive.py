"""The graph, to zoom into and hover over."""

from html import escape
from typing import Any

import numpy as np

from nx_nac._base.public import public
from nx_nac._base.types import Graph
from nx_nac._input.covariates.cells import Values
from nx_nac._result.naming import node_values
from nx_nac._result.result import Result, snapshot_of
from nx_nac.plot import _style as style
from nx_nac.plot._scene import Scene

MOST_NODES = 100_000
MOST_EDGES = 40_000
MOST_ATTRIBUTES = 8
WEBGL_FROM = 2_000  # nodes, past which SVG is slow
SYMBOLS = "circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x"


@public("nx_nac.plot")
def interactive(
    G: Graph, result: Result, *, pos: Any = None, labels: str | Values | None = None
) -> Any:
    """Draw the graph as a Plotly figure. This needs the extra ``interactive``.

    Drag to zoom, hover for a node's name, attributes and confidence, and click the legend to hide
    a community. ``figure.write_html(path)`` saves one file that needs no network.

    Parameters
    ----------
    G, result, pos, labels
        As in `graph`.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.karate_club_graph()
    >>> figure = nx_nac.plot.interactive(G, nx_nac.explore(G))
    """
    try:
        from plotly import graph_objects as go
    except ImportError:
        raise ImportError(
            "plot.interactive needs Plotly: pip install 'nx_nac[interactive]'."
        ) from None
    scene = Scene.of(G, result, pos, labels, MOST_NODES, MOST_EDGES)
    values, groups = node_values(snapshot_of(result), MOST_ATTRIBUTES), scene.edge_groups
    names, points = [_text(name) for name in result.names], scene.points
    points = points if pos is not None else points.astype(np.float32)
    trace = (
        go.Scattergl
        if len(scene.nodes) > WEBGL_FROM or len(groups) > 5 * WEBGL_FROM
        else go.Scatter
    )

    def about(node: int) -> str:
        row = scene.rows[node]
        lines = [
            f"<b>{_text(scene.names[node])}</b>",
            f"community {scene.labels[node]}: {names[scene.labels[node]]}",
        ]
        lines.append(f"confidence: {result.confidence[row]:.2f}")
        return "<br>".join(
            lines + [f"{_text(name)}: {_text(texts[row])}" for name, texts in values if texts[row]]
        )

    figure, faint = go.Figure(), float(np.clip(12 / np.sqrt(len(groups) + 1), 0.08, 0.5))
    for c in np.unique(groups).tolist():
        ends = np.pad(
            points[scene.edges[groups == c]], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan
        )
        line = {"color": style.GREY if c < 0 else style.colour(c), "width": 0.7}
        x, y = ends.reshape(-1, 2).T
        figure.add_trace(
            trace(
                x=x,
                y=y,
                mode="lines",
                line=line,
                opacity=faint if c >= 0 else faint**1.3,
                hoverinfo="skip",
                legendgroup=str(c),
                name="edges between",
                showlegend=c < 0,
                legendrank=2000,
            )
        )
    diameter = float(np.clip(230 / np.sqrt(len(scene.nodes)), 3.5, 15))
    for c in np.unique(scene.labels[scene.nodes]).tolist():
        nodes = scene.nodes[scene.labels[scene.nodes] == c]
        marker = {
            "color": style.colour(c),
            "symbol": SYMBOLS[style.MARKERS.index(style.marker(c))],
            "size": diameter * np.sqrt(np.minimum(scene.sizes[nodes], 9)),
            "opacity": 0.9,
            "line": {"color": "white", "width": diameter / 20},
        }
        figure.add_trace(
            trace(
                x=points[nodes, 0],
                y=points[nodes, 1],
                mode="markers",
                marker=marker,
                text=[about(node) for node in nodes.tolist()],
                hoverinfo="text",
                legendgroup=str(c),
                name=f"{c} ({np.sum(result.labels == c):,}): {names[c]}",
                showlegend=True,
            )
        )
    return figure.update_layout(
        template="none",
        height=650,
        margin={"l": 10, "r": 10, "t": 40, "b": 10},
        hovermode="closest",
        title={"text": scene.caption, "font": {"size": 11}},
        legend={
            "title": {"text": "community (nodes)"},
            "itemsizing": "constant",
            "tracegroupgap": 0,
        },
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
    )


def _text(value: object) -> str:
    """Keep a user's text from being read as markup or as a formula."""
    return escape(style.short(value, 70), quote=False).replace("$", "&#36;")
