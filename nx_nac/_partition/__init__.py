"""Partitions of a weighted graph. Nothing here knows of attributes.

`objective` is the modularity that `leiden` optimises and `agglomeration` merges by. `fixed_k` cuts
a given number of clusters. `placement` labels nodes by their neighbours. `limits` meets limits on
size and connectedness, with `resizing` and `connectivity`. `description_length` tests a partition
against chance, and `weights` prepares the edges for all of these.
"""

from nx_nac._partition.agglomeration import StoppingRule, agglomerate, merge_down_to
from nx_nac._partition.batches import deal_into_batches
from nx_nac._partition.connectivity import attach_pieces
from nx_nac._partition.description_length import (
    JEFFREYS,
    edge_log_ratios,
    estimate_affinities,
    label_costs,
    shortens_description,
)
from nx_nac._partition.fixed_k import FAIR_SIZE, partition_into, separation
from nx_nac._partition.holdout import (
    FOLDS,
    Edges,
    Holdout,
    Support,
    deal_into_folds,
)
from nx_nac._partition.ladder import STEP, climb_ladder, find_foot
from nx_nac._partition.leiden import SETTLED, moved_rows, run_leiden
from nx_nac._partition.limits import Limits, enforce_limits
from nx_nac._partition.objective import Objective, Term, modularity_from_sums, null_masses
from nx_nac._partition.placement import place_by_neighbours
from nx_nac._partition.weights import damp_weights, thin_edges

__all__ = [
    "FAIR_SIZE",
    "FOLDS",
    "JEFFREYS",
    "SETTLED",
    "STEP",
    "Edges",
    "Holdout",
    "Limits",
    "Objective",
    "StoppingRule",
    "Support",
    "Term",
    "agglomerate",
    "attach_pieces",
    "climb_ladder",
    "damp_weights",
    "deal_into_batches",
    "deal_into_folds",
    "edge_log_ratios",
    "enforce_limits",
    "estimate_affinities",
    "find_foot",
    "label_costs",
    "merge_down_to",
    "modularity_from_sums",
    "moved_rows",
    "null_masses",
    "partition_into",
    "place_by_neighbours",
    "run_leiden",
    "separation",
    "shortens_description",
    "thin_edges",
]
