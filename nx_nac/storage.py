"""A Result as plain data, so that its pickle outlives changes to the private classes.

Format 1 is a dict of Python and NumPy values. A later format must come with a migration here,
and tests/data keeps a pickle of every format.
"""

from dataclasses import fields
from typing import Any

from scipy import sparse

from nx_nac import covariates
from nx_nac.aliases import Matrix
from nx_nac.covariates.encoding import Attribute
from nx_nac.inputs import Inputs
from nx_nac.methods.protocol import Solution

FORMAT = 1


def dump(inputs: Inputs, solution: Solution) -> dict[str, Any]:
    """Give the plain data."""
    attributes = [
        {**_fields(each), "column": (type(each.column).__name__, _fields(each.column))}
        for each in inputs.attributes
    ]
    matrices = {name: _plain(getattr(inputs, name)) for name in ("adjacency", "covariates")}
    return {
        "format": FORMAT,
        "inputs": {**_fields(inputs), **matrices, "attributes": attributes},
        "solution": _fields(solution),
    }


def load(state: dict[str, Any]) -> tuple[Inputs, Solution]:
    """Undo `dump`."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"This Result was stored in format {state['format']}, by a newer nx_nac: upgrade."
        )
    stored, attributes = state["inputs"], []
    for each in stored["attributes"]:
        kind, settings = each["column"]
        attributes.append(Attribute(**{**each, "column": getattr(covariates, kind)(**settings)}))
    matrices = {name: _matrix(stored[name]) for name in ("adjacency", "covariates")}
    inputs = Inputs(**{**stored, **matrices, "attributes": tuple(attributes)})
    return inputs, Solution(**state["solution"])


def _fields(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.name != "notices"}


def _plain(matrix: Matrix) -> Any:
    if not sparse.issparse(matrix):
        return matrix
    return (matrix.data, matrix.indices, matrix.indptr), matrix.shape


def _matrix(plain: Any) -> Matrix:
    return sparse.csr_array(*plain) if isinstance(plain, tuple) else plain
