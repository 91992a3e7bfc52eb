"""The report, as a file and in a real browser with no network."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac import plot
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, caught, people_and_clubs
from tests.plot.lattice import MARKUP, lattice
from tests.result.nested import with_levels

HOSTILE = f"</script><!--{MARKUP}$data"


def opened(page, path, width=1366):
    """Open a report, and give the list that collects its errors, dialogs and requests."""
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(path.as_uri())
    page.wait_for_selector("#cards .card")
    return trouble


def headings(page, part):
    return page.locator(f"{part} h3").all_text_contents()


def find(page, query):
    page.fill("#search", query)
    page.press("#search", "Enter")
    page.wait_for_selector("#node .card")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 360])
def test_a_reader_steps_down_a_level_and_finds_a_node(page, tmp_path, width):
    g, result, pos = lattice(24, [12, 6, 2], 0)
    names = [f"Café {i} with a very long name {'x' * 60}" for i in range(576)]
    path = plot.report(g, result, tmp_path / "report.html", pos=pos, labels=names)
    trouble, (top, middle, finest) = opened(page, path, width), result.levels
    assert "576 nodes and 1,104 links. It divides into 4 communities" in page.text_content("#lead")
    assert headings(page, "#cards") == top.names
    assert fits(page)
    is_painted = """([red, green, blue]) => {
        const canvas = document.getElementById("graph");
        const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.some((x, i) => x == red && data[i + 1] == green && data[i + 2] == blue);
    }"""
    assert page.evaluate(is_painted, [0xE6, 0x9F, 0x00])

    page.locator("button.step").nth(1).click()
    page.wait_for_selector("#focus .card")
    assert headings(page, "#focus") == [top.names[1]]
    assert headings(page, "#cards") == [
        middle.names[c] for c in np.flatnonzero(middle.parents == 1)
    ]
    page.go_back()
    page.wait_for_selector("#focus .card", state="detached")

    find(page, "cafe 500")
    assert headings(page, "#node") == [names[500]]
    assert finest.names[finest.labels[500]] in page.text_content("#node")
    assert headings(page, "#focus") == [top.names[top.labels[500]]]
    assert fits(page)

    page.locator("#levels button").last.click()
    page.wait_for_selector("#node .card", state="detached")
    page.click("#more")
    assert headings(page, "#cards") == finest.names[:60]
    page.click("#tree", position={"x": 5, "y": 10})
    page.wait_for_selector("#focus .card")
    assert headings(page, "#focus") == [top.names[0]]
    assert not trouble


@pytest.mark.slow
def test_users_text_stays_text(page, tmp_path):
    ids = [f"{HOSTILE}{i}" for i in range(61)]
    columns = {HOSTILE: [f"<i>{c}</i>" for c in TRUTH], f"{HOSTILE}!": [1] * 60}
    G = NetworkX.graph(61, EDGES, ids=ids, **columns)
    with caught():
        result = nx_nac.explore(G).rename({0: HOSTILE})
    trouble = opened(page, plot.report(G, result, tmp_path / "report.html", title=HOSTILE))
    find(page, ids[7])
    assert page.title() == page.text_content("h1") == HOSTILE
    assert headings(page, "#node") == [ids[7]]
    assert headings(page, "#focus") == [HOSTILE]
    assert page.text_content("#reading").count(HOSTILE) == 2
    assert "</script>" in page.text_content("#warnings")
    assert page.locator("b, i, img").count() == 0
    assert not trouble


@pytest.mark.slow
def test_odd_results_open(page, tmp_path):
    table = pd.DataFrame(EDGES, columns=["source", "target"])
    lone, star, clubs = Igraph.graph(60, [], x=X), nx.star_graph(5), people_and_clubs()[0]
    with caught():
        pairs = [(G, nx_nac.explore(G)) for G in (lone, star, clubs, table, nx.empty_graph(1))]
        pairs.append((star.subgraph([0, 1]), pairs[1][1]))
        paths = [plot.report(*pair, tmp_path / f"{i}.html") for i, pair in enumerate(pairs)]
    for path, (_, result) in zip(paths, pairs, strict=True):
        trouble = opened(page, path)
        assert headings(page, "#cards") == result.names
        find(page, "0")
        assert not {"NaN", "nan", "undefined"} & set(page.inner_text("body").split())
        assert not trouble


def test_what_was_warned_of_outlasts_a_pickle(tmp_path):
    G = NetworkX.graph(61, EDGES)
    with caught() as messages:
        result = pickle.loads(pickle.dumps(nx_nac.explore(G)))
    text = plot.report(G, result, str(tmp_path / "report.html")).read_text("utf-8")
    assert messages[0][:40] in text
    assert "://" not in text


def test_a_path_that_cannot_be_written_is_refused(tmp_path):
    G = NetworkX.graph(60, EDGES)
    result = nx_nac.explore(G)
    with pytest.raises(FileNotFoundError, match="no folder"):
        plot.report(G, result, tmp_path / "gone" / "report.html")
    with pytest.raises(IsADirectoryError):
        plot.report(G, result, tmp_path)
    with pytest.raises(TypeError, match="path"):
        plot.report(G, result, None)


@pytest.mark.slow
def test_a_large_report_stays_under_15_mb_even_with_long_names(tmp_path):
    n, rng = 100_000, np.random.default_rng(0)
    labels = np.arange(n) // 50
    edges = np.column_stack([np.arange(n), 50 * labels + rng.integers(50, size=n)])
    g = Igraph.graph(n, edges, ids=[f'{i} <"名前"> ' * 20 for i in range(n)])
    result = with_levels(g, [labels // 40, labels], 1)
    path = plot.report(g, result, tmp_path / "report.html", pos=rng.random((n, 2)))
    assert path.stat().st_size < 15e6


def test_the_report_credits_attributes_only_with_what_they_did(tmp_path):
    G = NetworkX.graph(60, EDGES, weights=[-1] + [1] * (len(EDGES) - 1), x=X)
    result = nx_nac.explore(G, weight="w")
    plain, merged = (
        plot.report(G, each, tmp_path / "report.html").read_text("utf-8")
        for each in (result, result.merge(0, 1))
    )
    assert "changed the communities little" in plain
    assert "leaves out 1 negative link" in plain
    assert "changed the communities" not in merged
