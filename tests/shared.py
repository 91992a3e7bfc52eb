"""Public data that lives beside the project. Tests that need it skip where it is absent."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PAPER = {"lastfm_small": 6, "lastfm_medium": 3, "lastfm_large": 5, "lastfm_huge": 3}


def path(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    return DATA / name


@cache
def load(name):
    """Edges, sparse covariates and labels."""
    data = np.load(path(f"graphs/{name}.npz"))
    parts = data["x_data"], data["x_indices"], data["x_indptr"]
    return data["edges"], sparse.csr_array(parts, shape=tuple(data["x_shape"])), data["labels"]


def reference(name, method):
    with path(f"reference/{name}.csv").open() as file:
        return np.array([int(row[method]) for row in csv.DictReader(file)])
