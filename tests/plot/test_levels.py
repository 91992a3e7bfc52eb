"""Pictures of many communities, and of their levels."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.colors import to_hex, to_rgb

import nx_nac
from nx_nac import plot
from nx_nac._solve.run import METHODS
from nx_nac.plot._traits import AREA
from tests.graphs import EDGES, Igraph, X, caught
from tests.plot.lattice import ODD, lattice
from tests.plot.test_plot import dots
from tests.result.nested import with_levels


def node_colours(g, result, pos):
    """Read each node's colour off the drawing."""
    found = {}
    for group in dots(plot.graph(g, result, pos=pos)):
        points = map(tuple, group.get_offsets().tolist())
        found |= zip(points, map(to_hex, group.get_facecolors()), strict=True)
    return np.array([found[x, y] for x, y in pos.tolist()])


def spans(column):
    """Give the top and the bottom of each cell of the icicle's column."""
    return np.array([path.get_extents().intervaly for path in column.get_paths()])


@pytest.mark.parametrize("blocks", [[4], [24, 4], [24, 12, 6, 2]])
def test_communities_that_share_a_border_differ_in_colour(blocks):
    g, result, pos = lattice(48, blocks, len(blocks) - 1)
    colours = np.array([to_rgb(colour) for colour in node_colours(g, result, pos)])
    first, second = np.transpose(g.get_edgelist())
    apart = np.linalg.norm(colours[first] - colours[second], axis=1)
    border = result.labels[first] != result.labels[second]
    assert apart[border].min() > 0.08
    assert apart[~border].max() == 0


def test_a_few_communities_have_the_colours_for_the_colour_blind():
    g, result, pos = lattice(12, [6, 3], 0)
    okabe_and_ito = np.array(["#0072b2", "#e69f00", "#009e73", "#cc79a7"])
    assert np.array_equal(node_colours(g, result, pos), okabe_and_ito[result.labels])


@pytest.mark.parametrize("blocks", [[24, 8], [12, 6], [12, 6, 2]])
def test_the_largest_communities_of_a_level_can_be_told_apart(blocks):
    g, result, pos = lattice(24, blocks, len(blocks) - 1)
    colours = dict(zip(result.labels, node_colours(g, result, pos), strict=True))
    listed = [np.array(to_rgb(colours[c])) for c in range(min(result.k, 20))]
    assert min(np.linalg.norm(a - b) for a, b in combinations(listed, 2)) > 0.2


def test_a_parents_colour_goes_to_one_child():
    g, result, pos = lattice(24, [12, 6], 1)
    above, own = (node_colours(g, level, pos) for level in result.levels)
    assert sorted(result.parents[np.unique(result.labels[above == own])]) == [0, 1, 2, 3]


def test_the_nodes_with_the_most_weight_are_named():
    edges = [[hub, leaf] for hub, last in ((0, 50), (1, 10)) for leaf in range(2, last)]
    weights = [100 if hub else 1 for hub, _ in edges]
    g = Igraph.graph(50, edges, weights=weights)
    with caught():
        result = nx_nac.explore(g, k=1, weight="w")
    assert [text.get_text() for text in plot.graph(g, result).texts] == ["1"]


def test_a_community_has_one_colour_in_the_graph_and_in_both_trees():
    pytest.importorskip("plotly")
    g, result, pos = lattice(22, [12, 6, 2], 1)
    columns, tiles = plot.levels(result).collections, plot.treemap(result).data[0]
    tile_colours = dict(zip(tiles.ids, tiles.marker.colors, strict=True))
    for level, column in zip(result.levels, columns, strict=True):
        expected = node_colours(g, level, pos).tolist()
        assert [to_hex(column.get_facecolors()[c]) for c in level.labels] == expected
        assert [tile_colours[f"{level.level}/{c}"] for c in level.labels] == expected
        found = {}
        for trace in plot.interactive(g, level, pos=pos).data:
            colours = np.broadcast_to(trace.marker.color, len(trace.x))
            found |= zip(zip(trace.x, trace.y, strict=True), colours, strict=True)
        assert [found[x, y] for x, y in pos.tolist()] == expected


@pytest.mark.parametrize("blocks", [[2], [12, 2]])
def test_the_legend_has_the_largest_and_counts_the_rest(blocks):
    g, result, pos = lattice(24, blocks, len(blocks) - 1)
    legend = plot.graph(g, result, pos=pos).get_legend()
    texts = [text.get_text() for text in legend.get_texts()]
    assert texts == [f"{c} (4): {result.names[c]}" for c in range(20)] + ["and 124 more (496)"]
    assert len({(h.get_color(), h.get_marker()) for h in legend.legend_handles[:20]}) == 20


def test_a_cell_is_as_tall_as_its_community_and_lies_beside_its_parent():
    result = lattice(22, [12, 6, 2], 1)[1]
    ax = plot.levels(result)
    cells = list(map(spans, ax.collections))
    for level, own in zip(result.levels, cells, strict=True):
        assert (own[:, 1] - own[:, 0]).tolist() == list(map(len, level.communities))
        assert np.sort(own[:, 0]).tolist() == [0, *np.sort(own[:, 1])[:-1]]
        if level.level:
            above = cells[level.level - 1][level.parents]
            assert np.all((above[:, 0] <= own[:, 0]) & (own[:, 1] <= above[:, 1]))
    titles = [text.get_text() for text in ax.get_xticklabels()]
    assert titles == ["level 0\nk = 4", "level 1\nk = 16", "level 2\nk = 121"]
    assert [patch.get_center()[0] for patch in ax.patches] == [pytest.approx(1)]


def written(ax):
    """Draw the icicle, check that each text is within its own cell, and give the texts."""
    ax.figure.canvas.draw()
    texts = [text for text in ax.texts if text.get_text()]
    for text in texts:
        column, c = round(text.get_position()[0]), int(text.get_text().split(":")[0])
        cell = ax.collections[column].get_paths()[c].get_extents(ax.transData)
        for corner in text.get_window_extent().corners():
            assert cell.contains(*corner)
            assert ax.bbox.contains(*corner)
    boxes = [text.get_window_extent() for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    return [text.get_text() for text in texts]


def test_names_stay_in_their_cells_at_any_size_and_zoom():
    result = lattice(22, [12, 6, 2], 0)[1].rename({0: "W" * 300, 1: ODD, 2: "north"})
    ax = plot.levels(result)
    usual = written(ax)
    assert "2: north" in usual
    assert f"1: {ODD}".split() in [text.split() for text in usual]
    ax.set_ylim(60, 10)
    finest = {f"{c}: {name}" for c, name in enumerate(result.levels[2].names)}
    assert len(finest & set(written(ax))) >= 10 > len(finest & set(usual))
    ax = plot.levels(result, ax=plt.figure(figsize=(2.5, 2)).add_subplot())
    assert 0 < len(written(ax)) < len(usual)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "edges", "k"), [(60, EDGES, 3), (1, [], 1)])
def test_one_level_of_any_method_is_a_tree(method, n, edges, k):
    pytest.importorskip("plotly")
    with caught():
        result = nx_nac.fit(Igraph.graph(n, edges, x=X[:n]), k, method=method)
    ax = plt.figure().add_subplot()
    assert plot.levels(result, ax=ax) is ax
    assert written(ax) == [f"{c}: {name}" for c, name in enumerate(result.names)]
    assert list(plot.treemap(result).data[0].values) == [n, *map(len, result.communities)]


def test_the_treemap_has_the_rows_of_the_tree():
    pytest.importorskip("plotly")
    result = lattice(22, [12, 6, 2], 1)[1]
    tiles = plot.treemap(result).data[0]
    for i, row in enumerate(result.tree().values(), 1):
        parent = "all" if row["parent"] is None else f"{row['level'] - 1}/{row['parent']}"
        assert (tiles.parents[i], tiles.values[i]) == (parent, row["size"])
    assert result.levels[-1].describe()[120]["set apart by"][0] in tiles.hovertext[-1]


@pytest.mark.parametrize("draw", [plot.levels, plot.treemap])
def test_a_partition_is_refused(draw):
    pytest.importorskip("plotly")
    with pytest.raises(TypeError, match=r"nx_nac\.fit"):
        draw([{0}, {1}])


def test_the_adjacency_matrix_keeps_siblings_together():
    result = lattice(22, [12, 6], 1)[1]
    frames = plot.adjacency(result).patches
    assert [frame.get_width() for frame in frames] == list(map(len, result.communities))
    parents = result.parents[np.argsort([frame.get_x() for frame in frames])]
    assert parents.tolist() == sorted(parents)


def test_a_level_of_little_modularity_is_laid_out_as_the_one_above():
    g, result, _ = lattice(16, [8, 1], 1)
    assert plot.positions(g, result) == plot.positions(g, result.levels[0])


def test_the_largest_dot_of_rare_traits_is_full_and_its_share_is_given():
    tags = [{f"t{i // 20}"} if i % 20 < 8 else {"other"} for i in range(60)]
    g = Igraph.graph(60, EDGES, tags=tags)
    ax = plot.attributes(with_levels(g, [np.arange(60) // 20], 0, nx_nac.Tags("tags")))
    np.testing.assert_allclose(dots(ax)[0].get_sizes(), AREA * np.eye(3).ravel())
    assert "(at most 40%)" in ax.get_title("right")


def test_scores_show_every_level_or_say_that_there_is_one():
    team = np.arange(12)
    chances = np.where(team[:, None] // 4 == team // 4, 0.05, 0.001) + 0.85 * np.eye(12)
    G = nx.Graph(nx.stochastic_block_model([15] * 12, chances, seed=0).edges)
    levels = nx_nac.explore(G).levels
    expected = [(level.k, nx.community.modularity(G, level.communities)) for level in levels]
    for level in levels:
        line, own = plot.scores(level).lines
        np.testing.assert_allclose(line.get_xydata(), expected, atol=1e-3)
        assert own.get_xdata() == [level.k]
    ax = plot.scores(nx_nac.explore(nx.ring_of_cliques(3, 10)))
    assert (ax.get_xticks().tolist(), ax.get_ylim()[0]) == ([3], 0)
    assert "one level" in ax.get_title("right")
