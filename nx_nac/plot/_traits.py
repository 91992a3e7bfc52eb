"""Communities against their traits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from nx_nac._base.public import public
from nx_nac._result.result import Result, snapshot_of, solution_of
from nx_nac._result.traits import leading_traits
from nx_nac.plot import _style as style

MOST_TRAITS = 30
AREA = 220  # of the dot for a trait that all members have


@public("nx_nac.plot")
def attributes(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show which communities have which traits, as a dot plot.

    A dot's area is the share of the community that has the trait, and its colour how far that is
    above or below the share of all nodes. "High" and "low" mean above and below the median.

    Parameters
    ----------
    result, ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> ax = nx_nac.plot.attributes(nx_nac.explore(nx.karate_club_graph()))
    """
    k, labels = min(style.check_result(result).k, style.MOST_IN_LEGEND), result.labels
    # The colours compare a community with all nodes, so its traits do too, on every level.
    level, top = solution_of(result).levels[result.level], max(min(MOST_TRAITS // k, 4), 1)
    leading = leading_traits(snapshot_of(result), level, top, first=k)
    traits = {trait.brief: trait for some in leading for trait in some}
    ax = style.axes(result, ax, (6 + 0.28 * len(traits), 2.6 + 0.32 * k))
    if not traits:
        ax.text(
            0.5, 0.5, "No attribute sets any community apart.", ha="center", transform=ax.transAxes
        )
        ax.set_axis_off()
        return ax
    held, sizes = (
        [trait.held() for trait in traits.values()],
        np.bincount(labels, minlength=result.k),
    )
    shares = np.column_stack(
        [np.bincount(labels, has, result.k) / np.maximum(sizes, 1) for has in held]
    )[:k]
    excess, (y, x) = shares - np.mean(held, axis=1), np.indices(shares.shape)
    most = max(np.abs(excess).max(), 0.1)
    dots = ax.scatter(
        x.ravel(),
        y.ravel(),
        AREA * shares.ravel(),
        excess.ravel(),
        cmap="RdBu_r",
        vmin=-most,
        vmax=most,
        edgecolors=style.GREY,
        linewidths=0.4,
    )
    plain: dict[str, Any] = {"fontsize": "small", "parse_math": False, "usetex": False}
    ax.set_xticks(
        range(len(traits)),
        map(style.short, traits),
        rotation=45,
        ha="right",
        rotation_mode="anchor",
        **plain,
    )
    ax.set_yticks(
        range(k), [f"{c}: {name}" for c, name in enumerate(style.short_names(result)[:k])], **plain
    )
    ax.set(xlim=(-0.7, len(traits) - 0.3), ylim=(k - 0.4, -0.6))
    bar = ax.figure.colorbar(dots, ax=ax, format=PercentFormatter(1, 0), pad=0.02, aspect=25)
    bar.set_label("share, less that of all nodes", fontsize="small")
    thinned = f". The {k} largest of {result.k} communities" * (result.k > k)
    style.caption(ax, f"Area: share of the community{thinned}")
    return ax
