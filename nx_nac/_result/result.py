"""What a run found."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast, get_args

import numpy as np

from nx_nac._base import constants
from nx_nac._base.arguments import as_generator, check_choice, check_integer, check_k
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, node_sets
from nx_nac._base.lineage import tell_of_surges
from nx_nac._base.notices import counted, emit_warnings, examples
from nx_nac._base.progress import progress_bar
from nx_nac._base.public import public
from nx_nac._base.rows import entries
from nx_nac._base.types import Array, Count, Floats, Graph, Labels, Seed
from nx_nac._blockmodel import (
    NodeClassifier,
    Observations,
    Posterior,
    Preparation,
    learn_preparation,
    model_width,
)
from nx_nac._input.adapters import Adapter, adapt
from nx_nac._input.adapters.protocol import check_writable
from nx_nac._input.columns import Attr, Values
from nx_nac._input.edges import pair_within_types
from nx_nac._input.opening import open_graph
from nx_nac._input.snapshot import Snapshot, check_label
from nx_nac._input.written import write_with_record
from nx_nac._linalg.threads import worker_threads
from nx_nac._result import editing, explanation, renaming, storage, validation
from nx_nac._result.description import describe, tree
from nx_nac._result.inheritance import share_next_id
from nx_nac._result.migrations import Stored
from nx_nac._result.naming import community_names
from nx_nac._result.notebook import SHOWN, summary_html
from nx_nac._result.outside import to_name_by, with_outside
from nx_nac._result.overlap import find_cover
from nx_nac._result.prediction import predict
from nx_nac._result.summary import community_ties, summarise_levels
from nx_nac._result.traits.table import Against, TraitTables
from nx_nac._result.traits.wording import tabulate
from nx_nac._solve.numbering import nest_levels
from nx_nac._solve.parts import Parts
from nx_nac._solve.run import METHODS
from nx_nac.methods._protocol import Solution
from nx_nac.table import Table, pandas

if TYPE_CHECKING:
    import networkx as nx
    from pandas import DataFrame


@public("nx_nac")
class Result:
    """What `fit` or `explore` found. It holds no reference to the graph, and it pickles.

    Attributes
    ----------
    nodes : list
        The nodes in graph order; vertex indices for igraph. Every array is in this order.
    labels : ndarray of shape (n,)
        Each node's community, from 0, by falling size.
    k : int
        The number of communities that were found.
    level : int
        The index of this result in `levels`.
    parents : ndarray of shape (k,) or None
        Each community's number in the level above. None at the top.
    method : str
        The name of the method that really ran.
    embedding : ndarray of shape (n, at most k)
        The points that were clustered; for ``"auto"``, a summary in at most eight columns.
    spectrum : ndarray
        The singular values or eigenvalues behind the embedding, falling.
    alpha : ndarray of shape (n,) or None
        The weight of each node's own covariates, where the method has one.
    beta : float or None
        The weight of the edges alone, where the method has one.
    settings : dict
        The other settings that the method used or chose, such as ``h`` for ``"casc"``.
    scores : dict
        The score of each k that was tried, where k was chosen. The highest is at `k`. For the
        levels of ``"auto"`` it is the joint modularity, and levels that score higher are left out.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4)
    >>> result.write(G, label="group")
    >>> 7 in result.communities[G.nodes[7]["group"]]
    True
    """

    def __init__(self, snapshot: Snapshot, found: Hierarchy[Solution]) -> None:
        results = [
            self if i == found.index else Result.__new__(Result) for i in range(len(found.levels))
        ]
        tables = TraitTables(snapshot, found.levels)
        for i, result in enumerate(results):
            result._hold(snapshot, found.select(i), tables)
            # A single level does not refer to itself, so that its memory is freed at once.
            result._siblings = results if len(results) > 1 else []

    def _hold(self, snapshot: Snapshot, found: Hierarchy[Solution], tables: TraitTables) -> None:
        solution, self._trait_tables = found.selected, tables
        self._snapshot, self._hierarchy, self._solution = snapshot, found, solution
        self._siblings: list[Result] = []  # a Result for each level
        self.nodes: list[Any] = snapshot.nodes
        self.labels: Labels = solution.filled_labels
        self.k: int = solution.k
        self.level: int = found.index
        self.parents: Labels | None = solution.parents
        self.method: str = solution.method
        self.embedding: Floats = solution.embedding
        self.spectrum: Floats = solution.spectrum
        self.alpha: Floats | None = solution.alpha
        self.beta: float | None = solution.beta
        self.settings: dict[str, Any] = solution.settings
        self.scores: dict[int, float] = solution.scores

    @property
    def levels(self) -> list["Result"]:
        """The nested levels of communities, coarsest first, each a whole Result.

        This one is ``levels[level]``. Only ``method="auto"`` with ``k="auto"`` gives more than one.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> chances = [[0.9 if a == b else 0.05 if a // 4 == b // 4 else 0.001
        ...             for a in range(12)] for b in range(12)]
        >>> G = nx.Graph(nx.stochastic_block_model([15] * 12, chances, seed=0).edges)
        >>> [level.k for level in nx_nac.explore(G).levels]
        [3, 12]
        """
        return list(self._siblings) or [self]

    @property
    def ids(self) -> list[int]:
        """Each community's id, which it keeps in a later `explore` that has this as `previous`.

        Numbers follow the sizes, and so change from run to run. An id does not, and no later
        community takes it. Without `previous`, a community's id is its number.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.ring_of_cliques(3, 10)
        >>> before = nx_nac.explore(G)
        >>> G.add_edges_from(("newcomer", node) for node in before.communities[2])
        >>> nx_nac.explore(G, previous=before).ids
        [2, 0, 1]
        """
        return list(self._solution.ids.tolist())

    @property
    def changes(self) -> Table | None:
        """What has become of each id since `previous`, or None if the run had none.

        The table has the ``change`` ("kept", "born", "ended", "split" or "merged"), the ids
        ``with`` which it split or merged, the ``size before`` and the ``size after``. In a split
        or a merge, the largest part keeps its id. It also has the ``name``, the nodes that
        ``joined`` and ``left``, and the weight of the edges inside, in your units, as
        ``weight before`` and ``weight after``.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.ring_of_cliques(3, 10)
        >>> before = nx_nac.explore(G)
        >>> G.remove_nodes_from(before.communities[1])
        >>> row = nx_nac.explore(G, previous=before).changes[1]
        >>> row["change"], row["left"], row["weight before"]
        ('ended', 10, 45.0)
        """
        lineage = self._solution.lineage
        if lineage is None:
            return None
        weights = self._snapshot.weights_inside(self.labels, self.k)
        rows = lineage.changes(self.labels, self.names, weights)
        return Table("id", rows, caption=tell_of_surges(rows))

    @property
    def moves(self) -> Table | None:
        """How many nodes went where since `previous`, or None if the run had none.

        The table has a row for each pair of ids, ``from`` and ``to``, that has any ``nodes``:
        those who stayed too. None stands for outside the graph.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.ring_of_cliques(3, 10)
        >>> before = nx_nac.explore(G)
        >>> G.remove_node(5)
        >>> list(nx_nac.explore(G, previous=before).moves.values())[:2]
        [{'from': 0, 'to': 0, 'nodes': 9}, {'from': 0, 'to': None, 'nodes': 1}]
        """
        lineage, columns = self._solution.lineage, ("from", "to", "nodes")
        if lineage is None:
            return None
        rows = (dict(zip(columns, move, strict=True)) for move in lineage.moves(self.labels))
        return Table("row", dict(enumerate(rows)))

    @cached_property
    def probabilities(self) -> Floats | None:
        """Each node's probability for each community, from ``method="auto"``, or else None.

        It is a dense array of shape (n, k), made when first asked for. A node with no evidence
        has the communities' shares of all nodes.
        """
        stored = self._solution.probabilities
        if stored is None:
            return None
        chances: Floats = stored.toarray()
        shares = np.bincount(self.labels, minlength=self.k) / len(self.labels)
        chances[np.diff(stored.indptr) == 0] = shares
        return chances

    @cached_property
    def communities(self) -> list[set[Any]]:
        """The nodes of each community, as a list of sets."""
        sets = node_sets(self.nodes, self.labels)
        return sets + [set() for _ in range(len(sets), self.k)]

    @cached_property
    def modularity(self) -> float:
        """The share of the edges inside communities, less that expected from degrees alone.

        It is weighted if the run was, counts edges as the run did, and is NaN without edges.
        """
        known = self._solution.modularity
        return self._snapshot.problem().modularity(self.labels) if known is None else known

    @cached_property
    def confidence(self) -> Floats:
        """How well each node fits its label, from 0 to 1.

        It is the label's probability given the node's attributes and its neighbours' labels,
        under a block model fitted to these communities, and 0 where there is no evidence, or
        where `predict` found a node unlike every community. It ranks nodes well, but cannot tell
        whether the communities themselves are the right ones.
        """
        marginals, informed = self._solution.probabilities, self._solution.labels != UNKNOWN
        if marginals is None:
            marginals, informed = self._posterior.probabilities, informed & self._posterior.informed
        if self._snapshot.outliers is not None:
            informed &= ~self._snapshot.outliers
        return np.where(informed, entries(marginals, np.arange(len(self.labels)), self.labels), 0)

    @cached_property
    def own_share(self) -> Floats:
        """The share of each node's evidence that came from its own attributes, from 0 to 1.

        The rest came from its neighbours.
        """
        share = self._posterior.own_share
        return np.ceil(share) if self.method == "covariates" else share

    @cached_property
    def _preparation(self) -> Preparation:
        """That of the run, or one learned as the run's was."""
        solution, problem = self._solution, self._snapshot.problem()
        if solution.preparation is not None:
            return solution.preparation
        if self.method != "auto":
            width = min(model_width(Parts.of(solution).k), constants.COMPONENTS)
            return replace(learn_preparation(problem, width=width).preparation, is_thinned=False)
        if len(rows := np.flatnonzero(solution.labels != UNKNOWN)):
            problem = problem.of_rows(rows)
        weight = cast(float, solution.options.get("attribute_weight", 1.0))
        return learn_preparation(problem, weight).preparation

    def _observe(self) -> Observations:
        A, X = self._snapshot.adjacency, self._snapshot.covariates
        return self.levels[0]._preparation.observe(A, X, self._snapshot.problem().types)

    @cached_property
    def _classifier(self) -> NodeClassifier:
        parts = Parts.of(self._solution)
        with worker_threads():
            return NodeClassifier.fit(self._observe(), parts.labels, parts.k)

    @cached_property
    def _points(self) -> Array:
        """Each node's attributes, as the classifier sees them."""
        with worker_threads():
            return self._observe().points(self._classifier.k)

    @cached_property
    def _posterior(self) -> Posterior:
        A, X = self._snapshot.adjacency, self._snapshot.covariates
        parts = Parts.of(self._solution)
        with worker_threads():
            found = self._classifier.posterior(
                A, X, parts.labels, None, self._snapshot.problem().types
            )
        return replace(found, probabilities=parts.summed(found.probabilities))

    @property
    def attributes(self) -> dict[str, str]:
        """How each attribute was read, in words, by its name."""
        summaries: dict[str, str] = {}
        for attribute in self._snapshot.attributes:
            name = attribute.name
            while name in summaries:
                name += "'"
            summaries[name] = attribute.summary(self._snapshot.type_codes)
        return summaries

    @property
    def skipped(self) -> dict[str, str]:
        """Why `explore` left out each of the other attributes, by its name."""
        return dict(self._snapshot.skipped)

    @cached_property
    def types(self) -> list[Any] | None:
        """Each node's type, in the order of `nodes`, or None if the graph has no types.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> result = nx_nac.explore(nx.davis_southern_women_graph())
        >>> result.skipped, result.types.count(0)
        ({'bipartite': 'the type of node'}, 18)
        """
        types = self._snapshot.types
        return None if types is None else list(map(types.names.__getitem__, types.codes.tolist()))

    @cached_property
    def relevance(self) -> dict[str, float]:
        """How far linked nodes agree on each attribute, from 0 for chance to 1 for always.

        It is the correlation between the ends of edges; for a category, Newman's assortativity.
        For an attribute that some of the `types` lack, it holds across their nodes.
        """
        snapshot, types = self._snapshot, self._snapshot.problem().types
        blocks = [block for _, block in snapshot.blocks()]
        values = [validation.relevance(b.matrix, b.missing, snapshot.adjacency) for b in blocks]
        if types is not None and not types.has.all():
            edges = self.levels[0]._preparation.prepare_edges(snapshot.adjacency, types)
            pairs = pair_within_types(edges, types.codes)
            for i in np.flatnonzero(~types.has.all(axis=0)):
                if not values[i]:  # so no edge may join two nodes that have it
                    values[i] = validation.relevance_across(
                        blocks[i].matrix, blocks[i].missing, pairs
                    )
        return dict(zip(self.attributes, values, strict=True))

    @cached_property
    def names(self) -> list[str]:
        """Each community's name: a known class, your choice, or else its leading traits.

        A name is true against the whole graph, so it stands without its parent's. No two names in
        a level are equal. `name_by` makes others.
        """
        given = self._solution.names
        if len(given) == self.k:
            return [given[c] for c in range(self.k)]
        return community_names(self._trait_tables, self.level, given)

    def _named_levels(self) -> Hierarchy[Solution]:
        """Give every level with all its names, which then stay as they are."""
        named = (replace(x._solution, names=dict(enumerate(x.names))) for x in self.levels)
        return replace(self._hierarchy, levels=tuple(named))

    def tree(self) -> Table:
        """List the communities of all levels.

        Returns
        -------
        Table
            A row for each community, coarsest level first: its ``level``, its number as
            ``community``, its ``parent`` (None at the top), its ``size`` and its ``name``.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> nx_nac.fit(nx.karate_club_graph(), k=2, attr="club").tree()[0]["name"]
        'club = Officer'
        """
        return tree(self._named_levels().levels)

    def summary(self, *, progress: bool | None = None) -> Table:
        """Say why each level is there, and whether the attributes mattered.

        This clusters the edges alone, twice for each level, so it can take longer than the run.

        Parameters
        ----------
        progress
            As in `communities`.

        Returns
        -------
        Table
            A row for each of the `levels`: its ``k``, its ``least size``, ``median size`` and
            ``largest size``, and its ``modularity``. ``support`` is the figure by which the level
            was kept: the odds that a hidden edge falls inside it, over those of chance. It is NaN
            where k was given or no such test was made. ``AMI with edges alone`` compares the
            nodes that have edges with what ``"auto"`` finds without attributes at the same k.
            ``AMI between seeds`` compares two such runs. The attributes mattered as far as the
            first falls below the second. A run that read none has 1 and NaN.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> row = nx_nac.explore(nx.ring_of_cliques(3, 10)).summary()[0]
        >>> row["k"], row["median size"], row["AMI with edges alone"]
        (3, 10, 1.0)
        """
        modularities = [level.modularity for level in self.levels]
        with progress_bar(progress), worker_threads():
            return summarise_levels(self._snapshot, self._hierarchy.levels, modularities)

    def traits(self, top: int = 10, *, against: Against = "all") -> Table:
        """List what sets each community apart, with the figures.

        Only what chance does not explain is listed. Traits that a good share of the members have
        come first, words before unnamed coordinates, and then the strongest.

        Parameters
        ----------
        top : int, default 10
            The most traits of one community.
        against : {"all", "siblings"}, default "all"
            Whom a community is compared with: all other nodes, or the rest of its parent.

        Returns
        -------
        Table
            A row for each trait: its ``community``, ``attribute`` and ``value``, the ``count`` of
            members that have it, its share ``inside`` and ``outside``, and their ratio, the
            ``lift``. Shares are of all nodes, those with gaps included. A number's value is
            "high", "low" or "middling", and it has medians for shares. With `types`, the nodes of
            another type are traits too.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> row = nx_nac.fit(nx.karate_club_graph(), k=2, attr="club").traits()[0]
        >>> row["attribute"], row["value"], row["count"]
        ('club', 'Officer', 17)
        """
        top = check_integer(top, "top")
        check_choice(against, "against", get_args(Against))
        return tabulate(self._trait_tables.of(self.level, against, top), top)

    def explain(self, node: Any) -> Table:
        """Say why a node is in its community.

        Parameters
        ----------
        node
            One of the `nodes`, or the name by which one is shown.

        Returns
        -------
        Table
            It prints with a sentence first. It has a row for each community that has a claim on
            the node, its own first: the ``name``, the share of the node's weight that its
            ``edges`` give to it, the log-odds that its ``attributes`` add for that community
            against all others, its ``probability``, and the ``traits`` that the node shares.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> why = nx_nac.explore(nx.ring_of_cliques(3, 10)).explain(0)
        >>> [row["edges"] for row in why.values()]
        [0.9, 0.1]
        """
        row = explanation.find_row(self._snapshot, node)
        parts, chances = Parts.of(self._solution), self._solution.probabilities
        if chances is None:
            chances = self._posterior.probabilities
        probabilities = chances[[row]].toarray()[0]
        if not probabilities.any():
            probabilities = np.bincount(self.labels, minlength=self.k) / len(self.labels)
        nats = self._classifier.attribute_nats(self._points[row])
        evidence = explanation.Evidence(
            explanation.edge_shares(self._snapshot, row, self.labels, self.k),
            parts.log_odds(nats, self._classifier.model.proportions),
            probabilities,
        )
        return explanation.explain(self._trait_tables, self.level, self.names, row, evidence)

    def community_graph(self) -> "nx.Graph[int]":
        """Give the communities as a NetworkX graph, to draw or to export.

        Returns
        -------
        networkx.Graph
            A node for each community, with its ``name``, its ``size``, and the ``weight`` of the
            edges inside it. An edge has the ``weight`` between two communities, in your units or
            as a count of linked pairs, and its ``lift``: that weight over what their degrees
            would give by chance.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> graph = nx_nac.explore(nx.ring_of_cliques(3, 10)).community_graph()
        >>> graph.nodes[0]["size"], graph.nodes[0]["weight"], graph.edges[0, 1]["weight"]
        (10, 45.0, 1.0)
        """
        from nx_nac._input.adapters.networkx import NetworkXAdapter  # which imports NetworkX

        pairs, weights, lifts = community_ties(self._snapshot, self.labels, self.k)
        between = pairs[:, 0] != pairs[:, 1]
        columns = {
            "name": self.names,
            "size": np.bincount(self.labels, minlength=self.k).tolist(),
            "weight": np.bincount(pairs[:, 0], weights * ~between, self.k).tolist(),
        }
        graph = NetworkXAdapter.build(self.k, pairs[between], columns)
        for name, values in (("weight", weights), ("lift", lifts)):
            NetworkXAdapter.set_edge_values(graph, pairs[between], name, values[between])
        return graph

    def cover(self) -> list[set[Any]]:
        """Give overlapping communities.

        A node stays in its own community. It is also in each other one to which it has at least
        two fifths of an average member's weight, if that is more than chance would give it.

        Returns
        -------
        list of set
            The nodes of each community, in the order of `communities`.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.ring_of_cliques(3, 10)
        >>> G.add_edges_from(("both", node) for node in range(20))
        >>> sum("both" in members for members in nx_nac.explore(G).cover())
        2
        """
        snapshot = self._snapshot
        A = self.levels[0]._preparation.prepare_edges(snapshot.adjacency, snapshot.problem().types)
        rows, labels = find_cover(A, self.labels, self.k, snapshot.type_codes).nonzero()
        sets = node_sets([self.nodes[row] for row in rows.tolist()], labels)
        return sets + [set() for _ in range(len(sets), self.k)]

    def stability(
        self, rounds: int = 20, seed: Seed = 0, *, progress: bool | None = None
    ) -> Floats:
        """Measure how well each community survives reruns on four fifths of the nodes.

        Parameters
        ----------
        rounds : int, default 20
            The number of reruns, each with the same method and k.
        seed, progress
            As in `communities`.

        Returns
        -------
        ndarray of shape (k,)
            The mean Jaccard overlap with the best match (Hennig, 2007). Above 0.75 a community is
            stable, and below 0.6 it should not be relied on.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> nx_nac.explore(nx.ring_of_cliques(3, 10)).stability(rounds=3).tolist()
        [1.0, 1.0, 1.0]
        """
        rounds, rng = check_integer(rounds, "rounds"), as_generator(seed)
        with progress_bar(progress), worker_threads():
            return validation.stability(self._snapshot.problem(), self._solution, rounds, rng)

    def rename(self, mapping: Mapping[Any, str]) -> "Result":
        """Give a new Result in which some communities have other names.

        The numbers stay, and so do the other levels.

        Parameters
        ----------
        mapping : dict
            From a community's number or name to its new name.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> nx_nac.explore(nx.ring_of_cliques(3, 10)).rename({0: "north"}).names[0]
        'north'
        """
        seen = self._levels_as_seen()
        renamed = editing.renamed(seen.selected, self.names, mapping)
        return Result(self._snapshot, seen.replace_selected(renamed))

    def name_by(
        self, source: Attr | Callable[[dict[str, Any]], str], *, graph: Graph | None = None
    ) -> "Result":
        """Give a new Result in which every level is named afresh. No label changes.

        Names that you gave with `rename`, or as known classes, stay.

        Parameters
        ----------
        source
            Anything that `attr` takes, such as the texts behind the embeddings that were
            clustered. `names`, `traits`, `describe` and the plots then use it. A column with a
            name for each node names communities by their best-connected members.

            Or a function that gives a string, such as a call to a language model. It is called
            for each community, coarsest level first, with a dict: the ``level``, ``community``
            and ``size``, the ``name`` that we would give, the ``parent``'s new name or None, the
            ``traits`` in words, the ``best connected`` members, and their ``texts`` if any.
        graph : graph, optional
            Needed where `source` names one of its attributes.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.karate_club_graph()
        >>> result = nx_nac.explore(G, exclude="club", k=2)
        >>> sorted(result.name_by("club", graph=G).names)
        ['club = Mr. Hi', 'club = Officer']
        >>> result.name_by(lambda about: f"friends of {about['best connected'][0]}").names
        ['friends of 33', 'friends of 0']
        """
        if source is None:
            raise TypeError("source must be attributes or a function, not None.")
        found = renaming.without_made_up_names(self._hierarchy)
        if not callable(source):
            return Result(to_name_by(self._snapshot, graph, source), found)
        with progress_bar(None):
            found = renaming.named_by_function(self._trait_tables, found, source)
        return Result(self._snapshot, found)

    def merge(self, *communities: int | str) -> "Result":
        """Give a new Result, numbered by size, in which some communities are one.

        It keeps the other levels that still nest strictly with this one.

        Parameters
        ----------
        *communities : int or str
            Two or more, by number or name. The others keep their members and names.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> list(map(len, nx_nac.explore(nx.ring_of_cliques(3, 10)).merge(1, 2).communities))
        [20, 10]
        """
        return self._with_level(editing.merged(self._solution, self.names, communities))

    def split(self, community: int | str, k: Count = "auto") -> "Result":
        """Give a new Result, numbered by size, in which the method has split one community.

        It keeps the other levels that still nest strictly with this one.

        Parameters
        ----------
        community : int or str
            Its number or name. The others keep their members and names.
        k : int, range or "auto", default "auto"
            The number of parts.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> nx_nac.explore(nx.ring_of_cliques(3, 10), k=2).split(0).k
        3
        """
        c = editing.label_of(community, self.names)
        ks = check_k(
            k, int(np.sum(self.labels == c)), limited=not METHODS[self.method]._finds_levels
        )
        with progress_bar(None), worker_threads():
            solution = editing.split(self._snapshot.problem(), self._solution, self.names, c, ks)
        emit_warnings(solution.notices, self._snapshot.ids)
        return self._with_level(solution)

    def _with_level(self, edited: Solution) -> "Result":
        found = self._named_levels().replace_selected(edited)
        if edited.lineage is not None:
            found = share_next_id(found, edited.lineage.next_id)
        return Result(self._snapshot, nest_levels(found))

    def write(
        self,
        G: Graph,
        label: str | None = "community",
        *,
        name: str | None = None,
        confidence: str | None = None,
        id: str | None = None,
    ) -> None:
        """Write the labels onto a graph that has the same nodes.

        The graph's own attribute ``nx_nac_written`` notes them, so that `explore` leaves them out.

        Parameters
        ----------
        G : networkx.Graph, igraph.Graph or AnnData
            The graph of the run, or a copy. The order of its nodes may differ, if they have ids.
            An AnnData gets categorical columns in ``obs``.
        label : str or None, default "community"
            The node attribute to write. One that the run read is refused.
        name, confidence, id : str, optional
            Further attributes to write: the community's name, the node's confidence, and the
            community's entry in `ids`.

        Examples
        --------
        >>> import nx_nac
        >>> g = nx_nac.generators.paper_simulation(n=400, library="igraph")
        >>> nx_nac.fit(g, k=4).write(g)
        >>> sorted(set(g.vs["community"]))
        [0, 1, 2, 3]
        """
        graph = adapt(G)
        check_writable(graph)
        targets = {"label": label, "name": name, "confidence": confidence, "id": id}
        for argument, target in targets.items():
            check_label(target, self._snapshot.protected, argument)
            same = [each for each, other in targets.items() if other == target]
            if target is not None and len(same) > 1:
                raise ValueError(f"{same[0]} and {same[1]} must differ, but both are {target!r}.")
        rows = rows_of(self, graph)
        columns: dict[str | None, list[Any]] = {label: self.labels[rows].tolist()}
        if name is not None:
            columns[name] = [self.names[c] for c in self.labels[rows].tolist()]
        if confidence is not None:
            columns[confidence] = self.confidence[rows].tolist()
        if id is not None:
            columns[id] = self._solution.ids[self.labels[rows]].tolist()
        write_with_record(graph, {key: x for key, x in columns.items() if key is not None})

    def describe(
        self,
        top: int = 5,
        *,
        graph: Graph | None = None,
        attr: Attr = None,
        labels: str | Values | None = None,
    ) -> Table:
        """Say what each community is.

        Parameters
        ----------
        top : int, default 5
            The most traits to name for a community.
        graph : graph, optional
            Needed where `attr` or `labels` names one of its attributes.
        attr : optional
            Attributes to describe by, in place of the run's, read as `explore` would.
        labels : str, mapping, Series or list, optional
            The attribute, or the values, by which members are shown.

        Returns
        -------
        Table
            A row for each community: its ``size``, ``mean degree``, ``isolated`` nodes, the
            share of its nodes' ``edges inside`` it, what it is ``set apart by`` (the attribute
            values that correlate most with belonging to it), and its ``best connected`` members.
            Below the top level, a community is set apart from its siblings. With `types`, there is
            a ``size`` and a ``best connected`` for each, as in ``size: author``. With negative
            weights, ``negative inside`` is their share of the edges inside the community.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.karate_club_graph()
        >>> about = nx_nac.fit(G, k=2, attr="club").describe()
        >>> about[0]["set apart by"], about[0]["best connected"]
        (['club = Officer'], [33, 32, 31])
        """
        snapshot, tables = with_outside(self._snapshot, graph, attr, labels), self._trait_tables
        if snapshot is not self._snapshot:
            tables = TraitTables(snapshot, self._hierarchy.levels)
        return describe(tables, self.level, check_integer(top, "top"))

    def predict(self, G: Graph, attr: Attr = None) -> "Result":
        """Place the new nodes of a graph that has grown, with no refit.

        Old nodes keep their labels. New ones go where their attributes and neighbours point;
        categories and words that the run never saw carry no evidence. One that has a value in the
        attribute that was `known` keeps that class. Those unlike every community get a confidence
        of 0, and a warning. Nothing is written.

        Parameters
        ----------
        G : graph
            The grown graph. Old nodes are known by id: in igraph by name, or else by index.
        attr : optional
            Needed only if the run read data from outside the graph: that data, for all of `G`.
            A column object here may add codes for "unknown", with ``missing=``.

        Returns
        -------
        Result
            For all of `G`, with all levels, nested. A new node's embedding is a blend of the
            communities' centres, and its α is NaN.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> G = nx.karate_club_graph()
        >>> result = nx_nac.fit(G, k=2, attr="club")
        >>> G.add_node("newcomer", club="Officer")
        >>> {33, "newcomer"} <= result.predict(G).communities[0]
        True
        """
        (graph, attr), named = open_graph(G, attr, self._snapshot), self._named_levels()
        with worker_threads():
            snapshot, grown = predict(
                self._snapshot, named, lambda i: self.levels[i]._classifier, graph, attr
            )
        return Result(snapshot.warned_of(emit_warnings(grown.selected.notices, graph.ids)), grown)

    def to_pandas(self, *, id: bool = False, levels: bool = False) -> "DataFrame":
        """Give a DataFrame with a row for each node.

        Parameters
        ----------
        id : bool, default False
            Whether to add the ids even where they are still the communities' numbers.
        levels : bool, default False
            Whether to add the node's community on each level, as ``level_0`` and
            ``level_0_name`` and so on, and its ``type`` if there are `types`.

        Returns
        -------
        pandas.DataFrame
            Indexed by `nodes`, with ``community``, ``confidence``, ``own_share``, ``name`` for
            an igraph graph that has names, and the community's ``id`` if the run had `previous`
            or if you ask for it.

        Examples
        --------
        >>> import networkx as nx, nx_nac
        >>> nx_nac.fit(nx.karate_club_graph(), k=2, attr="club").to_pandas().columns.tolist()
        ['community', 'confidence', 'own_share']
        """
        pd, ids = pandas(), self._snapshot.ids
        names = {} if ids is self.nodes else {"name": ids}
        columns: dict[str, Any] = {
            "community": self.labels,
            "confidence": self.confidence,
            "own_share": self.own_share,
        }
        if id or self._solution.lineage is not None:
            columns["id"] = self._solution.ids[self.labels]
        for each in self.levels if levels else []:
            columns[f"level_{each.level}"] = each.labels
            columns[f"level_{each.level}_name"] = np.array(each.names, object)[each.labels]
        if levels and self.types is not None:
            columns["type"] = self.types
        index = pd.Index(self.nodes, name="node", tupleize_cols=False)
        frame: DataFrame = pd.DataFrame({**names, **columns}, index)
        return frame

    def __repr__(self) -> str:
        nodes, sizes = counted(len(self.nodes), "node"), examples(np.bincount(self.labels), 8)
        k = f"k={self.k}"
        if len(self.levels) > 1:
            k += f" (levels[{self.level}] of k={[level.k for level in self.levels]})"
        return f"<Result of {self.method!r}: {nodes}, {k}, sizes {sizes}{self._fit()}>"

    def _fit(self) -> str:
        return f", modularity {round(self.modularity, 3) + 0:.3f}" * bool(
            self._snapshot.adjacency.nnz
        )

    def _repr_html_(self) -> str:
        nodes, edges = (
            counted(len(self.nodes), "node"),
            counted(self._snapshot.adjacency.nnz // 2, "edge"),
        )
        rows = describe(self._trait_tables, self.level, 3, "all")
        communities = {c: {"name": self.names[c]} | rows[c] for c in range(min(self.k, SHOWN))}
        attributes = {
            name: {"relevance": self.relevance[name], "read as": reading}
            for name, reading in self.attributes.items()
        }
        title = f"{nodes} and {edges}, k = {self.k}{self._fit()}"
        levels = self._hierarchy.levels
        return summary_html(
            self.method, title, levels, self.level, communities, attributes, self.skipped
        )

    def _levels_as_seen(self) -> Hierarchy[Solution]:
        """Give every level with the names that have been worked out so far."""
        seen = (replace(x._solution, names=known_names(x)) for x in self.levels)
        return replace(self._hierarchy, levels=tuple(seen))

    def __getstate__(self) -> Stored:
        confidence = [vars(level).get("confidence") for level in self.levels]
        own_share = [vars(level).get("own_share") for level in self.levels]
        return storage.dump(
            storage.Contents(self._snapshot, self._levels_as_seen(), confidence, own_share)
        )

    def __setstate__(self, stored: Stored) -> None:
        contents = storage.load(stored)
        Result.__init__(self, contents.snapshot, contents.hierarchy)
        # A later release may compute these differently, so what a user has seen is kept.
        seen = zip(self.levels, contents.confidence, contents.own_share, strict=True)
        for level, confidence, own_share in seen:
            if confidence is not None:
                level.confidence = confidence
            if own_share is not None:
                level.own_share = own_share


def snapshot_of(result: Result) -> Snapshot:
    """Give everything that a run read."""
    return result._snapshot


def hierarchy_of(result: Result) -> Hierarchy[Solution]:
    """Give everything that a run found, with the result's own level selected."""
    return result._hierarchy


def solution_of(result: Result) -> Solution:
    """Give the result's own level."""
    return result._solution


def known_names(result: Result) -> dict[int, str]:
    """Give the names that were stored, or have been worked out so far."""
    return result._solution.names | dict(enumerate(vars(result).get("names", [])))


def traits_of(result: Result) -> TraitTables:
    """Give the traits of all levels."""
    return result._trait_tables


def rows_of(result: Result, graph: Adapter, subgraph: bool = False) -> Labels:
    """Find a graph's nodes in the result. It may lack some only if it is a `subgraph`."""
    places, rows = result._snapshot.rows_in(graph, subgraph), np.full(len(graph.nodes), -1)
    rows[places[places >= 0]] = np.flatnonzero(places >= 0)
    if new := [graph.ids[row] for row in np.flatnonzero(rows < 0).tolist()]:
        raise ValueError(
            f"G has nodes that the run did not see ({examples(new)}): use result.predict(G)."
        )
    return rows
