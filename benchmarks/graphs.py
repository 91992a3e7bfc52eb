"""The labelled graphs that accuracy is measured on."""

import json
from functools import cache, partial

import igraph as ig
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import DATA, public_graph
from nx_nac import Category
from nx_nac.generators import block_model, paper_simulation

# For each family, the graphs that "auto" was tuned on, and those that were set aside.
FAMILIES = {
    "words": (
        "amazon_photo blogcatalog cora dblp lastfm_huge lastfm_large lastfm_medium lastfm_small",
        "acm citeseer webkb_wisconsin wiki",
    ),
    "tables": (
        "addhealth_c9 faux_dixon faux_magnolia fb_bowdoin47 fb_haverford76 fb_simmons81 "
        "fb_swarthmore42 lazega_cowork lazega_friends primary_school us_counties_state village_46 "
        "villages_all",
        "faux_desert faux_mesa fb_reed98 fb_usfca72 physicians village_31",
    ),
    "spatial": ("osmfish starmap_bz5 starmap_bz9", "starmap_bz14"),
    "other": ("ego_fb1684 webkb_texas", "webkb_cornell"),
}
TUNED_ON = {family: names.split() for family, (names, _) in FAMILIES.items()}
HELD_OUT = {family: names.split() for family, (_, names) in FAMILIES.items()}


def blocks(sizes, degree, inside, spread, seed, tail=0.5, columns=40):
    """Draw a graph whose edges are `inside` times as likely within a community."""
    rng, sizes = np.random.default_rng([seed, 1]), np.array(sizes)
    P = 1 + (inside - 1) * np.eye(len(sizes))
    theta = rng.lognormal(-(tail**2) / 2, tail, sizes.sum())
    means = rng.normal(0, spread, (len(sizes), columns))
    P *= degree * sizes.sum() / (sizes @ P @ sizes)
    wrong = 0.05 * (len(sizes) > 1)
    return block_model(sizes, P, means, theta=theta, misspecified=wrong, library="igraph", seed=rng)


GENERATED = {
    "simulation, p = 600": lambda seed: paper_simulation(600, library="igraph", seed=seed),
    "simulation, p = 20": lambda seed: paper_simulation(20, library="igraph", seed=seed),
    "20 communities": partial(blocks, [150] * 20, 14, 12, 0.3),
    "sizes from 60 to 2,000": partial(blocks, [2000, 700, 300, 120, 60], 12, 8, 0.35),
    "mean degree 80": partial(blocks, [400] * 6, 80, 2, 0.15),
    "noise for covariates": partial(blocks, [400] * 5, 12, 7, 0),
    "mean degree 4, weak covariates": partial(blocks, [500] * 3, 4, 4, 0.15),
    "random edges": partial(blocks, [400] * 5, 12, 1, 0.35),
}


def load(name, seed=0):
    """Give a graph, its attributes, and its true labels, -1 where unknown."""
    if name in GENERATED:
        g = GENERATED[name](seed)
        return g, np.array(g.vs["x"]), np.array(g.vs["truth"])
    return _stored(name)


@cache
def _stored(name):
    if name not in TUNED_ON["tables"] + HELD_OUT["tables"]:
        A, X, truth = public_graph(name)
        return ig.Graph(len(truth), np.transpose(sparse.triu(A).nonzero()).tolist()), X, truth
    folder = DATA / "tables"
    stored, table = np.load(folder / f"{name}.npz"), pd.read_csv(folder / f"{name}.csv")
    declared = json.loads((folder / "columns.json").read_text())[name]
    attr = [
        Category(values, missing=declared["missing"])
        if column in declared["categories"]
        else values
        for column, values in table.items()
    ]
    return ig.Graph(len(table), stored["edges"].tolist()), attr, stored["labels"]
