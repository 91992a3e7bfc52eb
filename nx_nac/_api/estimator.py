"""The scikit-learn face, for matrices."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import validate_data

from nx_nac._base.arguments import as_generator, check_k
from nx_nac._base.labels import fill_unknown
from nx_nac._base.notices import emit_warnings, examples
from nx_nac._base.progress import progress_bar, stage
from nx_nac._base.public import public
from nx_nac._base.types import Count, Labels, MatrixLike, Seed
from nx_nac._input.columns import as_matrix, only_columns, rows_where, used_columns
from nx_nac._input.edges import from_matrix
from nx_nac._input.labelled import aligned
from nx_nac._linalg.products import largest_entry
from nx_nac._linalg.threads import worker_threads
from nx_nac._problem import Problem
from nx_nac._solve.checks import checked
from nx_nac._solve.run import check_method, solve
from nx_nac.methods._protocol import Method, MethodName


@public("nx_nac")
class NACClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Cluster the rows of X with the help of a graph on them.

    Parameters
    ----------
    n_clusters : int, range or "auto", default 8
        As `k` in `communities`.
    method : str or object from `nx_nac.methods`, default "nac"
        As in `communities`. Its settings are nested parameters, such as ``method__alpha``.
    random_state : int, Generator, RandomState or None, default 0
        As `seed` in `communities`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Each row's community, numbered by falling size.
    embedding_ : ndarray of shape (n, at most n_clusters)
        The points that were clustered.
    modularity_ : float
        As in `Result`.

    Examples
    --------
    The last row has no edges, so its covariates place it.

    >>> import numpy as np, nx_nac
    >>> X = np.array([[1, 0], [1, 0], [0, 1], [0, 1], [0.9, 0.1]])
    >>> A = np.zeros((5, 5))
    >>> A[0, 1] = A[2, 3] = 1
    >>> nx_nac.NACClustering(n_clusters=2).fit_predict(X, adjacency=A).tolist()
    [0, 0, 1, 1, 0]
    """

    def __init__(
        self, n_clusters: Count = 8, *, method: MethodName | Method = "nac", random_state: Seed = 0
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.random_state = random_state

    def fit(self, X: MatrixLike, y: object = None, *, adjacency: MatrixLike | None = None) -> Self:
        """Find the communities.

        Parameters
        ----------
        X : array or sparse matrix of shape (n, p)
            Finite covariates, used as given.
        y : ignored
            Present for scikit-learn's sake.
        adjacency : array or sparse matrix of shape (n, n), optional
            The edges; absent means none. Unequal entries are weights. The diagonal is ignored,
            and an entry in either direction joins the pair. A DataFrame is aligned with the index
            of X, if X has one.

        Returns
        -------
        NACClustering
            The fitted estimator.
        """
        rng = as_generator(self.random_state, "random_state")
        with progress_bar(None), worker_threads():
            stage("checking the matrices")
            covariates = as_matrix(X, "X")
            n, largest = covariates.shape[0], largest_entry(covariates)
            if not np.isfinite(largest):
                row = rows_where(covariates, lambda values: ~np.isfinite(values))[0]
                raise ValueError(f"X has NaN or inf, first in row {row}: fill or drop such values.")
            if adjacency is None and n > 1 and getattr(y, "shape", None) == (n, n):
                raise TypeError("y is ignored: pass the graph by keyword, as adjacency=A.")
            method = check_method(self.method, n)
            ks = check_k(self.n_clusters, n, "n_clusters", limited=not method._finds_levels)
            covariates = only_columns(covariates, used_columns(covariates))
            adjacency, notices = aligned(adjacency, X)
            problem = Problem.of(
                from_matrix(adjacency, n, method._finds_levels), covariates, largest=largest
            )
            solution = checked(problem, solve(problem, ks, method, rng), ks, matrices=True).selected
        emit_warnings([*notices, *solution.notices], range(n))
        validate_data(self, X, skip_check_array=True)  # records the columns' number and names
        self.labels_, self.embedding_ = fill_unknown(solution.labels), solution.embedding
        self.modularity_ = solution.modularity
        return self

    def fit_predict(
        self, X: MatrixLike, y: object = None, *, adjacency: MatrixLike | None = None
    ) -> Labels:
        """Run `fit`, and return ``labels_``."""
        return self.fit(X, y, adjacency=adjacency).labels_

    def get_params(self, deep: bool = True) -> dict[str, object]:
        """Give the parameters, and if `deep`, those of a method object too."""
        parameters: dict[str, object] = super().get_params(deep)
        if deep and is_dataclass(self.method):
            for field in fields(self.method):
                parameters[f"method__{field.name}"] = getattr(self.method, field.name, None)
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        """Set parameters. A method object is frozen, so a changed copy takes its place."""
        nested = [name for name in parameters if name.startswith("method__")]
        if settings := {name.removeprefix("method__"): parameters.pop(name) for name in nested}:
            method: Any = check_method(parameters.get("method", self.method), 0)
            known = [field.name for field in fields(method)]
            if unknown := [name for name in settings if name not in known]:
                raise ValueError(
                    f"method={method._name!r} has no setting {examples(unknown)}. Its settings "
                    f"are: {examples(known) or 'none'}."
                )
            parameters["method"] = replace(method, **settings)
        super().set_params(**parameters)
        return self

    def __sklearn_tags__(self) -> object:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
