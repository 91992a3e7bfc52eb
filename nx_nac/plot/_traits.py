"""Communities against their traits."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.columns import TAIL
from nx_nac._linalg.products import dense
from nx_nac._result.result import Result, traits_of
from nx_nac._result.traits.features import Flags, Measures
from nx_nac._result.traits.table import Trait
from nx_nac._result.traits.wording import leading
from nx_nac.plot import _style as style
from nx_nac.plot._colours import MOST_IN_LEGEND
from nx_nac.table import short

MOST_TRAITS = 30
MOST_EACH = 4  # traits of one community
AREA = 220  # of the largest dot


class _Column(NamedTuple):
    """A column of dots."""

    title: str
    values: Array  # (n,): a number, or 1 for a node that has the trait and 0 for one that has not
    missing: Array  # (n,)
    is_number: bool


@public("nx_nac.plot")
def attributes(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show which communities have which traits, as a dot plot.

    A number has one column, and so has each category, tag or word. A dot's colour is the
    community's mean against that of all nodes, scaled within its column. Its area is the share of
    the community that has the trait, as in `Result.traits`, or, for a number, that has a value. A
    number's gaps count towards no mean, and its outer 2% at each end are clipped.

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
    k = min(style.check_result(result).k, MOST_IN_LEGEND)
    columns = _columns(result, k)
    ax = style.axes(result, ax, (6 + 0.28 * len(columns), 2.6 + 0.32 * k))
    if not columns:
        ax.text(
            0.5, 0.5, "No attribute sets any community apart.", ha="center", transform=ax.transAxes
        )
        ax.set_axis_off()
        return ax
    shares, excess = np.stack([_dots(column, result.labels, k) for column in columns], axis=2)
    fullest = shares.max() or 1  # words are rare even where they are typical
    y, x = np.indices(shares.shape)
    dots = ax.scatter(
        x.ravel(),
        y.ravel(),
        AREA * shares.ravel() / fullest,
        excess.ravel(),
        cmap="RdBu_r",
        vmin=-1,
        vmax=1,
        edgecolors=style.GREY,
        linewidths=0.4,
    )
    plain: dict[str, Any] = {"fontsize": "small", "parse_math": False, "usetex": False}
    ax.set_xticks(
        range(len(columns)),
        [short(column.title) for column in columns],
        rotation=45,
        ha="right",
        rotation_mode="anchor",
        **plain,
    )
    ax.set_yticks(
        range(k), [f"{c}: {style.short_name(result.names[c])}" for c in range(k)], **plain
    )
    ax.set(xlim=(-0.7, len(columns) - 0.3), ylim=(k - 0.4, -0.6))
    bar = ax.figure.colorbar(dots, ax=ax, pad=0.02, aspect=25)
    bar.set_ticks([-1, 0, 1], labels=["lower", "as all nodes", "higher"], fontsize="small")
    bar.set_label("mean, scaled in each column", fontsize="small")
    caption = "Area: share that has the trait"
    if any(column.is_number for column in columns):
        caption += ", or a value for the number"
    if fullest < 1:
        caption += f" (at most {100 * fullest:.3g}%)"
    if result.k > k:
        caption += f"\nThe {k} largest of {result.k:,} communities"
    style.caption(ax, caption)
    return ax


def _columns(result: Result, k: int) -> list[_Column]:
    """Give the leading traits of the first `k` communities, and each number once, in front."""
    table = [leading(traits, MOST_EACH) for traits in traits_of(result).of(result.level)[:k]]
    for top in range(MOST_EACH, 0, -1):
        traits = {_key(t): t for some in table for t in some[:top]}
        if len(traits) <= MOST_TRAITS:
            break
    return sorted(map(_column, traits.values()), key=lambda column: not column.is_number)


def _key(trait: Trait) -> tuple[object, int]:
    """Tell a trait's column. A number has one, whatever its sides or its two values."""
    features = trait.features
    is_two_valued = isinstance(features, Flags) and features.numbers is not None
    return features, 0 if is_two_valued else trait.column


def _column(trait: Trait) -> _Column:
    features, j = trait.features, trait.column
    if isinstance(features, Measures):
        return _Column(features.values[j], features.numbers(j), features.missing, True)
    if features.numbers is not None:
        return _Column(features.attribute, features.numbers, features.missing, True)
    return _Column(trait.brief, dense(features.matrix[:, [j]])[:, 0], ~features.counted, False)


def _dots(column: _Column, labels: Array, k: int) -> Array:
    """Give the areas, from 0 to 1, and the colours, from -1 to 1. The shape is (2, k)."""
    values, present = column.values[~column.missing].astype(float), labels[~column.missing]
    if column.is_number:
        values = _clipped(values)
    counts = np.bincount(present, minlength=k)[:k]
    means = np.bincount(present, values, k)[:k] / np.maximum(counts, 1)
    excess = np.where(counts > 0, means - values.mean(), 0)
    sizes = np.maximum(np.bincount(labels, minlength=k)[:k], 1)
    shares = counts / sizes if column.is_number else means
    return np.array([shares, excess / (np.abs(excess).max() or 1)])


def _clipped(values: Array) -> Array:
    """Keep an outlier from deciding a mean, and scale the values so that no sum overflows."""
    low, high = np.quantile(values, [TAIL, 1 - TAIL], method="nearest")
    if low < high:
        values = np.clip(values, low, high)
    return np.asarray(values / (np.abs(values).max() or 1))
