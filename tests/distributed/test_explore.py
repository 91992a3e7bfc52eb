import os
import pickle
import signal
import sys

import dask
import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from benchmarks.cluster_explore import people
from benchmarks.graphs import nested
from nx_nac import Category, Number, Tags, Text
from nx_nac.distributed import (
    _blocks,
    _gathering,
    _levels,
    _refining,
    _sampling,
    _workers,
    communities,
    explore,
)
from nx_nac.metrics import error_rate
from tests.distributed.test_communities import split, two_workers
from tests.graphs import Igraph, caught, groups, people_and_clubs


def edge_table(edges):
    return pd.DataFrame(np.array(list(edges), int).reshape(-1, 2), columns=["source", "target"])


def run(edges, nodes, parts=2, method=explore, **options):
    """Give the table in the order of `nodes`, and the text of the warnings."""
    with caught() as messages, dask.config.set({"dataframe.convert-string": False}):
        found = method(split(edges, parts), split(nodes, parts), **options).compute()
    assert len(found) == len(nodes)
    return found.set_index("id").loc[nodes["id"]], "\n".join(messages)


@pytest.fixture(scope="module")
def town():
    """Twelve groups of 50, with every kind of column. The last node of each has no edges."""
    G, truth, rng = groups(12, 50, 0.25, 0.004)
    G.remove_edges_from(list(G.edges(range(49, 600, 50))))
    nodes = people(np.arange(600), truth, rng.random((12, 32)), rng)
    return edge_table(G.edges), nodes[["id", "joined", "city", "likes", "bio", "score0"]], truth


@pytest.mark.usefixtures("either_size")
def test_everyday_columns_place_the_nodes_without_edges(town):
    edges, nodes, truth = town
    found, messages = run(edges, nodes)
    assert (list(found)[:2], messages) == (["community", "level_0"], "")
    assert ari(truth, found["community"]) > 0.98
    assert np.mean(found["community"][49::50].to_numpy() == found["community"][::50]) > 0.9


@pytest.mark.parametrize(
    "values",
    [
        lambda t: 1.5 * t,
        lambda t: pd.to_datetime(365 * t, unit="D"),
        lambda t: [f"25/03/{2000 + 5 * each}" for each in t],
        lambda t: pd.Categorical(t),
        lambda t: [{f"a{each}", f"b{each}"} for each in t],
        lambda t: [{10 * each: 2, 99: 1} for each in t.tolist()],
        lambda t: list(np.eye(3)[t]),
        lambda t: [
            f"on day {i} we all {['sail', 'bake', 'climb'][c]} together" for i, c in enumerate(t)
        ],
    ],
)
def test_each_kind_of_column_counts(values):
    G, truth, _ = groups(3, 30, 0.4, 0.01)
    G.remove_edges_from(list(G.edges([0, 30, 60])))
    found, _ = run(edge_table(G.edges), pd.DataFrame({"id": range(90), "x": values(truth)}))
    assert ari(truth, found["community"]) == 1


@pytest.mark.usefixtures("either_size")
def test_levels_nest_and_are_numbered_by_size():
    team = np.arange(24)
    chances = np.where(team[:, None] // 6 == team // 6, 0.12, 0.001) + 0.88 * np.eye(24)
    G = nx.stochastic_block_model([10] * 24, chances, seed=0)
    G.add_node(240)
    found, messages = run(edge_table(G.edges), pd.DataFrame({"id": list(G)}))
    assert list(found) == ["community", "level_0", "level_1"]
    assert ari(np.arange(240) // 60, found["level_0"][:240]) == 1
    assert ari(np.arange(240) // 10, found["level_1"][:240]) > 0.9  # a seed may join two teams
    assert found.groupby("level_1")["level_0"].nunique().max() == 1
    largest_child = found[:240].query("level_0 == 0")["level_1"].min()
    assert found.loc[240].tolist() == [0, 0, largest_child]
    assert messages.startswith("1 node (240) gave the method nothing")


@pytest.mark.usefixtures("on_workers")
def test_many_flat_groups_are_one_level():
    g, X, (truth,) = nested(8_000, [250], [0.7], seed=0)
    # The oldest Dask cannot select from joined tables whose names mix numbers and strings.
    nodes = pd.DataFrame(X).add_prefix("x").assign(id=range(8_000))
    found, _ = run(edge_table(g.get_edgelist()), nodes)
    assert list(found) == ["community", "level_0"]
    assert ari(truth, found["community"]) > 0.97


@pytest.mark.usefixtures("on_workers")
def test_communities_with_few_edges_are_found_by_their_attributes():
    g = nx_nac.generators.paper_simulation(p=20, library="igraph")
    nodes = pd.DataFrame({"id": range(g.vcount()), "x": list(map(np.array, g.vs["x"]))})
    found, _ = run(edge_table(g.get_edgelist()), nodes)
    assert error_rate(g.vs["truth"], found["community"].tolist()) < 0.15


@pytest.mark.usefixtures("on_workers")
def test_groups_are_gathered_again_until_the_driver_can_hold_them(monkeypatch):
    G, collected, find = nx.ring_of_cliques(60, 5), [], _levels._run_outline
    G.add_edges_from((i, i + 5) for i in range(295) if i // 25 == (i + 5) // 25)
    monkeypatch.setattr(_gathering, "MOST_GROUPS", 40)
    monkeypatch.setattr(
        _levels, "_run_outline", lambda data, *rest: collected.append(data) or find(data, *rest)
    )
    found, messages = run(edge_table(G.edges), pd.DataFrame({"id": list(G)}))
    assert (collected[0].n <= 40, collected[0].sizes.sum(), messages) == (True, 300, "")
    assert ari(np.arange(300) // 25, found["community"]) > 0.9


@pytest.mark.usefixtures("on_workers")
def test_the_driver_gets_a_small_part_of_a_dense_graph(monkeypatch):
    g, _, _ = nested(6_000, [100], [0.6], seed=0, degree=40)
    collected, find = [], _levels._run_outline
    monkeypatch.setattr(_gathering, "FEW_EDGES", 0)
    monkeypatch.setattr(_gathering, "MOST_HIDDEN", 2_000)
    monkeypatch.setattr(
        _levels, "_run_outline", lambda data, *rest: collected.append(data) or find(data, *rest)
    )
    run(edge_table(g.get_edgelist()), pd.DataFrame({"id": range(6_000)}))
    assert collected[0].adjacency.nnz <= 65 * collected[0].n < g.ecount() / 4


def test_no_task_of_a_shuffle_keeps_a_copy_of_the_vocabularies(town, monkeypatch):
    sizes, shuffled = [], _blocks._shuffled

    def measured(table, *arguments):
        sizes.append(len(pickle.dumps(arguments)))
        return shuffled(table, *arguments)

    monkeypatch.setattr(_blocks, "_shuffled", measured)
    run(*town[:2])
    assert 0 < max(sizes) < 5_000


@pytest.mark.usefixtures("on_workers")
def test_too_many_separate_pieces_are_reported(monkeypatch):
    monkeypatch.setattr(_gathering, "MOST_GROUPS", 10)
    pairs = edge_table((i, i + 1) for i in range(0, 40, 2))
    assert "The smallest, with 20 nodes" in run(pairs, pd.DataFrame({"id": range(40)}))[1]


@pytest.mark.usefixtures("either_size")
def test_weights_count_whatever_their_unit():
    rng, truth = np.random.default_rng(0), np.arange(120) // 40
    edges = edge_table(nx.gnp_random_graph(120, 0.5, seed=0).edges)
    edges["w"] = np.where(truth[edges["source"]] == truth[edges["target"]], 30, 1) * rng.uniform(
        1, 2, len(edges)
    )
    for unit in (1, 1e-200):
        found, _ = run(
            edges.assign(w=edges["w"] * unit), pd.DataFrame({"id": range(120)}), weight="w"
        )
        assert ari(truth, found["community"]) == 1


@pytest.mark.parametrize("edges", [[], nx.gnm_random_graph(600, 3000, seed=0).edges])
@pytest.mark.usefixtures("either_size")
def test_edges_that_say_nothing_are_reported(edges):
    truth, rng = np.arange(600) // 200, np.random.default_rng(0)
    nodes = pd.DataFrame({"id": range(600), "x": list(rng.normal(6 * np.eye(3)[truth]))})
    found, messages = run(edge_table(edges), nodes)
    assert ari(truth, found["community"]) > 0.95
    assert ("the attributes decided" if edges else "has no edges") in messages
    found, messages = run(edge_table(edges), nodes[["id"]])
    assert found["community"].max() == 0
    assert ("any split may be chance" if edges else "has no edges") in messages


def test_skipped_columns_are_named_with_the_reason(town):
    edges, nodes, truth = town
    more = nodes.assign(
        site=[f"https://example.org/{i}" for i in range(600)], one=1, community=truth
    )
    found, messages = run(edges, more)
    assert (
        "'site' is a URL; 'one' is the same on every node that has it; 'community' is earlier"
        in messages
    )
    quiet, messages = run(edges, more, exclude=["site", "one", "community"])
    assert (quiet.equals(found), messages) == (True, "")


@pytest.mark.parametrize(
    ("column", "usual", "odd", "words"),
    [
        (Number("x"), ["1.5", "2.5", "3.5"], "lots", "cannot be read"),
        (Number("x"), ["1.5", "2.5", "3.5"], "unknown", "cannot be read"),
        (Number("x"), ["1.5", "2.5", "3.5"], "2,5", "cannot be read"),
        (Number("x"), ["1.5", "2.5", "3.5"], "25/03/2001", "cannot be read"),
        (Number("x"), ["25/03/2001", "25/03/2011", "25/03/2021"], "03/25/2001", "cannot be read"),
        (Number("x"), [1.5, 2.5, 3.5], np.inf, "cannot be read"),
        ("x", [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0)], (1.0, 2.0, 3.0), "cannot be read"),
        ("x", ["red", "green", "blue"], "mauve", "sample of nodes lacked"),
        (Tags("x"), ["a;b", "c;d", "e;f"], "g;h", "sample of nodes lacked"),
        (
            Text("x"),
            ["we sail", "they bake", "you climb"],
            "nobody swims",
            "sample of nodes lacked",
        ),
    ],
)
def test_a_value_that_the_sample_lacked_is_a_gap_and_is_reported(
    monkeypatch, column, usual, odd, words
):
    monkeypatch.setattr(_sampling, "NODES", 100)
    monkeypatch.setattr(_sampling, "EDGES", 0)
    G, truth, _ = groups(3, 100, 0.2, 0.005)
    hashes = pd.util.hash_array(np.arange(300))
    node = int(np.argmin(_sampling._is_drawn(hashes, 1 / 3)))
    values = [odd if i == node else usual[c] for i, c in enumerate(truth)]
    found, messages = run(
        edge_table(G.edges), pd.DataFrame({"id": range(300), "x": values}), attr=column
    )
    assert ari(truth, found["community"]) == 1
    assert messages.startswith(f"1 node ({node}) had")
    assert words in messages


@pytest.mark.usefixtures("on_workers")
def test_partitions_change_no_label(town, monkeypatch):
    monkeypatch.setattr(_sampling, "NODES", 200)
    monkeypatch.setattr(_sampling, "EDGES", 100)
    edges, nodes, _ = town
    noisy = pd.concat(
        [edges[::3], edge_table(np.random.default_rng(0).integers(600, size=(900, 2)))]
    )
    names = lambda frame: frame.astype(str).radd("é")  # noqa: E731
    noisy, nodes = names(noisy), nodes.assign(id=names(nodes["id"]))
    first, other_seed = (run(noisy, nodes, 1, seed=seed)[0] for seed in (0, 1))
    assert run(noisy, nodes, 7)[0].equals(first)
    assert not other_seed.equals(first)  # so there was something to differ in


@pytest.mark.slow
@pytest.mark.usefixtures("on_workers")
def test_neither_workers_nor_a_killed_one_change_a_label(monkeypatch):
    g, X, _ = nested(6_000, [4, 30], [0.25, 0.4], seed=0, columns=4)
    tables = edge_table(g.get_edgelist()), pd.DataFrame(X).assign(id=range(6_000))
    expected, held, calls = run(*tables)[0], _refining.held, []
    with two_workers() as client, client.as_current(), dask.config.set(scheduler=client):
        pids = client.run(os.getpid)

        def killing(value):
            calls.append(1)
            if len(calls) == 2:
                os.kill(max(pids.values()), signal.SIGKILL)
            return held(value)

        monkeypatch.setattr(_refining, "held", killing)
        assert run(*tables, 3)[0].equals(expected)
        assert len(calls) > 2


def test_what_cannot_fit_is_refused_before_the_shuffle(town, monkeypatch):
    monkeypatch.setattr(sys.modules["nx_nac.distributed._api"], "partition_for_strips", None)
    monkeypatch.setattr(_workers, "GROUP_BYTES", 10**15)
    with pytest.raises(ValueError, match=r"The driver needs up to .* for 300 groups"):
        run(*town[:2])


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda nodes: nodes[1:], {}, r"edge ends? \(0.*not in nodes"),
        (lambda nodes: pd.concat([nodes, nodes[:1]]), {}, r"1 id \(0\) had duplicates"),
        (lambda nodes: nodes, {"attr": ["town"]}, "no column 'town'"),
        (lambda nodes: nodes, {"exclude": "town"}, "exclude names 'town'"),
        (lambda nodes: nodes, {"attr": Number("city")}, "'city' on node .* is not a number"),
        (lambda nodes: nodes, {"id": "level_0"}, "would clash"),
    ],
)
def test_bad_input_is_named(town, change, options, words):
    with pytest.raises(ValueError, match=words):
        run(town[0], change(town[1]), **options)


def test_pandas_frames_and_outside_values_are_refused(town):
    with pytest.raises(TypeError, match="Dask DataFrame"):
        explore(*town[:2])
    with pytest.raises(TypeError, match="takes the name of a column"):
        explore(*(dd.from_pandas(table, 1) for table in town[:2]), Category([1, 2]))


@pytest.mark.parametrize(
    "attr",
    [
        [Category("city"), Number("joined"), Number("score0")],
        [Text("bio"), Tags("likes", sep=";"), Category("city", weight=0)],
    ],
)
def test_the_papers_method_takes_column_objects_as_on_one_machine(town, attr):
    edges, nodes, _ = town
    G = Igraph.graph(600, edges.to_numpy(), **{name: nodes[name].tolist() for name in nodes})
    with caught():
        expected = nx_nac.fit(G, 12, attr).labels
    found, messages = run(edges, nodes, method=communities, k=12, attr=attr)
    assert error_rate(expected, found["community"].tolist()) < 0.01
    assert "had missing values" in messages


def test_bare_names_beside_column_objects_are_one_vector(town):
    edges, nodes, truth = town
    x = np.random.default_rng(0).normal(np.eye(12)[truth], 0.3)
    table, names = (
        pd.concat([nodes, pd.DataFrame(x).add_prefix("x")], axis=1),
        [f"x{j}" for j in range(12)],
    )
    G = Igraph.graph(600, edges.to_numpy(), x=x.tolist(), city=nodes["city"].tolist())
    with caught():
        expected = nx_nac.fit(G, 12, [Category("city"), "x"]).labels
    found, _ = run(edges, table, method=communities, k=12, attr=[Category("city"), *names])
    assert error_rate(expected, found["community"].tolist()) < 0.01


def test_a_type_of_node_is_skipped_with_a_warning():
    G, truth = people_and_clubs()
    nodes = pd.DataFrame({"id": list(G), "side": [side for _, side in G.nodes(data="side")]})
    found, messages = run(edge_table(G.edges), nodes)
    assert ari(truth, found["community"]) > 0.9
    assert "'side' is the type of node, which only nx_nac.explore" in messages


def test_an_edge_table_is_refused():
    edges, nodes = edge_table([(0, 1), (1, 2)]), pd.DataFrame({"id": range(3)})
    with pytest.raises(TypeError, match=r"goes to nx_nac\.explore"):
        nx_nac.distributed.explore(nx_nac.EdgeTable(edges), nodes)
