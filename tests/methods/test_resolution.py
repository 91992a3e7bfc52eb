"""Auto(resolution=)."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import caught, groups
from tests.methods.test_options_together import DEPARTMENT, TEAM, firm

CLUSTERS = np.random.default_rng(0).normal(6 * np.eye(4)[np.arange(400) % 4])
ROUTES = {
    "modularity": (nx.connected_watts_strogatz_graph(1000, 8, 0.05, seed=0), None),
    "block model": (groups(12, 40, 0.3, 0.01)[0], None),
    "attributes alone": (nx.gnm_random_graph(400, 2400, seed=0), CLUSTERS),
    "no structure": (nx.gnm_random_graph(400, 2400, seed=0), None),
}


def explore(G, *arguments, resolution=1, **options):
    with caught():
        return nx_nac.explore(G, *arguments, method=Auto(resolution=resolution), **options)


@pytest.mark.parametrize("route", ROUTES)
def test_a_higher_resolution_gives_no_fewer_communities_on_any_route(route):
    results = [explore(*ROUTES[route], resolution=r) for r in (0.05, 0.5, 1, 2, 30)]
    ks = [result.k for result in results]
    assert results[2].settings["route"] == route
    assert ks == sorted(ks)
    assert ks[-1] > ks[2]
    assert ks[0] < ks[2] or route in ("attributes alone", "no structure")


@pytest.mark.parametrize("resolution", [0.25, 4, 16])
def test_it_is_about_as_good_as_louvain_at_that_resolution(resolution):
    G = ROUTES["modularity"][0]
    ours = explore(G, resolution=resolution).communities
    theirs = nx.community.louvain_communities(G, resolution=resolution, seed=0)
    values = [nx.community.modularity(G, each, resolution=resolution) for each in (ours, theirs)]
    assert values[0] > values[1] - 0.03


@pytest.mark.parametrize(("resolution", "truth"), [(0.3, DEPARTMENT), (4, TEAM)])
def test_it_picks_the_scale_and_the_other_level_stays(resolution, truth):
    result = explore(firm(0), resolution=resolution)
    assert ari(truth, result.labels) > 0.95
    assert [level.k for level in result.levels] == [3, 12]


@pytest.mark.parametrize("k", [3, range(2, 5)])
def test_it_is_refused_with_a_given_k(k):
    with pytest.raises(ValueError, match=r"resolution=2 and k=.* both set"):
        explore(firm(0), k=k, resolution=2)


def test_an_update_keeps_it_unless_another_or_a_k_is_given():
    G = ROUTES["modularity"][0]
    fine = explore(G, resolution=8)
    assert nx_nac.explore(G, previous=fine).communities == fine.communities
    assert explore(G, previous=fine).k == pytest.approx(explore(G).k, rel=0.2)
    assert nx_nac.explore(G, k=5, previous=fine).k == 5
    assert fine.split(0, 2).k == fine.k + 1
