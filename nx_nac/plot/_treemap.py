"""The tree of levels, to click through."""

import textwrap
from typing import Any, NamedTuple

import numpy as np

from nx_nac._base.notices import counted
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._result.result import Result, traits_of
from nx_nac._result.traits.wording import in_prose, leading
from nx_nac.plot import _style as style
from nx_nac.plot._colours import ink, level_colours
from nx_nac.plot._plotly import LONGEST, graph_objects, plain

ROOT = "all"  # the id of the tile that holds the top level
DEPTH = 3  # of the tiles in view: one community, its children and theirs
MOST_TRAITS = 5  # as in `describe`
LINE = 24  # characters in a line of a name, which suits a tile that is about square


class _Tile(NamedTuple):
    """A community, or the whole graph."""

    id: str
    parent: str
    size: int
    heading: str  # on one line, for when its children are in view
    text: str  # on several lines, for when they are not
    hover: str
    colour: str


@public("nx_nac.plot")
def treemap(result: Result) -> Any:
    """Show the tree of `result.levels` as a Plotly treemap. This needs the extra ``interactive``.

    A community's area is its size, and its colour is the one that `graph` gives it. Two levels
    are in view at a time. Click a community to descend into it, and the bar above to go back.
    Hover for its level, number, size and traits.

    Parameters
    ----------
    result
        As in `graph`.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> figure = nx_nac.plot.treemap(nx_nac.explore(nx.ring_of_cliques(30, 6)))
    """
    go, tree = graph_objects("treemap"), style.check_result(result).levels
    everyone = counted(len(result.labels), "node")
    tiles = [_Tile(ROOT, "", len(result.labels), everyone, everyone, everyone, "#eeeeee")]
    for level, colours in zip(tree, level_colours(tree[-1]), strict=True):
        tiles += _tiles(level, colours)
    trace = go.Treemap(
        ids=[tile.id for tile in tiles],
        parents=[tile.parent for tile in tiles],
        values=[tile.size for tile in tiles],
        branchvalues="total",
        labels=[tile.heading for tile in tiles],
        text=[tile.text for tile in tiles],
        textinfo="text",
        hovertext=[tile.hover for tile in tiles],
        hoverinfo="text",
        hoverlabel={"align": "left", "bgcolor": "white"},
        marker={"colors": [tile.colour for tile in tiles], "line": {"color": "white", "width": 1}},
        insidetextfont={"color": [ink(tile.colour) for tile in tiles]},
        maxdepth=DEPTH,
    )
    ks = ", ".join(f"level {level.level} has k = {level.k:,}" for level in tree)
    return go.Figure(trace).update_layout(
        template="none",
        height=650,
        margin={"l": 10, "r": 10, "t": 60, "b": 10},
        title={"text": f"Click to descend: {ks}" if len(tree) > 1 else "", "font": {"size": 11}},
    )


def _tiles(level: Result, colours: Array) -> list[_Tile]:
    sizes, tiles = np.bincount(level.labels, minlength=level.k).tolist(), []
    traits = [leading(each, MOST_TRAITS) for each in traits_of(level).of(level.level)]
    for c, name in enumerate(level.names):
        heading = f"{c}: {style.short_name(name)}"
        about = [
            f"<b>{plain(style.short_name(name, LONGEST))}</b>",
            f"level {level.level}, community {c}: {counted(sizes[c], 'node')}",
        ]
        if traits[c]:
            about += ["set apart by", *(f"• {plain(in_prose(trait))}" for trait in traits[c])]
        tile = _Tile(
            id=f"{level.level}/{c}",
            parent=ROOT if level.parents is None else f"{level.level - 1}/{level.parents[c]}",
            size=sizes[c],
            heading=plain(heading),
            text="<br>".join(map(plain, textwrap.wrap(heading, LINE))),
            hover="<br>".join(about),
            colour=str(colours[c]),
        )
        tiles.append(tile)
    return tiles
