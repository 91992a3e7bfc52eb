"""What runs when the method that was asked for cannot, on one machine and on Dask alike."""

from collections.abc import Callable
from typing import TypeVar

from nx_nac._base.notices import Notice, counted
from nx_nac._solve.advice import Advised
from nx_nac.methods import NAC, Covariates, Generalized
from nx_nac.methods._auto import NO_EDGES
from nx_nac.methods._protocol import LowRankError, Method

T = TypeVar("T")

NO_EVIDENCE = "gave the method nothing to go on, and went to the largest community."


def with_fallbacks(
    run: Callable[[Method], T], method: Method, k: int, has_edges: bool
) -> tuple[T, list[Notice]]:
    """Run the method, or the nearest that suits the data. Give the outcome and the reason."""
    if not has_edges and method._uses_covariates and not isinstance(method, Covariates):
        return run(Covariates()), [NO_EDGES]
    try:
        return run(method), []
    except LowRankError as error:
        notice = Advised(
            f"The covariates have rank {error.rank}, too low for 'nac' to separate k={k} "
            "communities, so 'generalized' ran instead.",
            advice="Pass method='generalized', or add attributes.",
        )
    return run(Generalized(method.alpha if isinstance(method, NAC) else None)), [notice]


def too_few_groups(found: int, k: int) -> list[Notice]:
    """Say so if the nodes do not form `k` distinct groups."""
    text = f"The nodes form only {counted(found, 'distinct group')}, fewer than k={k}."
    return [Notice(text)] if found < k else []
