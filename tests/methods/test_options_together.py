"""Any combination of options gives a good answer on a planted graph, and not only a lawful one."""

import os
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from sklearn.metrics import homogeneity_completeness_v_measure

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import caught, put, teams

TEAM = np.arange(180) // 15
DEPARTMENT = TEAM // 4
CLASSES = {"teams": TEAM, "departments": DEPARTMENT, "across": TEAM % 2}
SEEDED = settings(
    max_examples=int(os.environ.get("FUZZ", 0)) or 20,
    derandomize="FUZZ" not in os.environ,
    database=None,
    phases=[Phase.generate],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@cache
def firm(seed):
    """Three departments of four teams of fifteen, with weights and attributes that are no help."""
    rng = np.random.default_rng(seed)
    chances = np.where(DEPARTMENT[:, None] == DEPARTMENT, 0.08, 0.002)
    chances[TEAM[:, None] == TEAM] = 0.9
    G = nx.empty_graph(180)
    for u, v in np.argwhere(np.triu(rng.random((180, 180)) < chances, 1)).tolist():
        G.add_edge(u, v, calls=rng.uniform(1, 3))
    return put(G, floor=teams(DEPARTMENT, rng, wrong=0.5), age=rng.normal(40, 8, 180))


@dataclass(frozen=True)
class Call:
    """Options that can be met together."""

    seed: int
    k: object
    classes: str | None
    sizes: tuple
    connected: bool
    attribute_weight: float
    weight: str | None
    resolution: float

    @property
    def known(self):
        return self.classes and {v: f"c{CLASSES[self.classes][v]}" for v in range(0, 180, 3)}

    def run(self, sizes=None, **options):
        least, most = sizes or self.sizes
        method = Auto(least, self.connected, self.attribute_weight, most, self.resolution)
        return explore(
            self.seed, k=self.k, known=self.known, method=method, weight=self.weight, **options
        )


def explore(draw, **options):
    with caught():
        return nx_nac.explore(firm(draw), **options)


@st.composite
def calls(draw):
    classes = draw(st.sampled_from([None, None, *CLASSES]))
    ks, sizes = {
        None: (["auto", 3, 12, range(2, 20)], [(1, None), (16, None), (1, 20), (25, 65)]),
        "teams": (["auto", 12, range(2, 20)], [(1, None), (10, 20)]),
        "departments": (["auto", 3, range(2, 20)], [(1, None), (25, 65)]),
        "across": (["auto", 2, range(2, 20)], [(1, None), (25, None)]),
    }[classes]
    k = draw(st.sampled_from(ks))
    if isinstance(k, int):
        sizes = [(least, most) for least, most in sizes if k * least <= 180 <= k * (most or 180)]
    return Call(
        seed=draw(st.integers(0, 3)),
        k=k,
        classes=classes,
        sizes=draw(st.sampled_from(sizes)),
        connected=classes != "across" and draw(st.booleans()),
        attribute_weight=draw(st.sampled_from([1, 0, 0.5])),
        weight=draw(st.sampled_from([None, "calls"])),
        resolution=draw(st.sampled_from([1, 0.5, 4])) if k == "auto" else 1,
    )


def by_members(level):
    return dict(zip(map(frozenset, level.communities), level.ids, strict=True))


def check_answer(call, result):
    """Teams stay whole, nothing collapses, and the request is met."""
    sizes, (least, most) = np.bincount(result.labels), call.sizes
    assert least <= sizes.min() <= sizes.max() <= (most or 95)
    assert call.k in ("auto", result.k) or result.k in call.k
    assert homogeneity_completeness_v_measure(TEAM, result.labels)[1] > 0.93
    if call.classes:
        truth = [f"c{c}" for c in CLASSES[call.classes]]
        assert np.mean(np.array(result.names)[result.labels] == truth) > 0.95
    else:
        assert homogeneity_completeness_v_measure(DEPARTMENT, result.labels)[0] > 0.75


@SEEDED
@given(calls(), st.sampled_from([None, 0, -1]))
def test_options_give_a_good_answer_afresh_and_from_any_level_of_a_plain_run(call, level):
    previous = None if level is None else explore(call.seed).levels[level]
    check_answer(call, call.run(previous=previous))


@SEEDED
@given(calls(), st.integers(0, 5))
def test_nothing_moves_on_an_unchanged_graph_whichever_level_is_followed(call, pick):
    first = call.run()
    followed = first.levels[pick % len(first.levels)]
    again = explore(call.seed, previous=followed, seed=1)
    assert by_members(again) == by_members(followed)
    assert all(by_members(level) in map(by_members, again.levels) for level in first.levels)
    assert by_members(call.run(previous=first, seed=1)) == by_members(first)


@SEEDED
@given(calls())
def test_limits_that_do_not_bind_change_nothing(call):
    free = call.run((1, None))
    least = min(len(members) for level in free.levels for members in level.communities)
    limited = call.run((least, len(free.communities[0])))
    assert limited.level == free.level
    assert [x.communities for x in limited.levels] == [x.communities for x in free.levels]
