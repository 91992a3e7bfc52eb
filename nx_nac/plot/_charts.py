"""Pictures of what a run computed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.result import Result, snapshot_of, solution_of
from nx_nac._result.validation import method_of
from nx_nac._sbm.embeddings import edge_eigenvectors
from nx_nac._sbm.observations import Observations, damp_weights
from nx_nac.methods import CASC
from nx_nac.methods._protocol import LowRankError
from nx_nac.plot import _style as style

MOST_POINTS = 10_000
MOST_ENTRIES = 100_000
MOST_VALUES = 120  # of the edges' eigenvalues, since each takes a vector of n to find


@public("nx_nac.plot")
def embedding(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the points that were clustered, in the plane that best parts the communities.

    Parameters
    ----------
    result, ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_nac
    >>> result = nx_nac.fit(nx_nac.generators.paper_simulation(n=400), k=4)
    >>> ax = nx_nac.plot.embedding(result)
    """
    ax = style.axes(result, ax, (9, 4.8))
    rows = style.sample(len(result.labels), MOST_POINTS)
    points = np.pad(result.embedding[rows].astype(float), ((0, 0), (0, 2)))
    points -= points.mean(axis=0)
    centres = centroids(points, result.labels[rows], result.k)
    centres -= centres.mean(axis=0)
    spread = centres.T @ centres + 1e-3 * points.T @ points / len(points)  # two centres span a line
    points = points @ np.linalg.eigh(spread)[1][:, :-3:-1]
    flat = np.ptp(points, axis=0) < 1e-6 * max(np.abs(result.embedding).max(initial=0), 1e-300)
    points[:, flat] = 0  # or the axes would magnify rounding
    style.dots(ax, points, result.labels[rows], np.clip(9000 / len(rows), 6, 60))
    if flat.all():
        ax.set(xlim=(-1, 1), ylim=(-1, 1))
        style.caption(ax, "All nodes lie on one point")
    ax.set(xlabel="embedding, first direction", ylabel="second direction")
    ax.set_aspect("equal", adjustable="box" if flat.all() else "datalim")
    if len(rows) < len(result.labels):
        style.caption(ax, f"Thinned to {len(rows):,} of {len(result.labels):,} nodes")
    style.legend(ax, result)
    return ax


@public("nx_nac.plot")
def spectrum(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the singular values or eigenvalues behind the embedding, and those that come next.

    A gap after the k-th supports that k; many real graphs have none. For "auto" and "sdp", these
    are the eigenvalues of the edges alone. The values past k take about one more run to find.
    Of the edges' eigenvalues, at most 120 are shown.

    Parameters
    ----------
    result, ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_nac
    >>> result = nx_nac.fit(nx_nac.generators.paper_simulation(n=400), k=4)
    >>> ax = nx_nac.plot.spectrum(result)
    """
    ax = style.axes(result, ax, (5, 3.4))
    values, kind = _longer_spectrum(result)
    ranks, k = np.arange(1, len(values) + 1), min(result.k, len(values))
    label = f"the first k = {k}" if k == result.k else f"the first {k} of k = {result.k:,}"
    ax.plot(ranks[:k], values[:k], "o", color="black", markersize=5, label=label)
    ax.plot(
        ranks[k:],
        values[k:],
        "o",
        color=style.GREY,
        markersize=5,
        fillstyle="none",
        label="the next",
    )
    ax.vlines(ranks, 0, values, color="#CCCCCC", linewidth=1, zorder=0)
    ax.legend(frameon=False, fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    ax.set(xlabel="rank", ylabel=kind, xlim=(0.5, max(len(ranks), 1) + 0.5))
    ax.set_ylim(1.1 * values.min(initial=0), 1.08 * values.max(initial=0) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax


def _longer_spectrum(result: Result) -> tuple[Array, str]:
    problem, rng = snapshot_of(result).problem(), np.random.default_rng(0)
    count, method = (
        min(result.k + max(min(result.k, 20), 6), problem.n),
        method_of(solution_of(result)),
    )
    with worker_threads():
        if result.method in ("auto", "sdp"):
            count = min(count, MOST_VALUES)
            data = Observations(damp_weights(problem.adjacency), np.zeros((problem.n, 0)), False)
            return edge_eigenvectors(data, count + 4, rng)[0][:count], "eigenvalue of the edges"
        if result.method == "casc":
            method = CASC(result.settings["h"])
        try:
            values = (
                method._solve(problem, count, rng).spectrum
                if len(result.spectrum)
                else result.spectrum
            )
        except LowRankError as error:
            values = method._solve(problem, max(error.rank, 1), rng).spectrum
    return values, "singular value" if result.method in ("nac", "covariates") else "eigenvalue"


@public("nx_nac.plot")
def adjacency(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the adjacency matrix, ordered by community and within each by falling degree.

    Parameters
    ----------
    result, ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_nac
    >>> result = nx_nac.fit(nx_nac.generators.paper_simulation(n=400), k=4)
    >>> ax = nx_nac.plot.adjacency(result)
    """
    ax = style.axes(result, ax, (10, 5.2))
    A, labels = snapshot_of(result).adjacency, result.labels
    n, places = len(labels), np.lexsort((-np.diff(A.indptr), labels)).argsort() + 0.5
    entries = style.sample(A.nnz, MOST_ENTRIES)
    rows, columns = np.searchsorted(A.indptr, entries, "right") - 1, A.indices[entries]
    groups = np.where(labels[rows] == labels[columns], labels[rows] % len(style.COLOURS), -1)
    side = max(260 / n, float(np.clip(120 / np.sqrt(len(entries) + 1), 0.4, 1.5)))
    for group in np.unique(groups).tolist():
        x, y = places[columns[groups == group]], places[rows[groups == group]]
        shade = "#999999" if group < 0 else style.colour(group)
        ax.plot(x, y, "s", color=shade, markersize=side, markeredgewidth=0, rasterized=True)
    sizes = np.bincount(labels)
    for c, (start, size) in enumerate(zip(sizes.cumsum() - sizes, sizes, strict=True)):
        ax.add_patch(
            Rectangle((start, start), size, size, fill=False, color=style.colour(c), zorder=3)
        )
    ax.set(xlim=(0, n), ylim=(n, 0), aspect="equal", xlabel="nodes, by community and degree")
    ax.spines[:].set(visible=True, color="#CCCCCC")
    if len(entries) < A.nnz:
        style.caption(ax, f"Thinned to {len(entries):,} of {A.nnz:,} entries")
    style.legend(ax, result)
    return ax


@public("nx_nac.plot")
def scores(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the score of each k that was tried, and the one chosen.

    Parameters
    ----------
    result, ax
        As in `graph`. The result must come from ``k="auto"`` or a range.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_nac
    >>> result = nx_nac.fit(nx_nac.generators.paper_simulation(p=20), k=range(1, 6))
    >>> ax = nx_nac.plot.scores(result)
    """
    if isinstance(result, Result) and not result.scores:
        raise ValueError(
            "This result has no scores, as its k was given, or changed by merge or split. Draw an "
            "unedited result of k='auto' or a range."
        )
    ax = style.axes(result, ax, (5, 3.4))
    k, best = max(result.scores.items(), key=lambda pair: pair[1])
    ax.plot(list(result.scores), list(result.scores.values()), "o-", color=style.GREY, markersize=4)
    ax.plot(k, best, "o", color="black", markersize=8)
    ax.annotate(f"k = {k}", (k, best), (0, 8), textcoords="offset points", ha="center")
    ax.set(xlabel="number of communities", ylabel="score")
    ax.margins(y=0.15)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax
