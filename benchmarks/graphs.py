"""The labelled graphs that accuracy is measured on."""

import json
from functools import cache, partial

import igraph as ig
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import DATA, public_graph, stored_graph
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

# Graphs with many groups, some labelled at two levels.
SCALES_TUNED_ON = ["communes", "cora_topics", "ohio_precincts", "us_precincts", "wordnet"]
SCALES_HELD_OUT = ["olympics", "stacks"]

# Graphs of other kinds. All were used in tuning.
KINDS = {
    "plain": ["plain_airports", "plain_national_teams", "plain_nba", "plain_railways"],
    "flows": ["flows_uk_migration", "flows_us_migration", "flows_world_trade"],
    "layers": ["layers_airlines", "layers_football", "layers_olympics"],
    "typed": [
        "typed_dblp",
        "typed_freebase",
        "typed_house_bills",
        "typed_walmart",
        "typed_yelp",
    ],
    "signed": ["signed_european_parliament", "signed_stocks"],
    "similarity": ["similarity_banking", "similarity_digits"],
    "tissue": ["tissue_dlpfc_151673", "tissue_hypothalamus"],
}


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
def load_scales(name):
    """Give a graph, its attributes, and a row of true labels for each level, coarsest first."""
    stored = np.load(DATA / "scales" / f"{name}.npz")
    truths = np.atleast_2d(stored["labels"])
    g = ig.Graph(truths.shape[1], stored["edges"].tolist())
    if "x_data" not in stored:
        return g, pd.read_csv(DATA / "scales" / f"{name}.csv.gz"), truths
    parts = stored["x_data"].astype(float), stored["x_indices"], stored["x_indptr"]
    return g, sparse.csr_array(parts, shape=tuple(stored["x_shape"])), truths


def nested(n, fans, shares, seed, degree=16, columns=16, signal=0.5):
    """Draw groups within groups, of uneven sizes and with heavy-tailed degrees.

    `fans` has each level's number of children, and `shares` the part of the edges that is drawn
    within its groups. Give the graph, the covariates, and each level's labels, coarsest first.
    """
    rng, finest = np.random.default_rng(seed), int(np.prod(fans))
    sizes = rng.lognormal(0, 0.5, finest)
    leaves = np.sort(rng.choice(finest, n, p=sizes / sizes.sum()))
    levels = [leaves // int(np.prod(fans[depth + 1 :])) for depth in range(len(fans))]
    mass = np.append(0, np.cumsum(np.minimum(rng.pareto(2, n) + 1, 20)))
    ends = []
    for groups, share in zip([np.zeros(n, int), *levels], [1 - sum(shares), *shares], strict=True):
        sources = np.searchsorted(mass, rng.random(int(share * n * degree / 2)) * mass[-1]) - 1
        low, high = (mass[np.searchsorted(groups, groups[sources], x)] for x in ("left", "right"))
        ends.append([sources, np.searchsorted(mass, rng.uniform(low, high)) - 1])
    X = rng.standard_normal((n, columns))
    for groups in levels:
        X += signal * rng.standard_normal((groups.max() + 1, columns))[groups]
    places = rng.permutation(n)
    back = np.argsort(places)
    g = ig.Graph(n, places[np.hstack(ends)].T.tolist()).simplify()
    return g, X[back], [groups[back] for groups in levels]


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


@cache
def load_kind(name):
    """Give a graph of one of the `KINDS`, its attributes, and its true labels.

    Weights are the edge attribute "weight". In a layered graph, each layer's edge is one edge.
    """
    path = DATA / "kinds" / name
    if path.with_suffix(".npz").exists():
        A, X, truth = stored_graph(path.with_suffix(".npz"))
        return ig.Graph(len(truth), np.transpose(sparse.triu(A).nonzero()).tolist()), X, truth
    edges, nodes = (pd.read_parquet(f"{path}.{part}.parquet") for part in ("edges", "nodes"))
    pairs = edges[["source", "target"]].to_numpy().tolist()
    g = ig.Graph(len(nodes), pairs, directed=edges.attrs.get("directed", False))
    if "weight" in edges or name.startswith("layers"):
        g.es["weight"] = edges["weight"].tolist() if "weight" in edges else 1.0
    return g, nodes, np.load(f"{path}.labels.npy")


def weight_of(g):
    """Give the name of a graph's weights, or None."""
    return "weight" if "weight" in g.es.attributes() else None
