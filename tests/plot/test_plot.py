import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import nx_nac
from nx_nac import plot
from nx_nac._solve.run import METHODS
from tests.graphs import EDGES, TRUTH, Igraph, X, caught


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
    assert np.array_equal(axes[3].lines[0].get_ydata(), result.spectrum)
    assert list(axes[4].lines[0].get_ydata()) == list(result.scores.values())
    assert plt.get_fignums() == [figure.number]


def test_bad_arguments_are_named():
    g = Igraph.graph(60, EDGES, x=X)
    with pytest.raises(ValueError, match="k='auto'"):
        plot.scores(nx_nac.fit(g, 3))
    with pytest.raises(TypeError, match=r"nx_nac\.fit"):
        plot.graph(g, nx_nac.communities(g, 3))
