"""The method "auto". Start with `outline`, which every kind of run goes through.

A `request` is what the user asked for, and `joint_graph` holds the objective. `search` finds levels
afresh, with `starts`, `candidates`, `levels`, `routes` and `model_selection`. `update` continues
earlier ones, with `events`. `classes` extends known classes, with `stacking` and `base_learners`.
`alignment` nests the other levels with one that has changed. docs/auto.md gives the formulas.
"""

from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.outline import find_communities
from nx_nac._auto.request import Request
from nx_nac._auto.starts import RESTARTS, group_resolution

__all__ = ["RESTARTS", "JointGraph", "Request", "find_communities", "group_resolution"]
