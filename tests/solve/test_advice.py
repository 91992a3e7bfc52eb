"""Every warning's advice is new to the call, and following it ends the warning."""

import re
from dataclasses import dataclass, field, replace

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

import nx_nac
import nx_nac.distributed
from nx_nac._solve import checks
from nx_nac.methods import NAC, SDP, Auto
from tests.graphs import EDGES, TRUTH, Igraph, X, caught, groups, matrix

RNG = np.random.default_rng(0)
RANDOM = list(nx.gnp_random_graph(180, 0.06, seed=0).edges)
CLUSTERS = (4 * np.eye(3)[np.arange(180) % 3] + RNG.normal(0, 0.5, (180, 3))).tolist()
TWELVE = list(groups(12, 25, 0.5, 0.004)[0].edges)
ACROSS = np.eye(6)[np.r_[RNG.integers(6, size=150), np.arange(150) // 25]].tolist()
SIDES = np.eye(2)[np.arange(60) % 2].tolist()
HEAVY = [1e-3, 2e-3] + [1e-7] * (len(EDGES) - 2)
AGES = (20 + 10 * TRUTH + RNG.integers(9, size=60)).tolist()
IDS = [f"n{i}" for i in range(60)]


@dataclass(frozen=True)
class Call:
    """A call of `fit`, or of `explore` if it has `known`, on a graph with the attribute "x"."""

    x: list | None = field(default_factory=lambda: X)
    edges: list = field(default_factory=lambda: EDGES)
    weights: list | None = None
    ids: list | None = None
    options: dict = field(default_factory=dict)

    def given(self, **options):
        return replace(self, options=self.options | options)

    def graph(self, lib):
        attributes = {} if self.x is None else {"x": self.x}
        n = len(self.x) if self.x else np.max(self.edges) + 1
        return lib.graph(n, self.edges, weights=self.weights, ids=self.ids, **attributes)

    def warnings(self, lib):
        run = nx_nac.explore if "known" in self.options else nx_nac.fit
        with caught() as messages:
            run(self.graph(lib), **{"k": 3} | self.options)
        return messages


def passing(**options):
    return lambda call: call.given(**options)


def having(**fields):
    return lambda call: replace(call, **fields)


def exploring(call):
    return replace(call, options={"k": "auto", "known": None})


def without_x(call):
    return call.given(attr=X)


AUTO, FREE = passing(method="auto"), passing(method="auto", k="auto")
BY_RANK = having(weights=rankdata(HEAVY).tolist())
NOISE = Call(CLUSTERS, RANDOM)
WEIGHTED = Call(weights=HEAVY).given(weight="w")
BY_SIDE = {node: f"side {node % 2}" for node in range(60)}

# The call, words of its warning, and each piece of advice with the way to follow it.
CASES = {
    "chance": (NOISE, "where chance", {"method='auto' with k='auto'": FREE}),
    "chance, k chosen": (NOISE.given(k="auto"), "where chance", {"method='auto'": AUTO}),
    "chance, a range": (
        NOISE.given(k=range(2, 5)),
        "where chance",
        {"method='auto' with k='auto'": FREE},
    ),
    "chance, auto": (NOISE.given(method="auto"), "where chance", {"k='auto'": FREE}),
    "chance, auto in a range": (
        NOISE.given(k=range(2, 5), method="auto"),
        "where chance",
        {"k='auto'": FREE},
    ),
    "chance, no attributes": (
        Call(None, RANDOM).given(method="network"),
        "where chance",
        {"nx_nac.explore(G), which runs method='auto' with k='auto'": exploring},
    ),
    "chance, known": (
        Call().given(k="auto", known=BY_SIDE),
        "where chance",
        {"known=None": passing(known=None)},
    ),
    "cut through": (
        Call(ACROSS, TWELVE).given(k=6, method=NAC(alpha=99)),
        "cut through",
        {"method='auto'": AUTO},
    ),
    "steered": (
        Call(CLUSTERS, list(groups(4, 45, 0.15, 0.02)[0].edges)).given(
            k="auto", method=Auto(attribute_weight=50)
        ),
        "modularity",
        {"the default settings of Auto": AUTO},
    ),
    "heavy edges": (
        WEIGHTED,
        "squared weight",
        {"their ranks": BY_RANK, "method='auto'": AUTO, "weight=None": passing(weight=None)},
    ),
    "heavy edges, no attributes": (
        replace(WEIGHTED, x=None).given(method="network"),
        "squared weight",
        {"their ranks": BY_RANK, "weight=None": passing(weight=None)},
    ),
    "low rank": (
        Call(np.array(X)[:, :2].tolist()),
        "too low",
        {"method='generalized'": passing(method="generalized"), "add attributes": having(x=X)},
    ),
    "sdp": (
        Call().given(method=SDP(max_iterations=2)),
        "did not converge",
        {
            "SDP(max_iterations=)": passing(method=SDP(max_iterations=2000)),
            "SDP(tolerance=)": passing(method=SDP(max_iterations=2, tolerance=1)),
        },
    ),
    "gaps": (
        Call([None, *X[1:]]),
        "missing values",
        {"missing='ignore'": passing(missing="ignore")},
    ),
    "NaN id": (
        Call(ids=[np.nan, *IDS[1:]]),
        "NaN for an id",
        {"keep_default_na=False": having(ids=["NA", *IDS[1:]])},
    ),
    "id": (Call(list(range(60))), "as an id does", {"Leave it out": without_x}),
    "index": (
        Call().given(attr=pd.DataFrame(X).assign(id=range(59, -1, -1))),
        "joined on its index",
        {".set_index('id')": lambda call: call.given(attr=call.options["attr"].set_index("id"))},
    ),
    # These state a fact, and advise nothing.
    "random edges": (NOISE.given(k="auto", method="auto"), "no more structure", {}),
    "no edges": (Call(edges=[]), "no edges", {}),
    "no edges, nothing else": (Call(edges=[]).given(method="network"), "no edges", {}),
    "no evidence": (Call([*X, [0, 0, 0]]), "nothing to go on", {}),
    "few groups": (Call(SIDES, []), "distinct groups", {}),
    "constant": (Call([1] * 60), "the same on every node", {}),
}

# Values of "x", and words of the doubt, whose advice is column objects to paste.
READINGS = {
    "as an id does": list(range(60)),
    "far from its other values": [-999] * 3 + AGES[3:],
    "seems to hold codes": [[7, 2, 5, 1, 9, 3][i // 10] for i in range(60)],
    "leading zeros": [f"0{c + 1}" for c in TRUTH],
    "may be vectors": [f"{100 + 50 * c},{100 + i},200" for i, c in enumerate(TRUTH)],
    "the same keys": [{"h": 1 + c, "w": 2.5} for c in TRUTH],
    "read as Tags": [f"a{c};b{i % 4}" for i, c in enumerate(TRUTH)],
    "free text": [
        f"the note number {i} is all about topic{c} and more" for i, c in enumerate(TRUTH)
    ],
    "categories of": [f"town{min(i, 45)}" for i in range(60)],
    "mixes numbers and words": [["1", "many", "few"][c] for c in TRUTH],
}


def settings_in(text):
    """Find the arguments that a text spells out, such as k='auto'."""
    return set(re.findall(r"\b(\w+)=('\w+'|None)", text))


def only(messages, words):
    (message,) = (message for message in messages if words in message)
    return message


@pytest.mark.parametrize("case", CASES)
def test_advice_is_new_and_ends_the_warning(lib, case):
    call, words, advice = CASES[case]
    messages = call.warnings(lib)
    message = only(messages, words)
    used = {"method": "auto" if "known" in call.options else "nac", "weight": None} | call.options
    assert not settings_in(" ".join(messages)) & {(name, repr(v)) for name, v in used.items()}
    assert settings_in(message) == settings_in(" ".join(advice))
    for piece, follow in advice.items():
        assert piece in message
        assert words not in " ".join(follow(call).warnings(lib)), piece


@pytest.mark.parametrize("words", READINGS)
@pytest.mark.parametrize("outside", [False, True])
def test_every_column_object_that_a_doubt_offers_ends_it(lib, words, outside):
    call = Call(READINGS[words], list(nx.ring_of_cliques(6, 10).edges)).given(k=1, missing="ignore")
    table = pd.DataFrame({"x": call.x})
    message = only((call.given(attr=table) if outside else call).warnings(lib), words)
    offers = re.findall(r"nx_nac\.\w+\(.*?\)", message.partition("or clean it")[0])
    assert offers
    for offer in offers:
        assert call.given(attr=eval(offer, {"nx_nac": nx_nac, "table": table})).warnings(lib) == []


def test_auto_with_nothing_else_to_change_is_pointed_to_the_edges_alone(monkeypatch):
    monkeypatch.setattr(checks, "_is_right_nonetheless", lambda *_: False)
    monkeypatch.setattr(checks, "NEAR_ZERO", 1)  # since "auto" rarely strays by itself
    call = Call().given(k="auto", method="auto")
    assert only(call.warnings(Igraph), "chance").endswith(
        "(attribute_weight=0) for the edges alone."
    )
    alone = call.given(method=Auto(attribute_weight=0))
    assert "Try" not in only(alone.warnings(Igraph), "chance")


def test_another_method_ends_the_warning_about_convergence(monkeypatch):
    monkeypatch.setattr("nx_nac._linalg.lanczos.MAX_STEPS", 2)
    G = nx_nac.generators.paper_simulation(n=600)
    with pytest.warns(nx_nac.NACWarning, match="did not fully converge.*another k or method"):
        nx_nac.fit(G, 4)
    assert nx_nac.fit(G, 4, method="auto").k == 4


def test_names_end_the_warning_about_vertex_indices():
    g, values = Igraph.graph(60, EDGES, id=[str(59 - i) for i in range(60)]), dict(enumerate(X))
    with caught() as messages:
        nx_nac.fit(g, 1, values)
    exec(re.search(r"set (g\.vs.*\])\.", only(messages, "vertex indices"))[1], {"g": g})
    assert nx_nac.fit(g, 1, values).k == 1


def test_k_ends_the_warning_of_split():
    result = nx_nac.explore(Igraph.graph(60, EDGES, x=X))
    with pytest.warns(nx_nac.NACWarning, match="shows no parts.*k"):
        result.split(0)
    with caught() as messages:
        assert result.split(0, k=2).k == 4
    assert "shows no parts" not in " ".join(messages)


def estimated(x, A, n_clusters=3, **options):
    with caught() as messages:
        nx_nac.NACClustering(n_clusters, **options).fit(x, adjacency=A)
    return " ".join(messages)


@pytest.mark.parametrize("method", ["nac", "network", "auto"])
def test_the_estimator_is_advised_in_its_own_arguments(method):
    A = matrix(180, RANDOM)
    advised = settings_in(estimated(CLUSTERS, A, method=method))
    assert advised == {("n_clusters", "'auto'"), ("method", "'auto'")} - {("method", repr(method))}
    assert "modularity" not in estimated(CLUSTERS, A, "auto", method="auto")


def test_the_estimator_is_not_told_of_an_argument_for_weights():
    A = matrix(60, EDGES).toarray()
    A[tuple(EDGES[0])] = A[tuple(EDGES[0][::-1])] = 1e5
    assert "ranks, or pass method='auto'." in estimated(X, A)
    assert "squared weight" not in estimated(X, A, method="auto")


def test_either_advice_ends_the_warning_about_labels_of_the_adjacency():
    table, A = pd.DataFrame(X, range(1, 61)), pd.DataFrame(matrix(60, EDGES).toarray(), IDS, IDS)
    assert "Give both one index, or pass adjacency.to_numpy()" in estimated(table, A)
    assert estimated(table.set_axis(IDS), A) == estimated(table, A.to_numpy()) == ""


def test_compare_advises_no_method(lib):
    G = replace(WEIGHTED, x=np.array(X)[:, :2].tolist()).graph(lib)
    with caught() as messages:
        nx_nac.compare(G, 3, methods=["nac", "generalized", "auto"], weight="w")
    assert "too low" in messages[0]
    assert "squared weight" in messages[-1]
    assert not settings_in(" ".join(messages))


def test_dask_does_not_advise_the_method_that_ran():
    edges = dd.from_pandas(pd.DataFrame(RANDOM, columns=["source", "target"]), 1)
    nodes = dd.from_pandas(pd.DataFrame(CLUSTERS, columns=[*"abc"]).assign(id=range(180)), 1)
    with caught() as messages:
        nx_nac.distributed.communities(edges, nodes, 3, [*"abc"], method="generalized")
    # On one machine that ends the warning, as the case "chance" shows.
    assert settings_in(only(messages, "where chance")) == {("method", "'auto'"), ("k", "'auto'")}
