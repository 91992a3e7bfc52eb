"""The interactive figure, in a real browser with no network."""

import shutil

import numpy as np
import pytest

import nx_nac
from benchmarks.workloads import as_graph, planted
from tests.graphs import EDGES, TRUTH, Igraph

pytest.importorskip("plotly")
MARKUP = "<b>x</b><img src=x onerror=alert(1)> & $a$"


@pytest.fixture
def page():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    flags = ["--disable-background-networking", "--enable-unsafe-swiftshader"]
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        context = browser.new_context(offline=True)
        # Only to end a hang. With no GPU and busy cores, drawing outlasts Playwright's 30 s.
        context.set_default_timeout(300_000)
        yield context.new_page()
        browser.close()


def show(page, figure, folder):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    figure.write_html(folder / "graph.html", div_id="graph")
    page.goto((folder / "graph.html").as_uri())
    page.wait_for_selector(".legendtext")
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
