"""Record what a release offers and stores: ``python -m tests.release.record FOLDER``.

It uses public names alone, so it runs on any release. tests/data/865cc78 is its output there.
"""

import datetime as dt
import inspect
import json
import pickle
import sys
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import nx_nac
from nx_nac import Category, Number, Tags, Text, Vector, methods
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, matrix

MODULES = ["", ".methods", ".generators", ".metrics", ".plot", ".distributed"]
PAPER_METHODS = ["nac", "generalized", "casc", "sdp", "network", "covariates", "score"]
COLUMNS = {
    "dept": np.array(["sales", "R&D", "?"])[TRUTH].tolist(),
    "age": (25 + 15 * TRUTH + np.arange(60) % 5).tolist(),
    "paid": (TRUTH == 1).tolist(),
    "income": np.array(["1.000", "30.000", "2.000.000"])[TRUTH].tolist(),
    "height": np.array(["1.5", "1,000.5", "2"])[TRUTH].tolist(),
    "hired": np.array(["25/03/2001", "01/02/2010", "01/03/2020"])[TRUTH].tolist(),
    "left": np.array(["03/25/2001", "02/01/2010", "03/01/2020"])[TRUTH].tolist(),
    "born": [dt.date(1950 + 20 * t, 1, 1) for t in TRUTH],
    "likes": [f"game {t}/film {i % 2}" for i, t in enumerate(TRUTH)],
    "bio": [["the lasso", "the prior", "the test"][t] for t in TRUTH],
    "x": X,
}
ATTR = [
    *(Category("dept", missing="?"), Number("age", weight=2), "paid", "income", "height", "hired"),
    *("left", "born", Tags("likes", sep="/"), Text("bio"), Vector("x", names=["u", "v", "w"])),
]
NAMES = [f"n{i}" for i in range(62)]


@dataclass(frozen=True)
class Department(Category):
    """A user's own column object."""

    floor: int = 0


def interface():
    """Give each public name's parameters, as [name, kind, default], or None if it has none."""
    found = {"nx_nac.table.Table": nx_nac.table.Table}
    for suffix in MODULES:
        module = getattr(nx_nac, suffix[1:], nx_nac)
        found |= {f"nx_nac{suffix}.{name}": getattr(module, name) for name in module.__all__}
    for path, owner in list(found.items()):
        for name in vars(owner) if inspect.isclass(owner) else ():
            if not name.startswith(("_", "set_fit_request")):
                found[f"{path}.{name}"] = getattr(owner, name)
    for path in ("nx_nac.Result", "nx_nac.table.Table", "nx_nac.NACWarning"):  # never called
        found[path] = None
    return {path: _parameters(value) if callable(value) else None for path, value in found.items()}


def _parameters(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def paper_labels(method):
    """Label a graph on which every method errs, each in its own way."""
    rng, truth = np.random.RandomState(0), np.arange(120) % 3  # NumPy keeps this stream fixed
    chances = np.where(truth[:, None] == truth, 0.13, 0.035)
    edges = np.argwhere(np.triu(rng.rand(120, 120) < chances, 1))
    x = 1.3 * np.eye(3, 8)[truth] + 0.5 + rng.randn(120, 8)
    with warnings.catch_warnings(action="ignore", category=nx_nac.NACWarning):
        labels = nx_nac.fit(Igraph.graph(120, edges), 3, x, method=method).labels
    return "".join(map(str, labels))


def graph(name, n=61):
    """Give the graph behind a stored result. Node 60 has nothing, and 61 is a newcomer."""
    values = {key: [*column, None, column[25]][:n] for key, column in COLUMNS.items()}
    lib = Igraph if "igraph" in name else NetworkX
    ids = None if "unnamed" in name else NAMES[:n]
    return lib.graph(n, EDGES, ids=ids, weights=[1 + i % 3 for i in range(len(EDGES))], **values)


def outside(name, n=61):
    return sparse.csr_array([*X, [0, 0, 0], X[25]][:n]) if "outside" in name else None


def results():
    options = {
        "networkx": {},
        "igraph": {"method": "generalized", "weight": "w"},
        "igraph-unnamed": {"method": "casc"},
        "networkx-auto": {"method": "auto", "k": range(2, 5)},
        "igraph-auto": {"method": "auto"},
        "networkx-network": {"method": "network"},
        "networkx-outside": {"attr": outside("outside")},
        "networkx-subclass": {"attr": [Department("dept", floor=2), "x"]},
    }
    usual = {"k": 3, "attr": ATTR, "missing": "ignore"}
    return {name: nx_nac.fit(graph(name), **usual | given) for name, given in options.items()}


def facts(name, result):
    """Give what a user can see of a result, as JSON holds it."""
    arrays = "labels", "embedding", "spectrum", "alpha", "probabilities"
    plain = "nodes", "k", "method", "beta", "settings", "scores", "attributes"
    found = {key: getattr(result, key) for key in arrays + plain}
    found["traits"] = [sorted(row["set apart by"]) for row in result.describe(30).values()]
    found["predicted"] = result.predict(graph(name, 62), outside(name, 62)).labels
    return json.loads(json.dumps(found, default=np.ndarray.tolist))


def nested_graph(newcomer=False):
    """Give 24 cliques of 10 in four departments. Node 240 has nothing, and 241 is a newcomer."""
    rng, team = np.random.RandomState(0), np.arange(240) // 10
    department = team // 6
    chances = np.where(department[:, None] == department, 0.06, 0.001)
    chances[team[:, None] == team] = 1
    edges = np.argwhere(np.triu(rng.rand(240, 240) < chances, 1)).tolist()
    if newcomer:
        edges += [[241, friend] for friend in range(70, 76)]
    columns = {"dept": [f"d{c}" for c in department], "floor": [f"f{c % 6}" for c in team]}
    return NetworkX.graph(242 if newcomer else 241, edges, **columns)


def nested_result():
    """Give a result with several levels, at its finest, with a name that the user chose."""
    result = nx_nac.explore(nested_graph()).levels[-1].rename({0: "mine"})
    assert len(result.levels) > 1
    return result


def level_facts(result):
    """Give what a user can see of each level, as JSON holds it."""
    keys = "level", "k", "labels", "parents", "names", "settings", "scores", "confidence"
    found = [{key: getattr(level, key) for key in keys} for level in result.levels]
    predicted = result.predict(nested_graph(newcomer=True))
    for each, level, grown in zip(found, result.levels, predicted.levels, strict=True):
        each["probabilities"] = level.probabilities[::20]
        each["predicted"] = grown.labels
    return json.loads(
        json.dumps({"level": result.level, "levels": found}, default=np.ndarray.tolist)
    )


def updated_graph():
    """Give the nested graph after its first department has left."""
    G = nested_graph(newcomer=True)
    G.remove_nodes_from(range(60))
    return G


def updated_result():
    """Give a result that continues another, under a cap, so that its ids are not its labels."""
    capped = methods.Auto(max_size=100)
    return nx_nac.explore(updated_graph(), method=capped, previous=nested_result())


def update_facts(result):
    """Give each level's ids, names and changes, as JSON holds them."""
    found = [
        {"ids": level.ids, "names": level.names, "changes": level.changes and dict(level.changes)}
        for level in result.levels
    ]
    return json.loads(json.dumps(found, default=np.ndarray.tolist))


def typed_result():
    """Give a result for a two-mode table, of which one edge is negative."""
    table = pd.DataFrame(EDGES, columns=["who", "what"]).assign(rating=1.0)
    table.loc[0, "rating"] = -1
    edges = nx_nac.EdgeTable(table, "who", "what", two_mode=True)
    return nx_nac.explore(edges, {"who": pd.DataFrame({"dept": COLUMNS["dept"]})}, weight="rating")


def type_facts(result):
    """Give each node's type, and what `describe` counts, as JSON holds them."""
    keys = "size: who", "size: what", "negative inside"
    about = [[row[key] for key in keys] for row in result.describe().values()]
    return json.loads(json.dumps({"nodes": result.nodes, "types": result.types, "about": about}))


def named_result():
    """Give a weighted result that was warned of, and that is named by texts which it never read."""
    texts = [["Monte Carlo", "false discovery", "hazard ratio"][t] for t in TRUTH]
    result = nx_nac.explore(graph("networkx"), "x", weight="w")
    return result.name_by(Text([*texts, None], stop_words=["ratio"]))


def name_facts(result):
    """Give the traits, and the weights in the user's units, as JSON holds them."""
    traits = [[row["value"], row["count"]] for row in result.traits().values()]
    return {"traits": traits, "weight": result.community_graph().size("weight")}


def objects():
    """Give an instance of every other public class, and the public functions."""
    settings = [
        *(methods.NAC(2), methods.Generalized(1, 3), methods.CASC(0.1), methods.SDP(0.2, 0.01, 99)),
        *(methods.Network(1), methods.Covariates(), methods.SCORE(), methods.Auto()),
    ]
    columns = [column for column in ATTR if not isinstance(column, str)]
    estimator = nx_nac.NACClustering(3, method=methods.NAC(alpha=2))
    return {
        "methods": settings,
        "columns": columns,
        "estimator": estimator.fit(X, adjacency=matrix(60, EDGES)),
        "table": nx_nac.fit(NetworkX.graph(60, EDGES, x=X), 3).describe(),
        "warning": nx_nac.NACWarning("a message"),
        "functions": [
            partial(function)
            for suffix in MODULES
            for module in [getattr(nx_nac, suffix[1:], nx_nac)]
            for function in (getattr(module, name) for name in module.__all__)
            if inspect.isfunction(function)
        ],
    }


def record(folder):
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    folder.mkdir(parents=True, exist_ok=True)
    fitted = results()
    expected = {
        "interface": interface(),
        "labels": {method: paper_labels(method) for method in PAPER_METHODS},
        "results": {name: facts(name, result) for name, result in fitted.items()},
    }
    if hasattr(nx_nac.Result, "levels"):
        fitted["nested"] = nested_result()
        expected["nested"] = level_facts(fitted["nested"])
    if hasattr(nx_nac.Result, "ids"):
        fitted["updated"] = updated_result()
        expected["updated"] = update_facts(fitted["updated"])
    if hasattr(nx_nac, "EdgeTable"):
        fitted["typed"] = typed_result()
        expected["typed"] = type_facts(fitted["typed"])
    if hasattr(nx_nac.Result, "name_by"):
        fitted["named"] = named_result()
        expected["named"] = name_facts(fitted["named"])
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    for name, value in {**fitted, **objects()}.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
