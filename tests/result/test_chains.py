"""Any chain of edits, predictions, updates, changes of level and pickles stays consistent."""

import pickle
from functools import cache
from itertools import pairwise

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import nx_nac
from tests.graphs import caught
from tests.result.nested import with_levels
from tests.result.test_levels import COLUMNS, EDGES, LOST, TRUTHS, N

CLASSES = {0: "a", 20: "b", 37: "a"}
PICK = st.integers(0, 99)  # taken modulo the number of choices
NEWCOMER = st.fixed_dictionaries(
    {"dept": st.sampled_from([None, "d0", "d3", "new"]), "kind": st.sampled_from([None, "a", "b"])}
)


def first_columns():
    columns = {name: [*values, *[None] * LOST] for name, values in COLUMNS.items()}
    return columns | {"kind": [CLASSES.get(node) for node in range(N + LOST)]}


@cache
def first_result(lib, how):
    G = lib.graph(N + LOST, EDGES, **first_columns())
    with caught():
        if how == "levels":
            return with_levels(G, [np.r_[t, [-1] * LOST] for t in TRUTHS], 1, list(COLUMNS))
        if how == "known":
            return nx_nac.explore(G, known="kind")
        return nx_nac.explore(G, k=5, exclude="kind", method="generalized")


def by_name(result):
    return dict(zip(result.names, result.communities, strict=True))


def seen(result):
    return [(level.labels.tolist(), level.names) for level in result.levels]


class Chain(RuleBasedStateMachine):
    def __init__(self, lib):
        super().__init__()
        self.lib, self.edges, self.columns = lib, list(EDGES), first_columns()

    @initialize(how=st.sampled_from(["levels", "known", "generalized"]))
    def run(self, how):
        self.result = first_result(self.lib, how)

    @precondition(lambda self: self.result.k > 1)
    @rule(first=PICK, step=PICK)
    def merge(self, first, step):
        old = self.result
        a, b = first % old.k, (first + 1 + step % (old.k - 1)) % old.k
        self.result = old.merge(a, old.names[b])
        assert self.result.k == old.k - 1
        assert old.communities[a] | old.communities[b] in self.result.communities
        self.check_edit(old, {a, b})

    @rule(pick=PICK, k=st.sampled_from([2, "auto"]))
    def split(self, pick, k):
        old, c = self.result, pick % self.result.k
        if len(old.communities[c]) < 8:
            return
        with caught():
            self.result = old.split(c, k)
        self.check_edit(old, {c})

    def check_edit(self, old, touched):
        for c in set(range(old.k)) - touched:
            assert by_name(self.result)[old.names[c]] == old.communities[c]
        assert (np.diff(np.bincount(self.result.labels)) <= 0).all()

    @rule(pick=PICK)
    def rename(self, pick):
        old, c = self.result, pick % self.result.k
        name, expected = f"mine {len(''.join(old.names))} {pick}", seen(old)
        if name in old.names:
            return
        expected[old.level] = old.labels.tolist(), [*old.names[:c], name, *old.names[c + 1 :]]
        self.result = old.rename({c: name})
        assert seen(self.result) == expected

    @rule(values=NEWCOMER, friends=st.sets(PICK, max_size=3), copies=st.sampled_from([1, 6]))
    def predict(self, values, friends, copies):
        """Add a node, or a clique of which one member has the friends."""
        old, n = self.result, len(self.result.nodes)
        self.edges += [(n, friend) for friend in {friend % n for friend in friends}]
        self.edges += [(n + a, n + b) for a in range(copies) for b in range(a)]
        for name, column in self.columns.items():
            column += [values.get(name)] * copies
        with caught():
            self.result = old.predict(self.lib.graph(n + copies, self.edges, **self.columns))
        assert [(labels[:n], names) for labels, names in seen(self.result)] == seen(old)
        assert self.result.level == old.level

    @rule(rewired=st.sets(st.tuples(PICK, PICK), max_size=3))
    def update(self, rewired):
        """Add a few edges, or none, and continue the result."""
        old, n = self.result, len(self.result.nodes)
        self.edges += [(a % n, b % n) for a, b in rewired]
        with caught():
            G = self.lib.graph(n, self.edges, **self.columns)
            self.result = nx_nac.explore(G, previous=old)
        before, after = (np.array(each.ids)[each.labels] for each in (old, self.result))
        if old.k > 1 and self.result.settings["start"] == "previous":
            assert np.mean(before == after) > 0.8

    @rule(pick=PICK)
    def change_level(self, pick):
        self.result = self.result.levels[pick % len(self.result.levels)]

    @rule()
    def store(self):
        old, self.result = self.result, pickle.loads(pickle.dumps(self.result))
        assert (seen(self.result), self.result.level) == (seen(old), old.level)
        assert np.array_equal(self.result.confidence, old.confidence)

    @invariant()
    def labels_names_and_parents_agree(self):
        levels = self.result.levels
        assert levels[self.result.level] is self.result
        assert levels[0].parents is None
        for above, below in pairwise(levels):
            assert len(below.parents) == below.k > above.k
            assert np.array_equal(below.parents[below.labels], above.labels)
        for level in levels:
            assert set(level.labels.tolist()) == set(range(level.k))
            assert len(set(level.names)) == len(level.names) == level.k
            assert ((level.confidence >= 0) & (level.confidence < 1 + 1e-6)).all()
            if level.probabilities is not None:
                np.testing.assert_allclose(level.probabilities.sum(axis=1), 1, rtol=1e-5)


def test_any_chain_leaves_labels_names_and_parents_consistent(lib):
    quick = settings(
        max_examples=10,
        stateful_step_count=10,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Chain(lib), settings=quick)
