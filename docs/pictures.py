"""Draw the manual's pictures, from the tutorial's graph."""

import json
from pathlib import Path

from matplotlib import pyplot as plt

from nx_nac import plot

HERE = Path(__file__).parent

cells = json.loads((HERE.parent / "examples" / "tutorial.ipynb").read_text())["cells"]
tutorial = {}
for cell in [cell for cell in cells if cell["cell_type"] == "code"][:2]:
    exec("".join(cell["source"]), tutorial)
G, result = tutorial["G"], tutorial["result"]

_, ax = plt.subplots(figsize=(8, 4.2), layout="constrained")
plot.graph(G, result, ax=ax).figure.savefig(HERE / "images" / "communities.png", dpi=110)

figure, axes = plt.subplots(2, 2, figsize=(10, 7), height_ratios=[3, 2], layout="constrained")
for draw, ax in zip(
    [plot.embedding, plot.adjacency, plot.spectrum, plot.scores], axes.flat, strict=True
):
    draw(result, ax=ax)
axes[0, 0].get_legend().remove()
figure.savefig(HERE / "images" / "charts.png", dpi=100)
