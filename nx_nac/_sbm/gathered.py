"""The method "auto" on a graph of small groups, whose members are held elsewhere.

Modularity and the description length depend only on sums over groups, so the search for levels is
that of `search`. Its EM moves whole groups.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.labels import consecutive, majorities
from nx_nac._base.types import Array
from nx_nac._linalg.groups import quotient
from nx_nac._sbm import constants
from nx_nac._sbm.constraints import Rules
from nx_nac._sbm.evidence import at_own_resolution
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.levels import nested, splits, thinned, without_crumbs, without_loops
from nx_nac._sbm.model import refine
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.score import best_scored
from nx_nac._sbm.search import Hierarchy
from nx_nac._sbm.starts import Starts
from nx_nac._sbm.structure import beyond_chance, is_untestable


def levels_of_groups(data: Observations, dimension: float, rng: np.random.Generator) -> Hierarchy:
    """Join groups into communities, split those, and join them into coarser levels.

    `data` has the weight within a group as a loop, and the groups' mean components. `dimension` is
    the total variance of the members' own.
    """
    graph = _joint_graph(data, dimension, rng)
    starts = Starts(data, graph, None, rng)
    fit = refine(data, without_crumbs(data, graph, starts.joined(None)), constants.STEPS)
    first = best_scored(starts, fit, None)
    fits = [first, *splits(data, graph, first, Rules(), rng)]
    finest = at_own_resolution(starts, fits[-1].labels)
    if len(fits) > 1 and _is_chance_union(data, first.labels, finest):
        first = refine(data, finest, 1)
        return Hierarchy([first], first, "block model", graph)
    levels = nested(data, graph, fits, Rules(), rng)
    return Hierarchy(thinned(levels, first, int(data.members.sum())), first, "modularity", graph)


def _joint_graph(data: Observations, dimension: float, rng: np.random.Generator) -> JointGraph:
    """Learn what attributes count for from the edges between groups, and put the loops back."""
    between, loops = without_loops(data.adjacency), data.adjacency.diagonal()
    # Means vary less than their members, and would pass for poor attributes.
    scale = np.sqrt(dimension / max(data.variances.sum(), 1e-30))
    components = data.components * np.float32(scale)
    graph = JointGraph.of(replace(data, adjacency=between, components=components), rng)
    edges = graph.edges * between.sum() + sparse.diags_array(loops)
    return replace(graph, edges=sparse.csr_array(edges / data.adjacency.sum()).astype(np.float32))


def _is_chance_union(data: Observations, coarse: Array, finest: Array) -> bool:
    """Tell whether the edges between the finest communities say nothing for a coarser level.

    Among many small communities, modularity makes larger ones even from random edges.
    """
    between = without_loops(quotient(data.adjacency, finest))
    blocks = Observations(between, np.zeros((between.shape[0], 0)), worth=data.edge_worth)
    return not is_untestable(blocks) and not beyond_chance(
        blocks, consecutive(majorities(coarse, finest))
    )
