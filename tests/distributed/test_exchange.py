"""The exchange by key, and the bytes of the tasks that it feeds."""

import dask
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from benchmarks.task_bytes import measure_tasks
from nx_nac.distributed import _exchange, _moving
from nx_nac.distributed._row_blocks import RowBlocks, delay_whole


def blocks(values):
    return RowBlocks(map(delay_whole, values))


@pytest.mark.parametrize(("askers", "owners"), [(1, 1), (2, 3), (2, 7), (11, 11)])
def test_values_are_fetched_and_added_as_by_indexing(monkeypatch, askers, owners):
    monkeypatch.setattr(_exchange, "FAN", 3)
    rng = np.random.default_rng(0)
    starts = np.cumsum([0, 9, *rng.choice([0, 5, 9], owners - 1)]).tolist()
    values = rng.random(starts[-1])
    keys = [np.flatnonzero(rng.random(len(values)) < 0.5) for _ in range(askers)]
    keys[1:2] = [each[:0] for each in keys[1:2]]
    rows = [rng.integers(2, size=(len(each), 3)) for each in keys]
    expected = np.zeros((len(values), 3))
    np.add.at(expected, np.concatenate(keys), np.vstack(rows))

    with dask.config.set(scheduler="sync"):
        exchange = _exchange.Exchange(blocks(keys), starts)
        fetched = dask.compute(*exchange.fetch(blocks(np.split(values, starts[1:-1]))))
        numbers = dask.compute(*exchange.add(blocks(each[:, 0] for each in rows)))
        matrices = dask.compute(*exchange.add(blocks(map(sparse.csr_array, rows))))
    assert [each.tolist() for each in fetched] == [values[each].tolist() for each in keys]
    assert list(map(len, numbers)) == np.diff(starts).tolist()
    assert np.array_equal(np.concatenate(numbers), expected[:, 0])
    assert np.array_equal(sparse.vstack(matrices).toarray(), expected)


def test_the_tasks_of_an_exchange_do_not_grow_with_the_square_of_the_blocks(monkeypatch):
    monkeypatch.setattr(_exchange, "FAN", 3)

    def count_tasks(count):
        with dask.config.set(scheduler="sync"):
            exchange = _exchange.Exchange(blocks([np.arange(count)] * count), [*range(count + 1)])
        fetched = exchange.fetch(blocks([np.zeros(1)] * count))
        return len({key for block in fetched for key in block.dask})

    assert count_tasks(27) < 27 * count_tasks(3)  # three stages for one, where pairs would be 81


@pytest.mark.parametrize(("spare", "group"), [([11], (11, 1)), ([], (7, 50))])
def test_a_node_that_is_best_alone_takes_a_spare_label(spare, group):
    strip = sparse.csr_array(np.array([[0, 0, 1], [0, 0, 0]], np.float32))
    groups = _moving.as_groups(np.array([7, 10, 7]), np.array([50, 0, 50]))
    moved = _moving._move(strip, slice(0, 2), groups, np.array([1.0, 0]), 1.0, np.array(spare), 0)
    assert moved.tolist() == [group, (10, 0)]


@pytest.mark.slow
def test_the_bytes_of_a_task_stay_level_as_the_nodes_grow_tenfold(monkeypatch):
    monkeypatch.setattr(_moving, "PASSES", 3)
    measure_tasks(2_000, 1_000)  # which loads what later runs share
    small, (large, truth, found) = measure_tasks(2_000, 1_000)[0], measure_tasks(20_000, 1_000)
    assert max(ari(truth, found[name]) for name in found) > 0.9
    for ours, theirs in (large.inputs, small.inputs), (large.peaks, small.peaks):
        assert max(ours.values()) < 1.5 * max(theirs.values())
    # A strip has a label for each node that its edges reach, which is under half of them.
    assert large.inputs["move"] - small.inputs["move"] < 8 * 20_000 / 2
