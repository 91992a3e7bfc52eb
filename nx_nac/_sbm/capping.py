"""Labels made to obey a greatest size: large communities are divided along their own structure."""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import connected_labels, consecutive, of_groups
from nx_nac._base.rows import row_argmax, row_numbers, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, quotient
from nx_nac._sbm.partitions import FAIR_SIZE, subcommunities

ROUNDS = 4  # in which nodes may move to a community that has room


def divided(ties: Sparse, labels: Array, most: int, connected: bool) -> Array:
    """Divide each community of more than `most` nodes, and join its pieces again as far as fits.

    `ties` has shape (n, n). With `connected`, only pieces that a tie joins are put together.
    """
    rng, pieces = np.random.default_rng(0), consecutive(labels)
    is_large = np.bincount(labels)[labels] > most
    if not is_large.any():
        return pieces
    while np.bincount(pieces).max() > most:
        rows = np.flatnonzero(np.bincount(pieces)[pieces] > most)
        inner, wholes = edges_within(ties, pieces, rows), consecutive(pieces[rows])
        parts = _cut_up(inner, subcommunities(inner, wholes, rng), wholes, most)
        if connected:
            parts = connected_labels(edges_within(inner, parts))
        pieces[rows] = pieces.max() + 1 + parts
        pieces = consecutive(pieces)

    within = scaled_rows(edges_within(ties, labels), is_large)
    pieces = _moved_into_room(within, joined(within, pieces, most), most, connected)
    is_crumb = is_large & (np.bincount(pieces)[pieces] < FAIR_SIZE * most)
    pieces = joined(ties, pieces, most, is_crumb)
    is_crumb = is_large & (np.bincount(pieces)[pieces] < FAIR_SIZE * most)
    families = np.where(is_large, labels, -1)
    return packed(pieces, most, is_crumb, families, ties if connected else None)


def _cut_up(graph: Sparse, parts: Array, wholes: Array, most: int) -> Array:
    """Cut each whole that has one part, such as a clique, into equal runs of near nodes."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # which is slow to import

    is_stuck = (np.bincount(of_groups(wholes, parts)) == 1)[wholes]
    if not is_stuck.any():
        return parts
    order = reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)
    order = order[np.argsort(wholes[order], kind="stable")]
    sizes = np.bincount(wholes)
    places = np.argsort(order) - (sizes.cumsum() - sizes)[wholes]
    counts = -(-sizes // most)
    runs = (counts.cumsum() - counts)[wholes] + places * counts[wholes] // sizes[wholes]
    return consecutive(np.where(is_stuck, parts.max() + 1 + runs, parts))


def joined(
    ties: Sparse, labels: Array, most: int, seeking: Array | None = None, least_k: int = 1
) -> Array:
    """Join communities in pairs, the most densely tied first, while no union exceeds `most`.

    If `seeking` marks some nodes, one of each pair consists of those alone.
    """
    labels = consecutive(labels)
    blocks, sizes = quotient(ties, labels), np.bincount(labels)
    others = np.zeros(len(sizes)) if seeking is None else np.bincount(labels, ~seeking)
    while len(sizes) > least_k:
        a, b, volumes = row_numbers(blocks), blocks.indices, blocks.sum(axis=1)
        allowed = (a != b) & (sizes[a] + sizes[b] <= most) & (others[a] * others[b] == 0)
        if not allowed.any():
            break
        a, b = a[allowed], b[allowed]
        densities = blocks.data[allowed] / volumes[a] / volumes[b]
        # Only each community's best partner is offered, so that a poor pair never comes first.
        best = row_argmax(sparse.csr_array((densities, (a, b)), blocks.shape), -1)
        offers = np.flatnonzero(best[a] == b)
        offers = offers[np.argsort(-densities[offers], kind="stable")]
        targets = _accepted(a[offers], b[offers], sizes, others, most, len(sizes) - least_k)
        labels, blocks = targets[labels], quotient(blocks, targets)
        sizes, others = np.bincount(targets, sizes), np.bincount(targets, others)
    return labels


def _accepted(
    guests: Array, hosts: Array, sizes: Array, others: Array, most: int, count: int
) -> Array:
    """Let up to `count` guests join their hosts, in order. A community is not both at once."""
    targets, room = np.arange(len(sizes)), (most - sizes).tolist()
    is_host, is_closed = [False] * len(sizes), (others > 0).tolist()
    for guest, host in zip(guests.tolist(), hosts.tolist(), strict=True):
        if is_host[guest] or targets[host] != host or sizes[guest] > room[host] or not count:
            continue
        if is_closed[guest] and is_closed[host]:
            continue
        targets[guest], is_host[host] = host, True
        is_closed[host] |= is_closed[guest]
        room[host] -= sizes[guest]
        count -= 1
    return consecutive(targets)


def _moved_into_room(ties: Sparse, labels: Array, most: int, connected: bool) -> Array:
    """Move nodes to the community that they are most tied to, the surest first, if it has room."""
    n, labels = len(labels), labels.copy()
    for turn in range(0 if connected else ROUNDS):
        ends = row_numbers(ties), labels[ties.indices]
        votes = sparse.csr_array((ties.data, ends), (n, labels.max() + 1))
        is_own = votes.indices == labels[row_numbers(votes)]
        own = np.bincount(row_numbers(votes), votes.data * is_own, n)
        votes.data -= own[row_numbers(votes)]
        votes.data[votes.data < 0] = 0
        votes.eliminate_zeros()
        # Half of the nodes wait, or two neighbours would only swap places.
        rows = np.flatnonzero((np.diff(votes.indptr) > 0) & (np.arange(n) % 2 == turn % 2))
        targets, gains = row_argmax(votes, -1)[rows], votes.sum(axis=1)[rows]
        order = np.lexsort((-gains, targets))
        rows, targets = rows[order], targets[order]
        ranks = np.arange(len(rows)) - np.searchsorted(targets, targets)
        fits = ranks < most - np.bincount(labels)[targets]
        labels[rows[fits]] = targets[fits]
    return consecutive(labels)


def packed(
    labels: Array, most: int, loose: Array, families: Array, apart: Sparse | None = None
) -> Array:
    """Put each `loose` community with the last one of its family, if that has room for it.

    Those in one component of the graph `apart` are not put together.
    """
    sizes, targets = np.bincount(labels), np.arange(labels.max() + 1)
    is_loose, family = np.bincount(labels, ~loose) == 0, of_groups(families, labels)
    components = labels if apart is None else connected_labels(apart)
    component = of_groups(components, labels).tolist()
    bins: dict[int, list[int]] = {}
    held: dict[int, set[int]] = {}
    for c in np.lexsort((-sizes, is_loose)).tolist():
        if family[c] < 0:
            continue
        hosts = bins.setdefault(family[c], [])
        while is_loose[c] and hosts and sizes[hosts[-1]] + sizes[c] > most:
            hosts.pop()
        if is_loose[c] and hosts and component[c] not in held[hosts[-1]]:
            targets[c] = hosts[-1]
            sizes[hosts[-1]] += sizes[c]
            held[hosts[-1]].add(component[c])
        else:
            hosts.append(c)
            held[c] = {component[c]}
    return consecutive(targets[labels])


def spilled(ties: Sparse, labels: Array, most: int, k: int, fixed: Array) -> Array:
    """Keep the `k` largest communities, and those of `fixed` nodes. The rest goes where room is."""
    sizes = np.bincount(labels)
    kept = np.lexsort((-sizes, np.bincount(labels, fixed) == 0))[:k]
    room = np.zeros(len(sizes), int)
    room[kept] = most - sizes[kept]
    labels, waiting = labels.copy(), ~np.isin(labels, kept)
    while waiting.any():
        rows = np.flatnonzero(waiting)
        edges = ties[rows].tocoo()
        counts = ~waiting[edges.col] & (room[labels[edges.col]] > 0)
        ends = edges.row[counts], labels[edges.col[counts]]
        votes = sparse.csr_array((edges.data[counts], ends), (len(rows), len(sizes)))
        targets = row_argmax(votes, -1) if votes.nnz else np.full(len(rows), room.argmax())
        order = np.argsort(targets, kind="stable")
        rows, targets = rows[order], targets[order]
        ranks = np.arange(len(rows)) - np.searchsorted(targets, targets)
        fits = (targets >= 0) & (ranks < room[targets])
        labels[rows[fits]], waiting[rows[fits]] = targets[fits], False
        room -= np.bincount(targets[fits], minlength=len(room))
    return consecutive(labels)
