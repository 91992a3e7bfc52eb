"""Warnings on real data, the true and the false: ``python -m benchmarks.alarms``."""

import json
import sys
import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd

import nx_nac
from benchmarks.measure import DATA, heading, row


def published_files():
    """Give each file's graph as its usual reader does, and its table of nodes if it has one."""
    files = DATA / "files"
    edges = np.load(DATA / "graphs" / "statisticians.npz")["edges"]
    papers = pd.read_csv(files / "statisticians-papers.csv").reset_index(drop=True)
    quakers = nx.from_pandas_edgelist(pd.read_csv(files / "quaker-edges.csv"), "Source", "Target")
    return {
        "Caltech": (nx.read_gml(files / "Caltech36.gml"), None),
        "atted": (nx.read_graphml(files / "atted.graphml"), None),
        "polblogs": (ig.read(str(files / "polblogs.gml")), None),
        "Spotify": (nx.read_gexf(files / "spotify-veronica-espinoza.gexf"), None),
        "Quakers": (quakers, pd.read_csv(files / "quaker-nodes.csv", index_col=0)),
        "statisticians": (ig.Graph(len(papers), edges.tolist()), papers),
    }


def bare_columns():
    """Give each column with its graph, and whether its publisher declares it a category."""
    for name, declared in json.loads((DATA / "tables" / "columns.json").read_text()).items():
        table = pd.read_csv(DATA / "tables" / f"{name}.csv")
        g = ig.Graph(len(table), np.load(DATA / "tables" / f"{name}.npz")["edges"].tolist())
        for column in table:
            yield name, column, g, table[[column]], column in declared["categories"]
    for name, (G, table) in published_files().items():
        if table is not None:
            yield from ((name, column, G, table[[column]], "") for column in table)
        else:
            names = (
                G.vs.attributes()
                if isinstance(G, ig.Graph)
                else sorted({a for v in G for a in G.nodes[v]})
            )
            yield from ((name, column, G, column, "") for column in names)


def said_about(G, attr):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            nx_nac.fit(G, 1, attr, method="generalized", missing="ignore")
        except ValueError as error:
            return [f"Error: {error}"]
    return [
        str(warning.message) for warning in caught if "nothing to go on" not in str(warning.message)
    ]


if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("../shared/data is absent.")
    heading("Graph", "Column", "Declared a category", "Message")
    for name, column, G, attr, declared in bare_columns():
        row(name, column, declared, " ".join(said_about(G, attr)))
