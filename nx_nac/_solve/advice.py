"""What to try after a poor result: only what the call did not do, and what its caller can write."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nx_nac._base.notices import Notice
from nx_nac._linalg.products import largest_entry
from nx_nac._problem import Problem
from nx_nac.methods import SCORE, Auto, Network
from nx_nac.methods._protocol import Solution

READ_NO_ATTRIBUTES = Network._name, SCORE._name  # so the graph may have none for "auto" to read
RANKS = "Replace the weights by their ranks"  # logarithms can be negative, and depend on the unit


@dataclass(frozen=True)
class Advised(Notice):
    """A notice with advice on the call's arguments, which `compare` and `split` do not have."""

    advice: str = ""

    def message(self, ids: Sequence[object]) -> str:
        """Word the notice, and then the advice."""
        return f"{super().message(ids)} {self.advice}".rstrip()


class Call(NamedTuple):
    """What the advice must know of a call, beyond its problem and its solution."""

    free_k: bool  # k was "auto"
    matrices: bool  # it was the estimator's, whose arguments have other names


def on_modularity(problem: Problem, solution: Solution, call: Call, by_chance: bool) -> str:
    """Advise on a low modularity.

    `by_chance` says that the edges may support no partition into this many communities.
    """
    free_k = [] if call.free_k else ["n_clusters='auto'" if call.matrices else "k='auto'"]
    if solution.method != "auto":
        better = " with ".join(["method='auto'", *(free_k if by_chance else [])])
        if solution.method in READ_NO_ATTRIBUTES and not call.matrices:
            return f"Try nx_nac.explore(G), which runs {better} and needs no attributes."
        return f"Try {better}, which uses attributes only as far as the edges confirm them."
    method, changes = Auto(**solution.options), free_k  # type: ignore[arg-type]
    if problem.known is not None:
        changes.append("known=None")
    if method.attribute_weight > 1 or method != Auto(attribute_weight=method.attribute_weight):
        changes.append("the default settings of Auto")
    if changes:
        return f"Try {' with '.join(changes)}."
    if method.attribute_weight and largest_entry(problem.covariates):
        return "Try method=nx_nac.methods.Auto(attribute_weight=0) for the edges alone."
    return ""


def on_weights(method: str, matrices: bool) -> str:
    """Advise on weights of which a few edges hold nearly all."""
    if matrices:
        return f"{RANKS}, or pass method='auto'."
    if method in READ_NO_ATTRIBUTES:
        return f"{RANKS}, or pass weight=None."
    return f"{RANKS}, or pass method='auto' or weight=None."
