"""Pictures of what a run computed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._blockmodel import Observations, edge_eigenvectors
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.threads import worker_threads
from nx_nac._result.result import Result, snapshot_of, solution_of
from nx_nac._solve.run import method_of
from nx_nac.methods import CASC
from nx_nac.methods._protocol import LowRankError
from nx_nac.plot import _style as style
from nx_nac.plot._colours import Palette

MOST_POINTS = 10_000
MOST_ENTRIES = 100_000
LEAST_FRAMED = 1 / 300  # of the nodes. A smaller community's square is no wider than its frame.
LOG_FROM = 20  # the ratio of the largest k to the smallest, past which levels would crowd together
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
    palette = Palette.of(result)
    style.dots(ax, points, result.labels[rows], np.clip(9000 / len(rows), 6, 60), palette)
    if flat.all():
        ax.set(xlim=(-1, 1), ylim=(-1, 1))
        style.caption(ax, "All nodes lie on one point")
    ax.set(xlabel="embedding, first direction", ylabel="second direction")
    ax.set_aspect("equal", adjustable="box" if flat.all() else "datalim")
    if len(rows) < len(result.labels):
        style.caption(ax, f"Thinned to {len(rows):,} of {len(result.labels):,} nodes")
    style.legend(ax, result, palette)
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
            data = Observations.of_edges(problem.adjacency)
            return edge_eigenvectors(data, count + 4, rng)[0][:count], "eigenvalue of the edges"
        if result.method == "casc":
            method = CASC(result.settings["h"])
        try:
            values = (
                method._solve(problem, AllowedK.exactly(count), rng).selected.spectrum
                if len(result.spectrum)
                else result.spectrum
            )
        except LowRankError as error:
            values = method._solve(
                problem, AllowedK.exactly(max(error.rank, 1)), rng
            ).selected.spectrum
    return values, "singular value" if result.method in ("nac", "covariates") else "eigenvalue"


@public("nx_nac.plot")
def adjacency(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the adjacency matrix, ordered by community and within each by falling degree.

    Below the top level, siblings lie side by side, so each ancestor is a square too.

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
    A, labels, palette = snapshot_of(result).adjacency, result.labels, Palette.of(result)
    # The last key leads: each level in turn, coarsest first, and then the degree.
    keys = [level.labels for level in reversed(result.levels[: result.level + 1])]
    n, places = len(labels), np.lexsort((-np.diff(A.indptr), *keys)).argsort()
    entries = style.sample(A.nnz, MOST_ENTRIES)
    rows, columns = np.searchsorted(A.indptr, entries, "right") - 1, A.indices[entries]
    inside = labels[rows] == labels[columns]
    side = max(260 / n, float(np.clip(120 / np.sqrt(len(entries) + 1), 0.4, 1.5)))
    x, y = places[columns] + 0.5, places[rows] + 0.5
    ax.plot(x[~inside], y[~inside], "s", color="#999999", ms=side, mew=0, rasterized=True)
    colours = to_rgba_array(palette.colours.tolist())[labels[rows[inside]]]
    ax.scatter(
        x[inside], y[inside], side**2, colours, marker="s", linewidths=0, zorder=2, rasterized=True
    )
    sizes, starts = np.bincount(labels, minlength=result.k), np.full(result.k, n)
    np.minimum.at(starts, labels, places)
    for c in np.flatnonzero(sizes >= LEAST_FRAMED * n).tolist():
        corner, colour = (starts[c], starts[c]), palette.colours[c]
        ax.add_patch(Rectangle(corner, sizes[c], sizes[c], fill=False, color=colour, zorder=3))
    ax.set(xlim=(0, n), ylim=(n, 0), aspect="equal", xlabel="nodes, by community and degree")
    ax.spines[:].set(visible=True, color="#CCCCCC")
    if len(entries) < A.nnz:
        style.caption(ax, f"Thinned to {len(entries):,} of {A.nnz:,} entries")
    style.legend(ax, result, palette)
    return ax


@public("nx_nac.plot")
def scores(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the score of each k that was tried, and the one chosen.

    For a result with levels, it shows the score of each level.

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
    shown = dict(result.scores)
    if len(result.levels) > 1:
        # A level's `scores` leave out the levels that score higher.
        for level in result.levels:
            shown |= level.scores
        shown = dict(sorted(shown.items()))
    ax.plot(list(shown), list(shown.values()), "o-", color=style.GREY, markersize=4)
    ax.plot(k, best, "o", color="black", markersize=8)
    ax.annotate(f"k = {k:,}", (k, best), (0, 8), textcoords="offset points", ha="center")
    ax.set(xlabel="number of communities", ylabel="score")
    ax.margins(x=0.1, y=0.15)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(shown) == 1:
        ax.vlines(k, 0, best, color=style.GREY, linewidth=1, zorder=0)
        ax.set(xticks=[k], xlim=(k - 1, k + 1), ylim=(min(best, 0), max(1.15 * best, 1)))
        style.caption(ax, "No other k was scored: there is one level")
    elif len(result.levels) > 1:
        if max(shown) > LOG_FROM * min(shown):
            ax.set_xscale("log")
            ax.minorticks_off()
        ax.set_xticks(list(shown), [f"{each:,}" for each in shown])
        ax.set_xlabel("number of communities of each level")
    return ax
