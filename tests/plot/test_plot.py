import igraph as ig
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import nx_nac
from nx_nac import plot
from nx_nac._solve.run import METHODS
from nx_nac.plot._traits import AREA
from tests.graphs import EDGES, TRUTH, Igraph, X, caught, groups, told


def dots(ax):
    return [c for c in ax.collections if isinstance(c, PathCollection)]


def colours(ax):
    found = [to_hex(colour) for group in dots(ax) for colour in group.get_facecolors()]
    return sorted(set(found), key=found.count, reverse=True)


def test_a_community_has_one_colour_everywhere(lib):
    G = lib.graph(63, EDGES, x=[*X, [1, 0, 0], [1, 0, 0], [0, 1, 0]])
    result = nx_nac.fit(G, 3)
    drawn = [plot.graph(G, result), plot.embedding(result), plot.adjacency(result)]
    legends = [[to_hex(h.get_color()) for h in ax.get_legend().legend_handles] for ax in drawn]
    blocks = [to_hex(patch.get_edgecolor()) for patch in drawn[2].patches]
    assert (
        colours(drawn[0]) == colours(drawn[1]) == blocks == legends[0] == legends[1] == legends[2]
    )


def test_isolated_nodes_stand_apart(lib):
    G = lib.graph(90, EDGES, x=X + X[::2])
    ax = plot.graph(G, nx_nac.fit(G, 3))
    linked, isolated = (group.get_offsets() for group in dots(ax))
    assert len(np.unique(isolated, axis=0)) == 30
    assert isolated[:, 1].max() < linked[:, 1].min()
    assert "30 isolated nodes" in [text.get_text() for text in ax.texts]


def test_a_large_graph_is_thinned_and_says_so(monkeypatch):
    monkeypatch.setattr("nx_nac.plot._drawing.MOST_NODES", 30)
    g = Igraph.graph(60, EDGES, x=X)
    ax = plot.graph(g, nx_nac.fit(g, 3))
    assert f"Thinned to {len(dots(ax)[0].get_offsets())} of 60 nodes" in ax.get_title("right")


def test_a_dollar_sign_stays_text(lib):
    bad = r"$\nonsense{$"
    G = lib.graph(
        40,
        [[0, 1], [20, 21]],
        ids=[f"{bad}{i}" for i in range(40)],
        x=[f"{bad}{t}" for t in TRUTH[:40]],
    )
    ax = plot.graph(G, nx_nac.fit(G, 2))
    ax.figure.canvas.draw()
    assert bad in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "edges", "k"), [(60, EDGES, range(2, 4)), (1, [], "auto")])
def test_every_result_is_drawn_on_the_callers_axes(method, n, edges, k):
    g = Igraph.graph(n, edges, x=X[:n])
    with caught():
        result = nx_nac.fit(g, k, method=method)
    figure, axes = plt.subplots(1, 5)
    assert plot.graph(g, result, ax=axes[0]) is axes[0]
    for draw, ax in zip(
        [plot.embedding, plot.adjacency, plot.spectrum, plot.scores], axes[1:], strict=True
    ):
        assert draw(result, ax=ax) is ax
    if method not in ("auto", "sdp") and n > 1:
        np.testing.assert_allclose(axes[3].lines[0].get_ydata(), result.spectrum)
    assert list(axes[4].lines[0].get_ydata()) == list(result.scores.values())
    assert plt.get_fignums() == [figure.number]


def test_bad_arguments_are_named():
    g = Igraph.graph(60, EDGES, x=X)
    with pytest.raises(ValueError, match="k='auto'"):
        plot.scores(nx_nac.fit(g, 3))
    with pytest.raises(TypeError, match=r"nx_nac\.fit"):
        plot.graph(g, nx_nac.communities(g, 3))


def purity(points, labels):
    """The share of nodes whose nearest neighbour in the picture is in their community."""
    distances = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.eye(len(points))
    return np.mean(labels[distances.argmin(axis=1)] == labels)


@pytest.mark.parametrize(("across", "least", "most"), [(0.005, 0.95, 1), (0.05, 0, 0.6)])
def test_communities_are_drawn_apart_only_if_the_edges_part_them(across, least, most):
    G = groups(4, 80, 0.05 if across == 0.05 else 0.15, across)[0]
    result = told(G, 4, method="network")[0]
    assert (
        least <= purity(np.array(list(plot.positions(G, result).values())), result.labels) <= most
    )


def test_positions_of_either_library_are_used_and_hubs_are_named(lib):
    G = lib.graph(60, EDGES, x=X, title=[f"T{i}" for i in range(60)])
    result, points = nx_nac.fit(G, 3), [(i % 20, 5 * (i // 20)) for i in range(60)]
    for pos in (dict(enumerate(points)), ig.Layout(points)):
        ax = plot.graph(G, result, pos=pos, labels="title")
        assert sorted(map(tuple, dots(ax)[0].get_offsets().tolist())) == sorted(points)
        assert {result.labels[int(text.get_text()[1:])] for text in ax.texts} == {0, 1, 2}
    with pytest.raises(ValueError, match="no position for 59"):
        plot.graph(G, result, pos=dict(enumerate(points[:-1])))


def test_the_legend_tells_like_communities_apart():
    G = nx.ring_of_cliques(12, 8)
    result = nx_nac.fit(G, 12, [f"{'a very long value ' * 5}{v // 48}" for v in G], method="auto")
    texts = [
        text.get_text().partition(": ")[2]
        for text in plot.graph(G, result).get_legend().get_texts()
    ]
    assert len(set(texts)) == 12


@pytest.mark.parametrize("method", ["network", "generalized", "auto"])
def test_the_spectrum_shows_the_gap(method):
    first, following = plot.spectrum(
        nx_nac.fit(Igraph.graph(60, EDGES, x=X), 3, method=method)
    ).lines
    assert len(following.get_ydata()) >= 3
    assert following.get_ydata().max() < 0.7 * first.get_ydata().min()


def test_one_community_has_plain_axes():
    assert plot.embedding(nx_nac.fit(Igraph.graph(60, EDGES, x=X), 1)).get_xlim() == (-1, 1)


def dot_plot(result):
    """Give each column's areas and colours, in the order of the planted groups."""
    ax = plot.attributes(result)
    order, drawn = result.labels[[0, 20, 40]], dots(ax)[0]
    areas, shades = (
        np.reshape(each, (3, -1))[order].T for each in (drawn.get_sizes(), drawn.get_array())
    )
    titles = [text.get_text() for text in ax.get_xticklabels()]
    assert len(set(titles)) == len(titles)
    return dict(zip(titles, zip(areas / AREA, shades, strict=True), strict=True))


def test_a_number_has_one_column_coloured_by_its_mean(lib):
    age = np.array([20, 30, 70])[TRUTH] + np.arange(60) % 2
    G = lib.graph(60, EDGES, age=age.tolist(), paid=(TRUTH == 1).tolist(), x=X)
    columns = dot_plot(nx_nac.fit(G, 3, ["age", "paid", "x"]))
    assert set(columns) == {"age", "paid", "x[0]", "x[1]", "x[2]"}
    np.testing.assert_allclose(columns["age"], [[1, 1, 1], [-2 / 3, -1 / 3, 1]])
    np.testing.assert_allclose(columns["paid"][1], [-0.5, 1, -0.5])
    np.testing.assert_allclose(columns["x[2]"][1], [-0.5, -0.5, 1], atol=0.1)


def test_an_outlier_does_not_colour_its_community():
    age = [1e300, *(np.array([20, 30, 70])[TRUTH] + np.arange(60) % 2)[1:]]
    columns = dot_plot(nx_nac.fit(Igraph.graph(60, EDGES, age=age, x=X), 3, ["age", "x"]))
    assert columns["age"][1].argsort().tolist() == [0, 1, 2]


def test_a_gap_is_no_low_value_and_no_other_category(lib):
    gaps = (TRUTH == 2) & (np.arange(60) % 4 > 0)
    age = np.where(gaps, np.nan, np.array([20, 40, 60])[TRUTH]).tolist()
    team = [None if gap else f"t{c}" for gap, c in zip(gaps, TRUTH, strict=True)]
    floor = [[1, 5, None][c] for c in TRUTH]
    G = lib.graph(60, EDGES, age=age, team=team, floor=floor)
    columns = dot_plot(nx_nac.fit(G, 3, [nx_nac.Number("age"), "team", "floor"], missing="ignore"))
    excess = np.array([20, 40, 60]) - np.nanmean(age)
    np.testing.assert_allclose(columns["age"], [[1, 1, 0.25], excess / excess[2]])
    np.testing.assert_allclose(columns["team = t2"][0], [0, 0, 0.25])
    np.testing.assert_allclose(columns["floor"], [[1, 1, 0], [-1, 1, 0]])


def test_hover_shows_nothing_for_a_gap(lib):
    pytest.importorskip("plotly")
    G = lib.graph(60, EDGES, age=[-1, *range(21, 80)], x=X)
    result = nx_nac.fit(G, 3, [nx_nac.Number("age", missing=-1), "x"], missing="ignore")
    texts = [text for trace in plot.interactive(G, result).data for text in trace.text or ()]
    assert [text[:8] for text in texts if "age: " not in text] == ["<b>0</b>"]


def test_a_dots_area_is_the_share_that_has_the_trait():
    team = ["$a$"] * 15 + ["b"] * 25 + ["c"] * 20
    ax = plot.attributes(nx_nac.explore(Igraph.graph(60, EDGES, team=team)))
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_xticklabels()] == [
        "team = $a$",
        "team = b",
        "team = c",
    ]
    areas = dots(ax)[0].get_sizes()
    np.testing.assert_allclose(areas / areas.max(), [0.75, 0.25, 0, 0, 1, 0, 0, 0, 1])
