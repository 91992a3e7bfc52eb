"""A chain of results, as an alluvial plot."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from nx_nac._base.public import public
from nx_nac._result.result import Result, snapshot_of
from nx_nac.plot import _style as style
from nx_nac.plot._colours import COLOURS, FURTHER_COLOURS, MOST_IN_LEGEND
from nx_nac.table import short

OTHERS = -1  # stands for the ids that the legend has no room for
NEW_SERIES = 10**12  # above every id
OTHERS_COLOUR = "#d5d5d5"
HALF_WIDTH = 0.09  # of a bar, against the distance between two
GAP = 0.012  # between two communities, against the most nodes
CURVE = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2  # of a band, from 0 to 1


@public("nx_nac.plot")
def changes(
    results: Iterable[Result], *, labels: Iterable[object] | None = None, ax: Axes | None = None
) -> Axes:
    """Show how communities pass from one result to the next, as an alluvial plot.

    Each result is a bar, in which a community is as tall as it has nodes. An id keeps its colour,
    and a band shows the nodes that went from one id to another. Where no band meets a bar, nodes
    have joined or left the graph. The legend has the 20 ids with most nodes, by their last names.

    Parameters
    ----------
    results : list of Result
        In order of time, from a chain of `nx_nac.explore` with `previous`.
    labels : list, optional
        A text for each result, such as its year.
    ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> first = nx_nac.explore(nx.ring_of_cliques(3, 10))
    >>> second = nx_nac.explore(nx.ring_of_cliques(4, 10), previous=first)
    >>> ax = nx_nac.plot.changes([first, second], labels=[2024, 2025])
    """
    chain = _check_chain(results)
    titles = list(range(len(chain)) if labels is None else labels)
    if len(titles) != len(chain):
        raise ValueError(f"labels has {len(titles)} entries, for {len(chain)} results.")
    ax = style.axes(chain[0], ax, (min(6.5 + 0.6 * len(chain), 16), 6))

    keys, columns = _follow_ids(chain)
    totals = Counter(each for column in columns for each in column.values())
    listed = [each for each, _ in totals.most_common(MOST_IN_LEGEND)]
    colours = dict(zip(listed, (*COLOURS, *FURTHER_COLOURS), strict=False))
    columns = [{v: x if x in colours else OTHERS for v, x in each.items()} for each in columns]
    colours[OTHERS] = OTHERS_COLOUR
    flows = [Counter((a[v], b[v]) for v in a.keys() & b.keys()) for a, b in pairwise(columns)]
    order = [*_arrange(listed, sum(flows, Counter())), OTHERS]

    sizes, gap = [Counter(each.values()) for each in columns], GAP * max(map(len, columns))
    tops = [_stack(each, order, gap) for each in sizes]
    for x, (size, top) in enumerate(zip(sizes, tops, strict=True)):
        heights, paint = [size[each] for each in top], [colours[each] for each in top]
        ax.bar(x, heights, 2 * HALF_WIDTH, list(top.values()), color=paint, zorder=2)
    for x, flow in enumerate(flows):
        _draw_bands(ax, x, flow, dict(tops[x]), dict(tops[x + 1]), colours)

    names = {
        each: name
        for x, own in zip(chain, keys, strict=True)
        for each, name in zip(own, x.names, strict=True)
    }
    texts = {each: f"{each % NEW_SERIES}: {style.short_name(names[each])}" for each in order[:-1]}
    if len(totals) > len(listed):
        texts[OTHERS] = f"and {len(totals) - len(listed):,} more"
    handles = [Line2D([], [], linestyle="", marker="s", color=colours[each]) for each in texts]
    style.place_legend(ax, handles, texts.values(), "id")
    plain: dict[str, Any] = {
        "parse_math": False,
        "usetex": False,
        "rotation": 45 * (len(chain) > 14),
    }
    ax.set_xticks(range(len(chain)), [short(title, 20) for title in titles], **plain)
    ax.set(xlim=(-0.3, len(chain) - 0.7), yticks=[])
    ax.set_ylim(max(ax.get_ylim()), -gap)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.caption(ax, f"The tallest bar has {max(map(len, columns)):,} nodes")
    return ax


def _check_chain(results: Iterable[Result]) -> list[Result]:
    if not isinstance(results, Iterable):
        raise TypeError("results must be a list of results, in order of time.")
    chain = list(map(style.check_result, results))
    if not chain:
        raise ValueError("results is empty.")
    for i, result in enumerate(chain[1:], 1):
        if result.moves is None:
            raise ValueError(
                f"results[{i}] continues no earlier result, so its ids say nothing of theirs. "
                "Make it with explore(G, previous=...)."
            )
    return chain


def _follow_ids(chain: list[Result]) -> tuple[list[list[int]], list[dict[Any, int]]]:
    """Give each result's ids, and each node's. Those of another level than before are set apart."""
    keys, columns, offset = list[list[int]](), list[dict[Any, int]](), 0
    for result in chain:
        nodes, ids = snapshot_of(result).ids, np.array(result.ids)
        if columns and result.moves:
            pairs = zip(nodes, (offset + ids[result.labels]).tolist(), strict=True)
            stayed = sum(columns[-1].get(node) == each for node, each in pairs)
            claimed = sum(row["nodes"] for row in result.moves.values() if row["from"] == row["to"])
            is_other_level = result.k != len(keys[-1]) and 3 * stayed < claimed
            offset += NEW_SERIES * is_other_level
        keys.append((offset + ids).tolist())
        columns.append(dict(zip(nodes, (offset + ids[result.labels]).tolist(), strict=True)))
    return keys, columns


def _arrange(ids: Sequence[int], flows: Counter[tuple[int, int]]) -> list[int]:
    """Put each id below the one with which it has exchanged most nodes, so that few bands cross."""
    order: list[int] = []
    for new in ids:
        traffic = [flows[new, old] + flows[old, new] for old in order]
        order.insert(int(np.argmax(traffic)) + 1 if any(traffic) else len(order), new)
    return order


def _stack(sizes: Counter[int], order: Sequence[int], gap: float) -> dict[int, float]:
    """Give the top of each community in one bar."""
    present = [each for each in order if sizes[each]]
    ends = np.cumsum([0, *(sizes[each] + gap for each in present)])
    return dict(zip(present, ends.tolist(), strict=False))


def _draw_bands(
    ax: Axes,
    x: int,
    flows: Counter[tuple[int, int]],
    left: dict[int, float],
    right: dict[int, float],
    colours: dict[int, str],
) -> None:
    """Join two bars. `left` and `right` have each community's top, and are used up."""
    xs = np.linspace(x + HALF_WIDTH, x + 1 - HALF_WIDTH, len(CURVE))
    pairs, bands = sorted(flows, key=lambda pair: (left[pair[0]], right[pair[1]])), []
    for source, target in pairs:
        count, ys = flows[source, target], left[source] + (right[target] - left[source]) * CURVE
        bands.append(np.column_stack([np.append(xs, xs[::-1]), np.append(ys, ys[::-1] + count)]))
        left[source] += count
        right[target] += count
    paint = [colours[source] for source, _ in pairs]
    ax.add_collection(PolyCollection(bands, facecolors=paint, linewidths=0, alpha=0.45))
