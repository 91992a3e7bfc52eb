"""The graph, to zoom into and hover over."""

from itertools import cycle
from typing import Any

import numpy as np

from nx_nac._base.public import public
from nx_nac._base.types import Array, Graph
from nx_nac._input.columns import Values
from nx_nac._result.members import node_values
from nx_nac._result.result import Result, snapshot_of
from nx_nac.plot import _style as style
from nx_nac.plot._colours import MOST_IN_LEGEND, Palette
from nx_nac.plot._plotly import graph_objects, plain
from nx_nac.plot._scene import Scene

MOST_NODES = 100_000
MOST_EDGES = 40_000
MOST_ATTRIBUTES = 8
WEBGL_FROM = 2_000  # nodes, past which SVG is slow
SYMBOLS = "circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x"  # as MARKERS
GLYPHS = "", "■ ", "▲ ", "◆ ", "▼ ", "✚ ", "✖ "  # the same in the legend, whose swatches are alike
REST = MOST_IN_LEGEND  # the group of all communities that the legend does not name
BETWEEN = -1  # the group of the edges that join two communities
DIGITS = 5  # of an edge's coordinates, against the picture's width: a pixel at 100 times the size


@public("nx_nac.plot")
def interactive(
    G: Graph, result: Result, *, pos: Any = None, labels: str | Values | None = None
) -> Any:
    """Draw the graph as a Plotly figure. This needs the extra ``interactive``.

    Drag to zoom, hover for a node's name, attributes and confidence, and click the legend to hide
    a community. The legend has the 20 largest, and one entry for all the rest.
    ``figure.write_html(path)`` saves one file that needs no network.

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
    go = graph_objects("interactive")
    scene, palette = Scene.of(G, result, pos, labels, MOST_NODES, MOST_EDGES), Palette.of(result)
    trace = go.Scattergl if len(scene.nodes) > WEBGL_FROM else go.Scatter
    entries = _entries(result, palette)
    shapes = _edge_shapes(scene, palette, entries)
    glyphs = cycle(["● ", *GLYPHS[1:]])
    key = [next(glyphs) + plain(text) for text in style.type_texts(result)]
    return go.Figure(
        [trace(each) for each in _node_traces(scene, result, palette, entries)],
        {
            "shapes": shapes,
            "template": "none",
            "height": 650,
            "margin": {"l": 10, "r": 10, "t": 40, "b": 10},
            "hovermode": "closest",
            "title": {"text": "   ".join([*key, scene.caption]).strip(), "font": {"size": 11}},
            "legend": {
                "title": {"text": "community (nodes)"},
                "itemsizing": "constant",
                "tracegroupgap": 0,
            },
            "xaxis": {"visible": False},
            "yaxis": {"visible": False, "scaleanchor": "x"},
        },
    )


def _entries(result: Result, palette: Palette) -> dict[int, dict[str, Any]]:
    """Give each group its place in the legend, which its nodes and its edges share."""
    names = {BETWEEN: "edges between"}
    for group, text in enumerate(style.legend_texts(result)):
        glyph = "" if group == REST or result.types else GLYPHS[palette.markers[group]]
        names[group] = glyph + plain(text)
    return {
        group: {
            "name": name,
            "legendgroup": str(group),
            "legendrank": REST + 1 if group == BETWEEN else group,
        }
        for group, name in names.items()
    }


def _node_traces(
    scene: Scene, result: Result, palette: Palette, entries: dict[int, dict[str, Any]]
) -> list[dict[str, Any]]:
    """Give a trace for each entry of the legend. One for each community would take minutes."""
    diameter = float(np.clip(230 / np.sqrt(len(scene.nodes)), 3.5, 15))
    sizes = np.round(diameter * np.sqrt(np.minimum(scene.sizes, 9)), 1)
    hovers, with_edges = _hover_texts(scene, result), np.minimum(scene.edge_groups, REST)
    groups, traces = np.minimum(scene.labels[scene.nodes], REST), []
    for group in np.unique(groups).tolist():
        places = np.flatnonzero(groups == group)
        nodes = scene.nodes[places]
        communities = scene.labels[nodes] if group == REST else group
        shapes = palette.markers[communities] if scene.shapes is None else scene.shapes[nodes]
        marker = {
            "color": palette.colours[communities].tolist(),
            "symbol": np.array(SYMBOLS)[shapes].tolist(),
            "size": sizes[nodes],
            "opacity": 0.9,
            "line": {"color": "white", "width": diameter / 20},
        }
        traces.append(
            {
                "x": scene.points[nodes, 0],
                "y": scene.points[nodes, 1],
                "mode": "markers",
                "marker": marker,
                "text": [hovers[place] for place in places.tolist()],
                "hoverinfo": "text",
                "showlegend": group not in with_edges,
                **entries[group],
            }
        )
    return traces


def _hover_texts(scene: Scene, result: Result) -> list[str]:
    """Say what each of the scene's `nodes` is."""
    names, hovers = [plain(style.short_name(name)) for name in result.names], []
    values = node_values(snapshot_of(result), MOST_ATTRIBUTES)
    values = [(plain(name), texts) for name, texts in values]
    for node in scene.nodes.tolist():
        row, c = scene.rows[node], scene.labels[node]
        lines = [
            f"<b>{plain(scene.names[node])}</b>",
            *([f"type: {plain(result.types[row])}"] if result.types else []),
            f"community {c}: {names[c]}",
            f"confidence: {result.confidence[row]:.2f}",
            *(f"{name}: {plain(texts[row])}" for name, texts in values if texts[row]),
        ]
        hovers.append("<br>".join(lines))
    return hovers


def _edge_shapes(
    scene: Scene, palette: Palette, entries: dict[int, dict[str, Any]]
) -> list[dict[str, Any]]:
    """Give the edges of each group as one SVG path.

    As traces they take several times as long to open: WebGL draws lines slowly without a GPU,
    and an SVG trace makes an element of each edge. A click hides only those shapes that the legend
    shows, so a group's entry is its shape's, and its nodes follow.
    """
    groups, shapes = np.minimum(scene.edge_groups, REST), []
    faint = float(np.clip(12 / np.sqrt(len(groups) + 1), 0.08, 0.5))
    width = np.ptp(scene.points, axis=0).max() or 1
    points = scene.points.round(DIGITS - int(np.floor(np.log10(width))))
    for group in np.unique(groups).tolist():
        colour = style.GREY if group in (BETWEEN, REST) else str(palette.colours[group])
        red, green, blue = bytes.fromhex(colour[1:])
        opacity = faint**1.3 if group == BETWEEN else faint
        shapes.append(
            {
                "type": "path",
                "path": _path(points[scene.edges[groups == group]]),
                "layer": "below",
                "line": {"color": f"rgba({red},{green},{blue},{opacity:.3f})", "width": 0.7},
                # Lines enclose nothing, so this colours only the swatch in the legend.
                "fillcolor": None if group == BETWEEN else colour,
                "showlegend": True,
                **entries[group],
            }
        )
    return shapes


def _path(ends: Array) -> str:
    """Write edges, of shape (m, 2 ends, 2 coordinates), as an SVG path."""
    return "".join(f"M{a},{b}L{c},{d}" for a, b, c, d in ends.reshape(-1, 4).tolist())
