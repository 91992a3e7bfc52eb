"""Type aliases and protocols that the package shares."""

from collections.abc import Hashable, Iterator
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Labels: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = sparse.csr_array
Matrix: TypeAlias = Array | Sparse
MatrixLike: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix
Precision: TypeAlias = type[np.floating[Any]]

Count: TypeAlias = int | np.integer[Any] | range | Literal["auto"]  # of communities
Weight: TypeAlias = str | Literal[False] | None  # the edge attribute that holds the weights
NodeType: TypeAlias = str | Literal[False] | None  # the node attribute that holds the types
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | np.random.RandomState | None
Missing: TypeAlias = Literal["warn", "ignore", "error"]
Library: TypeAlias = Literal["networkx", "igraph"]

Node = TypeVar("Node", bound=Hashable)
Node_co = TypeVar("Node_co", bound=Hashable, covariant=True)


# Protocols, so that neither library is imported before one of its graphs turns up.
class NetworkXGraph(Protocol[Node_co]):
    """A ``networkx.Graph`` of any class."""

    def __iter__(self) -> Iterator[Node_co]: ...

    def is_multigraph(self) -> bool:
        """Tell whether parallel edges are allowed."""


class IgraphGraph(Protocol):
    """An ``igraph.Graph``."""

    def vcount(self) -> int:
        """Count the vertices."""


class Frame(Protocol):
    """A DataFrame of any library."""

    @property
    def columns(self) -> object:
        """Its columns."""


class Annotated(Protocol):
    """An ``anndata.AnnData``."""

    @property
    def obsp(self) -> object:
        """Its graphs."""


class Ends(Protocol):
    """An `EdgeTable`."""

    @property
    def two_mode(self) -> bool:
        """Whether its two columns hold different types of node."""


OtherGraph: TypeAlias = Frame | Ends | Annotated | sparse.sparray | sparse.spmatrix
Graph: TypeAlias = NetworkXGraph[Hashable] | IgraphGraph | OtherGraph
