"""Type aliases that the package shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # scipy.sparse.csr_array; SciPy ships no types
Matrix: TypeAlias = Any  # Array or Sparse
Graph: TypeAlias = Any  # networkx.Graph or igraph.Graph, neither imported before it is needed
Count: TypeAlias = int | range | str  # of communities; the only string is "auto"
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | np.random.RandomState | None
