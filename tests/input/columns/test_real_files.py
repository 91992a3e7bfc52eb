import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac import Category, Tags, Text
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import Igraph, caught


@pytest.mark.parametrize("name", shared.PAPER)
def test_lastfm_artists_as_sets_equal_the_matrix(lib, name):
    edges, x, _ = shared.load(name)
    likes = [{f"artist {j}" for j in np.flatnonzero(row)} for row in x.toarray()]
    G, k = lib.graph(len(likes), edges.tolist(), likes=likes), shared.PAPER[name]
    assert np.array_equal(nx_nac.fit(G, k, "likes").labels, nx_nac.fit(G, k, x).labels)


def test_caltechs_dormitories(lib):
    file = str(shared.path("files/Caltech36.gml"))
    G = ig.read(file) if lib is Igraph else nx.read_gml(file, label="id")
    attr = [Category(name, missing=0) for name in ("gender", "year", "major_index")]
    labels = nx_nac.fit(G, 8, attr, method="generalized", missing="ignore").labels
    dorm = np.array(lib.get(G, "dorm"))
    assert error_rate(dorm[dorm > 0], labels[dorm > 0]) <= 0.35


def test_isolated_statisticians_are_spread_by_their_abstracts():
    papers = pd.read_csv(shared.path("files/statisticians-papers.csv"))
    g = Igraph.graph(3232, shared.load("statisticians")[0], abstract=papers["abstract"].tolist())
    with caught():
        labels = nx_nac.fit(g, 5, Text("abstract")).labels
    isolated = np.bincount(labels[np.array(g.degree()) == 0], minlength=5)
    assert isolated.sum() == 957
    assert isolated.min() >= 10
    assert isolated.max() < 0.6 * 957


def quakers(_):
    G = nx.from_pandas_edgelist(
        pd.read_csv(shared.path("files/quaker-edges.csv")), "Source", "Target"
    )
    table = pd.read_csv(shared.path("files/quaker-nodes.csv"), index_col="Id")
    return G, [Text(table["historical significance"]), table[["gender", "birthdate"]]]


@pytest.mark.parametrize(
    ("file", "read", "kinds"),
    [
        ("quaker-nodes.csv", quakers, "Text Category Number"),
        (
            "spotify-veronica-espinoza.gexf",
            lambda file: (nx.read_gexf(file), ["genre", "followers"]),
            "Tags Number",
        ),
        (
            "atted.graphml",
            lambda file: (nx.read_graphml(file), ["target_WoLF", "kegg_1"]),
            "Category Number",
        ),
        ("polblogs.gml", lambda file: (ig.read(file), Tags("source")), "Tags"),
    ],
)
def test_published_files_run_from_their_usual_readers(file, read, kinds):
    with caught():
        G, attr = read(str(shared.path(f"files/{file}")))
        result = nx_nac.fit(G, 3, attr)
    assert result.k == 3
    assert [summary.split()[0] for summary in result.attributes.values()] == kinds.split()
