"""The bytes that the tasks of `explore` on Dask take in, and allocate while they run."""

import tracemalloc
from contextlib import ExitStack
from unittest.mock import patch

import cloudpickle
import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.callbacks import Callback
from dask.utils import key_split

import nx_nac.distributed

GROUP_SIZE, DEGREE, INSIDE, COLUMNS = 100, 10, 0.8, 4


class TaskBytes(Callback):
    """Records the most for each kind of task. Only the synchronous scheduler runs one at a time."""

    def __init__(self):
        self.inputs, self.peaks = {}, {}

    def _pretask(self, key, graph, state):
        inputs = [graph[key], *(state["cache"][each] for each in state["dependencies"][key])]
        record(self.inputs, key, len(cloudpickle.dumps(inputs)))
        tracemalloc.start()

    def _posttask(self, key, *_):
        record(self.peaks, key, tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()


def record(most, key, size):
    kind = key_split(key)
    most[kind] = max(most.get(kind, 0), size)


def measure_tasks(n, block_nodes):
    """Explore a planted graph, with every budget scaled down to blocks of `block_nodes` nodes.

    Give the `TaskBytes`, each node's group, and the table of labels.
    """
    rng, truth = np.random.default_rng(0), np.arange(n) // GROUP_SIZE
    sources = np.repeat(np.arange(n), DEGREE // 2)
    near = truth[sources] * GROUP_SIZE + rng.integers(GROUP_SIZE, size=len(sources))
    targets = np.where(rng.random(len(sources)) < INSIDE, near, rng.integers(n, size=len(sources)))
    edges = pd.DataFrame({"source": sources, "target": targets})
    means = rng.normal(size=(n // GROUP_SIZE, COLUMNS))
    nodes = pd.DataFrame(rng.normal(means[truth])).add_prefix("x").assign(id=range(n))
    budgets = {
        "_blocks.TASK_BYTES": block_nodes * DEGREE // 2 * nx_nac.distributed._blocks.STRIP_BYTES,
        "_collecting.MOST_ENTRIES": 0,
        "_gathering.MOST_GROUPS": block_nodes,
        "_gathering.MOST_HIDDEN": block_nodes,
        "_sampling.NODES": block_nodes // 2,
        "_sampling.EDGES": block_nodes // 4,
        "_strips.WEIGHT_SAMPLE": block_nodes,
    }
    with ExitStack() as stack:
        for name, value in budgets.items():
            stack.enter_context(patch(f"nx_nac.distributed.{name}", value))
        stack.enter_context(dask.config.set(scheduler="synchronous"))
        tables = [dd.from_pandas(table, n // block_nodes) for table in (edges, nodes)]
        with TaskBytes() as measured:
            found = nx_nac.distributed.explore(*tables)
        return measured, truth, found.compute().sort_values("id")
