"""A chain of results."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex

import nx_nac
from nx_nac import plot
from tests.graphs import caught
from tests.plot.lattice import ODD
from tests.result.test_series import firm, nearest


def test_an_id_keeps_its_colour_and_a_band_is_as_tall_as_its_nodes():
    G = nx.ring_of_cliques(3, 10)
    first = nx_nac.explore(G).rename({2: ODD})
    G.remove_edges_from(list(G.edges([3, 4])))
    G.add_edges_from((v, u) for v in (3, 4) for u in range(20, 30))
    second = nx_nac.explore(G, previous=first)
    ax = plot.changes([first, second], labels=["$a", 2025])
    ax.figure.canvas.draw()
    before, after = (
        {to_hex(x.get_facecolor()): x.get_height() for x in bars} for bars in ax.containers
    )
    assert sorted(after[colour] - before[colour] for colour in before) == [-2, 0, 2]
    bands = [path.vertices for path in ax.collections[0].get_paths()]
    heights = [np.ptp(each[each[:, 0] == each[0, 0], 1]) for each in bands]
    assert sorted(heights) == pytest.approx(sorted(row["nodes"] for row in second.moves.values()))
    assert [text.get_text() for text in ax.get_xticklabels()] == ["$a", "2025"]
    assert f"2: {ODD.replace(chr(10), ' ')}" in [x.get_text() for x in ax.get_legend().get_texts()]


def test_many_communities_are_gathered():
    G = nx.ring_of_cliques(30, 6)
    first = nx_nac.explore(G, k=30)
    legend = plot.changes([first, nx_nac.explore(G, previous=first)]).get_legend()
    assert legend.get_texts()[-1].get_text() == "and 10 more"


def test_results_that_are_no_chain_are_refused():
    result = nx_nac.explore(nx.ring_of_cliques(3, 10))
    with pytest.raises(ValueError, match="continues no earlier result"):
        plot.changes([result, result])
    with pytest.raises(ValueError, match="2 entries, for 1"):
        plot.changes([result], labels="ab")
    with pytest.raises(TypeError, match="list of results"):
        plot.changes(result)


def test_the_ids_of_another_level_get_other_colours():
    G, _, team = firm(0.05)
    before = nearest(nx_nac.explore(G), team)
    with caught():
        after = nx_nac.explore(firm(0.9, 1)[0], previous=before)
    assert len(plot.changes([before, after]).get_legend().get_texts()) == 12 + 3
