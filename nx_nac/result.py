"""What a run found."""

from functools import cached_property
from typing import Any

from nx_nac.adapters import adapt
from nx_nac.aliases import Array, Graph
from nx_nac.inputs import Inputs, check_label
from nx_nac.labels import node_sets
from nx_nac.methods.protocol import Solution
from nx_nac.notices import examples


class Result:
    """What `fit` found. It holds no reference to the graph, and it pickles.

    Attributes
    ----------
    nodes : list
        The nodes in graph order; vertex indices for igraph. Every array is in this order.
    labels : ndarray of shape (n,)
        Each node's community, from 0, by falling size.
    k : int
        The number of communities that were found.
    method : str
        The name of the method that really ran.
    embedding : ndarray of shape (n, at most k)
        The points that were clustered.
    spectrum : ndarray
        The singular values or eigenvalues behind the embedding, falling.
    alpha : ndarray of shape (n,) or None
        The weight of each node's own covariates, where the method has one.
    beta : float or None
        The weight of the edges alone, where the method has one.
    settings : dict
        The other settings that the method used or chose, such as ``h`` for ``"casc"``.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4)
    >>> result.write(G, label="group")
    >>> 7 in result.communities[G.nodes[7]["group"]]
    True
    """

    def __init__(self, inputs: Inputs, solution: Solution) -> None:
        self._inputs, self._solution = inputs, solution
        self.nodes: list[Any] = inputs.nodes
        self.labels: Array = solution.labels
        self.k: int = int(solution.labels.max()) + 1
        self.method: str = solution.method
        self.embedding: Array = solution.embedding
        self.spectrum: Array = solution.spectrum
        self.alpha: Array | None = solution.alpha
        self.beta: float | None = solution.beta
        self.settings: dict[str, float] = solution.settings
        self.scores: dict[int, float] = solution.scores
        self.probabilities: Array | None = solution.probabilities

    @cached_property
    def communities(self) -> list[set[Any]]:
        """The nodes of each community, as a list of sets."""
        return node_sets(self.nodes, self.labels)

    @property
    def attributes(self) -> dict[str, str]:
        """How each attribute was read, in words, by its name."""
        summaries: dict[str, str] = {}
        for attribute in self._inputs.attributes:
            name = attribute.column.name
            while name in summaries:
                name += "'"
            summaries[name] = attribute.summary()
        return summaries

    def write(self, G: Graph, label: str = "community") -> None:
        """Write the labels onto a graph that has the same nodes.

        Parameters
        ----------
        G : networkx.Graph or igraph.Graph
            The graph of the run, or a copy. The order of its nodes may differ, if they have ids.
        label : str, default "community"
            The node attribute to write. One that the run read is refused.

        Examples
        --------
        >>> import nx_nac
        >>> g = nx_nac.generators.paper_simulation(n=400, library="igraph")
        >>> nx_nac.fit(g, k=4).write(g)
        >>> sorted(set(g.vs["community"]))
        [0, 1, 2, 3]
        """
        graph = adapt(G)
        check_label(label, self._inputs.protected)
        rows = self._inputs.rows_in(graph)
        if len(graph.nodes) > len(rows):
            taken = set(rows.tolist())
            new = [node for row, node in enumerate(graph.ids) if row not in taken]
            raise ValueError(
                f"G has nodes that the run did not see ({examples(new)}): "
                "use result.predict(G).write(G)."
            )
        if label is not None:
            graph.write(label, self.labels[rows.argsort()].tolist())
