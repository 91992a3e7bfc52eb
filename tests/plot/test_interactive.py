"""The Plotly figures, in a real browser with no network."""

import numpy as np
import pytest

import nx_nac
from benchmarks.workloads import as_graph, planted
from tests.graphs import EDGES, TRUTH, Igraph
from tests.plot.lattice import MARKUP, ODD, lattice

pytest.importorskip("plotly")


def show(page, figure, folder):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    figure.write_html(folder / "graph.html", div_id="graph")
    page.goto((folder / "graph.html").as_uri())
    page.wait_for_selector(".legendtext, .slice")
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [page.url]


def hover(page, point):
    x, y = page.evaluate(
        """([x, y]) => {
            const graph = document.getElementById("graph"), box = graph.getBoundingClientRect();
            const {xaxis, yaxis} = graph._fullLayout;
            const along = (axis, value) => axis._offset + axis.l2p(value);
            return [box.left + along(xaxis, x), box.top + along(yaxis, y)];
        }""",
        list(point),
    )
    page.mouse.move(x - 1, y)
    page.mouse.move(x, y)
    return page.locator(".hovertext").text_content()


@pytest.mark.slow
def test_hover_shows_a_node_as_text_and_the_legend_hides_its_community(page, tmp_path):
    g = Igraph.graph(
        60, EDGES, team=[f"{MARKUP}{c}" for c in TRUTH], label=[f"{MARKUP}{i}" for i in range(60)]
    )
    result = nx_nac.explore(g, nx_nac.Category("team")).rename({0: MARKUP})
    pos = [(i % 10, i // 10) for i in range(60)]
    show(page, nx_nac.plot.interactive(g, result, pos=pos, labels="label"), tmp_path)
    text = hover(page, pos[7])
    assert all(words in text for words in (f"{MARKUP}7", f"team: {MARKUP}0", "confidence: 1.00"))
    assert page.locator(".legendtext").first.text_content() == f"0 (20): {MARKUP}"
    assert page.locator(".scatterlayer .point").count() == 60
    page.locator(".legendtoggle").first.click()
    page.wait_for_function("document.querySelectorAll('.scatterlayer .point').length == 40")


@pytest.mark.slow
def test_twenty_thousand_nodes_can_be_hovered_over(page, tmp_path):
    g = as_graph("igraph", *planted(20_000)[:2])
    result = nx_nac.fit(g, 10)
    pos = nx_nac.plot.positions(g, result)
    show(page, figure := nx_nac.plot.interactive(g, result, pos=pos), tmp_path)
    assert sum(len(trace.x) for trace in figure.data if trace.mode == "markers") == 20_000
    node = int(np.argmax(np.array(pos)[:, 0]))
    assert hover(page, pos[node]).startswith(f"{node}community {result.labels[node]}")


def edges_drawn(page):
    paths = page.locator(".shapelayer path")
    return sum(paths.evaluate_all("all => all.map(p => p.getAttribute('d').split('M').length - 1)"))


@pytest.mark.slow
def test_the_legend_hides_the_edges_of_a_community_and_all_the_rest_at_once(page, tmp_path):
    g, result, pos = lattice(24, [12, 2], 1)
    result = result.rename({0: ODD})
    show(page, nx_nac.plot.interactive(g, result, pos=pos), tmp_path)
    entries = page.locator(".legendtext").all_text_contents()
    assert entries[0] == "0 (4): " + ODD.replace("\n", " ")
    assert entries[20:] == ["and 124 more (496)", "edges between"]
    assert f"community {result.labels[300]}:" in hover(page, pos[300].tolist())
    assert edges_drawn(page) == g.ecount()
    # Each community has four nodes and four edges.
    for entry, left in [(0, 143), (20, 19)]:
        page.locator(".legendtoggle").nth(entry).click()
        page.wait_for_function(
            f"document.querySelectorAll('.scatterlayer .point').length == {4 * left}"
        )
        assert edges_drawn(page) == g.ecount() - 4 * (144 - left)


@pytest.mark.slow
def test_a_double_click_leaves_one_community_and_its_edges(page, tmp_path):
    g, result, pos = lattice(8, [2], 0)
    show(page, nx_nac.plot.interactive(g, result, pos=pos), tmp_path)
    assert page.locator(".legendtext").nth(10).text_content().startswith("10 (4)")
    page.locator(".legendtoggle").nth(1).dblclick()
    page.wait_for_function("document.querySelectorAll('.scatterlayer .point').length == 4")
    assert edges_drawn(page) == 4


@pytest.mark.slow
def test_a_click_descends_the_treemap_and_hover_shows_traits_as_text(page, tmp_path):
    result = lattice(16, [8, 4, 2], 0)[1].rename({0: ODD})
    show(page, nx_nac.plot.treemap(result), tmp_path)

    def tile(name):
        """Point at a tile's top edge, which its children do not cover."""
        box = page.evaluate(
            """name => [...document.querySelectorAll(".slice")]
                .find(slice => slice.__data__.data.id == name)
                .querySelector("path").getBoundingClientRect().toJSON()""",
            name,
        )
        page.mouse.move(box["x"] + 9, box["y"] + 9)
        page.mouse.move(box["x"] + 10, box["y"] + 10)
        return box["x"] + 10, box["y"] + 10

    in_view = """[...document.querySelectorAll(".slice")]
        .filter(slice => slice.querySelector("path").getBoundingClientRect().width > 0)
        .map(slice => slice.__data__.data.id)"""
    assert len(page.evaluate(in_view)) == 1 + 4 + 16
    point, name = tile("0/0"), ODD.replace("\n", " ")
    assert page.locator(".hovertext").text_content().startswith(f"{name}level 0, community 0: 64 ")
    assert f"0: {name}" in page.locator(".slicetext").all_text_contents()

    page.mouse.click(*point)
    members = result.communities[0]
    inside = {f"{level.level}/{level.labels[node]}" for level in result.levels for node in members}
    page.wait_for_function(f"{in_view}.includes('2/0') && !{in_view}.includes('0/1')")
    page.wait_for_function("!document.getElementById('graph')._transitioning")
    assert set(page.evaluate(in_view)) == inside
    tile("2/0")
    assert (
        "community 0: 4 nodesset apart by• zone = z0" in page.locator(".hovertext").text_content()
    )
