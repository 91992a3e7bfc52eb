"""Draw the committed pictures: the README's example, and the outline of "auto"."""

import re
from contextlib import chdir
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
from matplotlib import pyplot as plt
from matplotlib.collections import PathCollection

import nx_nac

HERE = Path(__file__).parent


def levels_of_georgia():
    """Run the README's second example, and draw a map of each level beside their tree."""
    example = {}
    readme = (HERE.parent / "README.md").read_text("utf-8")
    with TemporaryDirectory() as folder, chdir(folder):  # for the report that it writes
        exec(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[1], example)
    G, counties, result = example["G"], example["counties"], example["result"]
    pos = {county: (county, 0) for county in G}

    widths = [1] * len(result.levels) + [3]
    figure, axes = plt.subplots(
        1, len(widths), figsize=(13, 4.6), width_ratios=widths, layout="constrained"
    )
    for level, ax in zip(result.levels, axes, strict=False):
        # Fill each county with the colour that its node has in plot.graph.
        drawn = nx_nac.plot.graph(G, level, pos=pos, ax=plt.figure().gca())
        colours = np.zeros((len(G), 4))
        for dots in drawn.collections:
            if isinstance(dots, PathCollection):
                colours[dots.get_offsets()[:, 0].astype(int)] = dots.get_facecolors()
        counties.plot(ax=ax, color=colours, edgecolor="white", linewidth=0.4)
        ax.set_title(f"level {level.level}: {level.k} regions", y=1.02)
        ax.set_axis_off()
    nx_nac.plot.levels(result, ax=axes[-1])
    figure.savefig(HERE / "images" / "levels.png", dpi=110)


def outline():
    """Sketch the four steps on eight cliques of five, and one node that has no edges."""
    G = nx.disjoint_union_all([nx.complete_graph(5)] * 8)
    turns = 2 * np.pi * np.arange(5) / 5
    ring = 0.36 * np.column_stack([np.cos(turns), np.sin(turns)])
    centres = [(x, y) for x in (0, 2) for y in (4.1, 3, 1.1, 0)]
    pos = dict(enumerate(np.vstack([ring + centre for centre in centres])))
    for first in range(0, 40, 10):
        G.add_edges_from((first + a, first + b) for a, b in [(3, 7), (4, 6), (3, 6), (4, 7)])
    between = [(8, 12), (9, 11), (5, 10), (28, 32), (29, 31), (25, 30), (5, 27)]
    G.add_node(40)
    pos[40], links = np.array([-1.0, 3.55]), [(40, 2), (40, 3), (40, 7)]
    links += [(a, b) for a, b in combinations(range(0, 40, 5), 2) if a // 10 == b // 10]
    clique = np.append(np.arange(40) // 5, 0)

    shades = np.array(["#0072B2", "#6FC3F0", "#007A59", "#6FDDB5"])
    shades = np.append(shades, ["#C44E00", "#FFA566", "#A8457C", "#F0B3D6"])
    steps = {
        "1. Link like nodes": np.full(41, "dimgrey"),
        "2. Find communities": shades[clique // 2 * 2],
        "3. Split them": shades[clique],
        "4. Join them": shades[clique // 4 * 4],
    }
    figure, axes = plt.subplots(1, 4, figsize=(10, 3.6), layout="constrained")
    for step, (ax, (title, colours)) in enumerate(zip(axes, steps.items(), strict=True)):
        nx.draw_networkx_edges(G, pos, ax=ax, edge_color="grey")
        nx.draw_networkx_edges(G, pos, between, ax=ax, edge_color="silver", width=0.6)
        if step == 0:
            nx.draw_networkx_edges(G, pos, links, ax=ax, edge_color="crimson", style="--")
        for value, shape in enumerate("os^D"):
            nodes = np.flatnonzero(clique // 2 == value)
            ax.scatter(*np.transpose([pos[n] for n in nodes]), 40, colours[nodes], marker=shape)
        ax.set(title=title, aspect="equal")
        ax.set_xticks([])
        ax.set_yticks([])
        ax.spines[:].set_color("lightgrey")
    figure.savefig(HERE / "images" / "outline.png", dpi=110)


if __name__ == "__main__":
    levels_of_georgia()
    outline()
