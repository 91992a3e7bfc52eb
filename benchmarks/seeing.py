"""Time to print every table and draw every plot of 2,000 communities, and to open the pages.

Run ``python -m benchmarks.seeing``. It needs the extra ``test``, and Chromium to open the pages.
"""

import io
import pickle
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib import pyplot as plt
from playwright.sync_api import sync_playwright
from plotly import graph_objects as go

import nx_nac
from benchmarks.graphs import nested
from benchmarks.measure import heading, race, row
from benchmarks.workloads import as_graph, planted
from nx_nac import plot
from nx_nac.plot._interactive import MOST_EDGES

NODES, FANS, SHARES = 40_000, [8, 10, 28], [0.08, 0.15, 0.75]  # in which about 2,000 are found
PAGE_NODES = 20_000
ROUNDS = 3  # of opening each page
FLAGS = ["--disable-background-networking", "--enable-unsafe-swiftshader"]


def saved(ax):
    ax.figure.savefig(io.BytesIO(), format="png")
    plt.close(ax.figure)


def bare_scatter(points, labels):
    saved(plt.figure().add_subplot().scatter(*points.T, s=4, c=labels).axes)


def bare_page(g, points):
    """Draw the nodes, and as many edges as `plot.interactive` does, as two WebGL traces."""
    edges = np.random.default_rng(0).permutation(g.get_edgelist())[:MOST_EDGES]
    x, y = np.pad(points[edges], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    lines = go.Scattergl(x=x, y=y, mode="lines", line_width=0.7, opacity=0.1, hoverinfo="skip")
    return go.Figure([lines, go.Scattergl(x=points[:, 0], y=points[:, 1], mode="markers")])


def tables_and_plots(g, result, points):
    stored, partition = pickle.dumps(result), {"levels[-1]": dict(enumerate(result.labels))}
    calls = {
        "repr": repr,
        "notebook summary": lambda r: r._repr_html_(),
        "describe()": lambda r: repr(r.describe()),
        "tree()": lambda r: repr(r.tree()),
        "compare(others=)": lambda r: repr(nx_nac.compare(g, 2, methods=[], others=partition)),
        "plot.graph(pos=)": lambda r: saved(plot.graph(g, r, pos=points)),
        "plot.positions": lambda r: plot.positions(g, r),
        "plot.interactive(pos=)": lambda r: plot.interactive(g, r, pos=points).to_html(),
        "plot.treemap": lambda r: plot.treemap(r).to_html(),
    }
    for name in ("levels", "attributes", "adjacency", "embedding", "spectrum", "scores"):
        calls[f"plot.{name}"] = lambda r, name=name: saved(getattr(plot, name)(r))
    heading(f"{len(result.labels):,} nodes, k = {result.k:,}", "Seconds", "Against a bare scatter")
    for name, call in calls.items():
        # Each round starts from a new copy, in which no names have been worked out.
        (ours, peer), _ = race(
            lambda call=call: call(pickle.loads(stored)),
            partial(bare_scatter, points, result.labels),
        )
        row(name, f"{ours:.2f}", f"{ours / peer:.1f}")


def seconds_to_open(playwright, file):
    """Time a page in a new browser, from the request to the first picture of the figure."""
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
    page = browser.new_context(offline=True).new_page()
    page.set_default_timeout(300_000)
    start = time.perf_counter()
    page.goto(file.as_uri())
    page.wait_for_selector(".legendtext, .slice", state="attached")
    page.screenshot()
    seconds = time.perf_counter() - start
    browser.close()
    return seconds


def pages(title, figures):
    """Open the figures in turn. The first is the peer."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        files = [Path(folder, f"{i}.html") for i in range(len(figures))]
        for figure, file in zip(figures.values(), files, strict=True):
            figure.write_html(file)
        times = [[seconds_to_open(playwright, file) for file in files] for _ in range(ROUNDS)]
    medians = np.median(times, axis=0)
    heading(title, "Seconds to open", "Against bare Scattergl")
    for name, seconds in zip(figures, medians, strict=True):
        row(name, f"{seconds:.1f}", f"{seconds / medians[0]:.2f}")


def main():
    mpl.use("Agg")
    g, X, _ = nested(NODES, FANS, SHARES, seed=0)
    result = nx_nac.explore(g, X).levels[-1]
    points = np.array(plot.positions(g, result))
    tables_and_plots(g, result, points)
    if not shutil.which("chromium"):
        print("\nChromium is not installed, so no page was opened.")
        return
    figures = {
        "bare Scattergl": bare_page(g, points),
        "plot.interactive": plot.interactive(g, result, pos=points),
        "plot.treemap": plot.treemap(result),
    }
    pages(f"{NODES:,} nodes, k = {result.k:,}", figures)

    g = as_graph("igraph", *planted(PAGE_NODES)[:2])
    result = nx_nac.fit(g, 10)
    points = np.array(plot.positions(g, result))
    figures = {
        "bare Scattergl": bare_page(g, points),
        "plot.interactive": plot.interactive(g, result, pos=points),
        "one WebGL point": go.Figure(go.Scattergl(x=[0], y=[0], showlegend=True)),
    }
    pages(f"{PAGE_NODES:,} nodes, k = 10", figures)


if __name__ == "__main__":
    main()
