"""The degree-corrected block model with Gaussian attributes, behind "auto", confidence and predict.

`preparation` learns how to turn a graph into `observations`, with the principal components of
`reduction`. `em` fits the model, by the E-step in `propagation` and the M-step in `estimation`.
`classifier` applies it to a finished result. `goodness_of_fit`, `structure` and `evidence` test
it, and `embeddings` gives coordinates. docs/auto.md has the formulas.
"""

from nx_nac._blockmodel.beliefs import (
    SLOTS,
    Beliefs,
    SweepGraph,
    belief_matrix,
    certain_beliefs,
    copy_beliefs,
    lay_out_graph,
)
from nx_nac._blockmodel.classifier import NodeClassifier, Posterior
from nx_nac._blockmodel.em import BlockModel, Level, assess_labels, refine_labels, run_em
from nx_nac._blockmodel.embeddings import (
    autocorrelation_factors,
    centre_by_batch,
    edge_eigenvectors,
    network_adjusted,
    principal_rows,
    smooth_points,
    summary_embedding,
)
from nx_nac._blockmodel.estimation import (
    FLOOR,
    Statistics,
    classification_likelihood,
    effective_edges,
    estimate_model,
    misspecified_share,
    sum_statistics,
    tune_attribute_term,
)
from nx_nac._blockmodel.evidence import bound_evidence, edge_log_ratio, is_refuted
from nx_nac._blockmodel.goodness_of_fit import (
    MOST_DENSE,
    Adequacy,
    count_triangles,
    intraclass_correlation,
    judge_adequacy,
)
from nx_nac._blockmodel.observations import (
    Aggregation,
    Observations,
    Preparation,
    model_points,
    model_width,
)
from nx_nac._blockmodel.preparation import learn_preparation
from nx_nac._blockmodel.propagation import ALL, UNSETTLED, Model, sweep
from nx_nac._blockmodel.reduction import REAL, Reduction
from nx_nac._blockmodel.relations import spread_components
from nx_nac._blockmodel.structure import (
    FEW_EDGES,
    are_too_few,
    is_supported,
    is_untestable,
)

__all__ = [
    "ALL",
    "FEW_EDGES",
    "FLOOR",
    "MOST_DENSE",
    "REAL",
    "SLOTS",
    "UNSETTLED",
    "Adequacy",
    "Aggregation",
    "Beliefs",
    "BlockModel",
    "Level",
    "Model",
    "NodeClassifier",
    "Observations",
    "Posterior",
    "Preparation",
    "Reduction",
    "Statistics",
    "SweepGraph",
    "are_too_few",
    "assess_labels",
    "autocorrelation_factors",
    "belief_matrix",
    "bound_evidence",
    "centre_by_batch",
    "certain_beliefs",
    "classification_likelihood",
    "copy_beliefs",
    "count_triangles",
    "edge_eigenvectors",
    "edge_log_ratio",
    "effective_edges",
    "estimate_model",
    "intraclass_correlation",
    "is_refuted",
    "is_supported",
    "is_untestable",
    "judge_adequacy",
    "lay_out_graph",
    "learn_preparation",
    "misspecified_share",
    "model_points",
    "model_width",
    "network_adjusted",
    "principal_rows",
    "refine_labels",
    "run_em",
    "smooth_points",
    "spread_components",
    "sum_statistics",
    "summary_embedding",
    "sweep",
    "tune_attribute_term",
]
