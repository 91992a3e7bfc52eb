"""The E-step: a sweep of belief propagation in which each node weighs only a few communities.

Node i's log-posterior for community c adds four terms: the log of c's share of the nodes, the
log-likelihoods of its attributes and of its degree, and that of its edges times their inverse
design effect. docs/auto.md has each in full.

A sweep costs time in proportion to the edges and attributes, whatever the number of communities.

References
----------
Decelle, Krzakala, Moore and Zdeborová, "Asymptotic analysis of the stochastic block model for
modular networks and its algorithmic applications", Physical Review E 84 (2011).
"""

import math
from typing import NamedTuple

import numpy as np

from nx_nac._base.types import Array
from nx_nac._blockmodel.beliefs import Beliefs, SweepGraph
from nx_nac._linalg.distances import squared_distance
from nx_nac._linalg.jit import CACHED_NODES, fetch_soon, jit, jit_step
from nx_nac._linalg.products import aligned
from nx_nac._linalg.threads import BLOCK_ROWS, parallel_map, row_slices

FEW = 32  # siblings, up to which a node weighs them all
NEGLIGIBLE = 1e-4  # a probability that is not passed on to neighbours
FAINT = 0.02  # nats, up to which mean field ignores what an edge says for a second choice
LOST = -16.0  # the log-odds below which a probability is not kept
POWERS = 2 ** (-np.arange(11) / 2)  # of the covariates' likelihood, from 1 to 1/32
POWER_SAMPLE = 1_000  # nodes on which those are tried
WAVES = 4  # in which a large graph's nodes take turns
NONE, UNSETTLED, ALL = range(3)  # the nodes that a sweep updates


class Model(NamedTuple):
    """The parameters. Arrays have shape (k,) unless said."""

    proportions: Array  # of the parent's nodes
    outward: Array  # the affinity between two siblings is the product of theirs
    excess: Array  # of the affinity within a community, over its `outward` squared
    baseline: Array  # the edges that `outward` predicts, for a unit of degree
    crowding: Array  # those that `excess` predicts, for a unit of degree and of volume
    correlation: float  # between two edges of a node, as far as it is held against them
    means: Array  # (k, p)
    counts: Array  # each mean's effective sample size, its prior included
    variance: float  # around a mean
    total_variance: float  # around zero
    power: float  # of the covariates' likelihood
    misspecified: float  # the share of nodes whose covariates ignore their community
    attribute_factor: float
    log_degree_means: Array
    log_degree_precisions: Array  # 0 where degrees are to say nothing


class _Terms(NamedTuple):
    """What many nodes need during a sweep, so that each logarithm is taken once."""

    log_proportions: Array  # (k,)
    log_precisions: Array  # (k,), of the degrees
    log_outward: Array  # (k,)
    log_contrasts: Array  # (k,), what an edge to a certain member says
    volumes: Array  # (k,)
    certain: Array  # (n,), a node's community if that is beyond doubt, or else -1
    # What an edge to any other node says in mean field, as pairs of a community and its nats, up to
    # a -1. A neighbour is then read from one cache line.
    votes: Array  # (n, slots, 2)


class _Plan(NamedTuple):
    """What one call of the compiled loop is to do."""

    rows: Array
    visit: int
    stride: int  # between the nodes on which the powers are tried
    is_serial: bool  # each node's new beliefs are announced at once


class _Candidates(NamedTuple):
    """The communities that one node weighs. Each array but the first is by community."""

    labels: Array  # as many as are counted
    weighed_by: Array  # the last node that did
    edges: Array  # log-likelihood
    certain: Array  # the weight to neighbours who are sure to be in the community
    alike: Array  # the expected weight to the other neighbours in it
    densities: Array  # of the covariates, in logarithms
    ratios: Array  # of that density to the mixture's
    scores: Array  # log-posterior


def sweep(
    graph: SweepGraph,
    model: Model,
    beliefs: Beliefs,
    out: Beliefs,
    visit: int,
    rows: Array | None = None,
) -> tuple[Array, Array, Array]:
    """Put each node's new beliefs in `out`. If that is `beliefs`, later nodes read the new ones.

    Give the expected weight inside each community (k,), how well each of the `POWERS` predicts the
    edges, and how far each node's edges and its covariates tell the candidates apart (n, 2).
    Of all nodes or some `rows`, it updates those that `visit` says, and tries powers on a sample.
    """
    n, k, slots = len(graph.degrees), len(model.proportions), beliefs.labels.shape[1]
    stride, spreads = n // POWER_SAMPLE + 1, np.zeros((n, 2), np.float32)
    rows = np.arange(0, n, stride if visit == NONE else 1) if rows is None else rows
    terms = _Terms(
        log_proportions=np.log(model.proportions),
        log_precisions=np.log(model.log_degree_precisions + 1e-300),
        log_outward=np.log(model.outward),
        log_contrasts=np.log1p(model.excess / model.outward**2),
        volumes=np.zeros(k),
        certain=np.empty(n, np.int32),
        votes=aligned((n, slots, 2), np.float32),
    )
    _announce_rows(np.arange(n), graph, model, beliefs, terms, 1.0)
    in_place = out is beliefs and visit != NONE
    is_serial = in_place and (len(beliefs.messages) > 0 or len(rows) <= WAVES * BLOCK_ROWS)

    def visit_rows(some: Array) -> tuple[Array, Array, Array]:
        own = terms._replace(volumes=terms.volumes.copy())
        weighed = _Candidates(np.zeros(k, np.uint32), np.full(k, -1), *np.zeros((6, k)))
        sums = np.zeros(k), np.zeros(len(POWERS))
        plan = _Plan(some, visit, stride, is_serial)
        _visit(graph, model, beliefs, out, plan, own, weighed, *sums, spreads)
        return *sums, own.volumes - terms.volumes

    # The nodes of one wave read only what was announced before it, so they can go to threads.
    waves = [rows[i::WAVES].copy() for i in range(WAVES)] if in_place and not is_serial else [rows]
    inside, fits = np.zeros(k), np.zeros(len(POWERS))
    for wave in waves:
        size = len(wave) + 1 if is_serial else max(BLOCK_ROWS // 2, k)
        for part in parallel_map(visit_rows, [wave[run] for run in row_slices(len(wave), size)]):
            for total, change in zip((inside, fits, terms.volumes), part, strict=True):
                total += change
        if wave is not waves[-1]:
            _announce_rows(wave, graph, model, beliefs, terms, 0.0)
    return inside, fits, spreads


@jit
def _announce_rows(
    rows: Array, graph: SweepGraph, model: Model, beliefs: Beliefs, terms: _Terms, share: float
) -> None:
    """Announce some nodes, and add a `share` of their degrees to the volumes."""
    for i in rows:
        _add_volume(i, share * graph.degrees[i], beliefs, terms.volumes)
        _announce(i, model, beliefs, terms)


@jit
def _visit(
    graph: SweepGraph,
    model: Model,
    beliefs: Beliefs,
    out: Beliefs,
    plan: _Plan,
    terms: _Terms,
    weighed: _Candidates,
    inside: Array,
    fits: Array,
    spreads: Array,
) -> None:
    for turn, i in enumerate(plan.rows):
        if len(graph.degrees) > CACHED_NODES and turn + 2 < len(plan.rows):
            _fetch_neighbours(plan.rows[turn + 1], plan.rows[turn + 2], graph, terms)
        is_sampled = i % plan.stride == 0
        if plan.visit == UNSETTLED and not is_sampled and _is_settled(i, graph, beliefs, terms):
            continue
        _add_volume(i, -graph.degrees[i], beliefs, terms.volumes)
        design_effect = 1 + model.correlation * max(graph.degrees[i] - 1, 0)
        count = _weigh_edges(i, graph, model, beliefs, terms, 1 / design_effect, weighed)
        background = _weigh_covariates(i, graph, model, beliefs, count, weighed)
        if is_sampled and graph.lengths[i] > 0:
            _try_powers(model, count, background, weighed, fits)
        if plan.visit != NONE:
            _add_covariates(i, graph, model, count, background, weighed)
            spreads[i, 0], spreads[i, 1] = _bayes_rule(i, graph, model, terms, count, weighed)
            _keep_likeliest(i, model, count, weighed, out, inside)
        _add_volume(i, graph.degrees[i], beliefs, terms.volumes)
        if plan.is_serial:
            _announce(i, model, beliefs, terms)
            if len(beliefs.messages):
                _send_messages(i, graph, model, 1 / design_effect, beliefs)


@jit_step
def _fetch_neighbours(soon: int, later: int, graph: SweepGraph, terms: _Terms) -> None:
    for entry in range(graph.indptr[later], graph.indptr[later + 1]):
        fetch_soon(terms.certain, graph.indices[entry])
    for entry in range(graph.indptr[soon], graph.indptr[soon + 1]):
        j = graph.indices[entry]
        fetch_soon(terms.votes, j * (terms.certain[j] < 0) * terms.votes.shape[1] * 2)


@jit_step
def _is_settled(i: int, graph: SweepGraph, beliefs: Beliefs, terms: _Terms) -> bool:
    """Tell whether a node is sure of its community, and so are all its neighbours."""
    if beliefs.probabilities[i, 0] < 1 - NEGLIGIBLE:
        return False
    for entry in range(graph.indptr[i], graph.indptr[i + 1]):
        if terms.certain[graph.indices[entry]] != terms.certain[i]:
            return False
    return True


@jit_step
def _add_volume(i: int, degree: float, beliefs: Beliefs, volumes: Array) -> None:
    for slot in range(beliefs.labels.shape[1]):
        if beliefs.labels[i, slot] < 0:
            break
        volumes[beliefs.labels[i, slot]] += degree * beliefs.probabilities[i, slot]


@jit_step
def _announce(i: int, model: Model, beliefs: Beliefs, terms: _Terms) -> None:
    """Work out what a node's beliefs mean for the others."""
    chances, terms.certain[i] = beliefs.probabilities[i], beliefs.labels[i, 0]
    if chances[0] >= 1 - NEGLIGIBLE:
        return
    if len(beliefs.messages):
        terms.certain[i] = -1
        return
    outward = _mean_outward(i, chances, model, beliefs)
    for slot in range(len(chances)):
        if chances[slot] < NEGLIGIBLE:
            terms.votes[i, slot, 0] = -1
            break
        c = beliefs.labels[i, slot]
        extra = model.excess[c] * chances[slot] / (model.outward[c] * outward)
        terms.votes[i, slot, 0], terms.votes[i, slot, 1] = c, math.log(1 + extra)
        if slot and max(extra, chances[slot]) > FAINT:
            terms.certain[i] = -1


@jit_step
def _mean_outward(j: int, chances: Array, model: Model, beliefs: Beliefs) -> float:
    total = 1e-30
    for slot in range(len(chances)):
        if beliefs.probabilities[j, slot] < NEGLIGIBLE:
            break
        total += model.outward[beliefs.labels[j, slot]] * chances[slot]
    return total


@jit_step
def _consider(i: int, c: int | np.uint32, count: int, weighed: _Candidates) -> int:
    if weighed.weighed_by[c] == i:
        return count
    weighed.weighed_by[c], weighed.labels[count] = i, c
    weighed.edges[c] = weighed.certain[c] = weighed.alike[c] = 0
    return count + 1


@jit_step
def _weigh_edges(
    i: int,
    graph: SweepGraph,
    model: Model,
    beliefs: Beliefs,
    terms: _Terms,
    discount: float,
    weighed: _Candidates,
) -> int:
    """Consider few siblings, and what the node and its neighbours believe in. Count those."""
    count, slots = 0, beliefs.labels.shape[1]
    first, last = graph.first_child[graph.parents[i]], graph.first_child[graph.parents[i] + 1]
    for place in range(first, last if last - first <= FEW else first):
        count = _consider(i, graph.children[place], count, weighed)
    for slot in range(slots):
        if beliefs.labels[i, slot] < 0:
            break
        count = _consider(i, beliefs.labels[i, slot], count, weighed)
    for entry in range(graph.indptr[i], graph.indptr[i + 1]):
        j, weight = graph.indices[entry], np.float64(graph.weights[entry])
        if terms.certain[j] >= 0:
            sure = np.uint32(terms.certain[j])
            count = _consider(i, sure, count, weighed)
            weighed.certain[sure] += weight
        elif len(beliefs.messages):
            count = _receive(i, entry, graph, model, beliefs, count, weighed)
        else:
            for slot in range(slots):
                if terms.votes[j, slot, 0] < 0:
                    break
                c = np.uint32(terms.votes[j, slot, 0])
                count = _consider(i, c, count, weighed)
                weighed.edges[c] += weight * terms.votes[j, slot, 1]
    for place in range(first, last if count == 0 else first):
        count = _consider(i, graph.children[place], count, weighed)
    for c in weighed.labels[:count]:
        expected = model.baseline[c] + model.crowding[c] * terms.volumes[c]
        total = weighed.edges[c] + weighed.certain[c] * terms.log_contrasts[c]
        weighed.edges[c] = discount * (total + graph.degrees[i] * (terms.log_outward[c] - expected))
    return count


@jit_step
def _receive(
    i: int,
    entry: int,
    graph: SweepGraph,
    model: Model,
    beliefs: Beliefs,
    count: int,
    weighed: _Candidates,
) -> int:
    """Weigh the message that comes in along one edge."""
    j, weight = graph.indices[entry], np.float64(graph.weights[entry])
    chances = beliefs.messages[beliefs.reverse[entry]]
    outward = _mean_outward(j, chances, model, beliefs)
    for slot in range(len(chances)):
        if beliefs.probabilities[j, slot] < NEGLIGIBLE:
            break
        c = beliefs.labels[j, slot]
        count = _consider(i, c, count, weighed)
        extra = model.excess[c] * chances[slot] / (model.outward[c] * outward)
        weighed.edges[c] += weight * math.log(1 + extra)
        alike = (model.outward[c] * chances[slot] / outward + extra) / (1 + extra)
        weighed.alike[c] += weight * alike
    return count


@jit_step
def _weigh_covariates(
    i: int, graph: SweepGraph, model: Model, beliefs: Beliefs, count: int, weighed: _Candidates
) -> float:
    """Find the densities, with the node left out of the means. Give that around zero too."""
    if graph.lengths[i] == 0:
        return 0.0
    point, scale = graph.points[i], -0.5 / model.variance
    for c in weighed.labels[:count]:
        weighed.densities[c] = scale * squared_distance(point, model.means[c])
    for slot in range(beliefs.labels.shape[1]):
        own = beliefs.labels[i, slot]
        if own < 0:
            break
        others = 1 - beliefs.specified[i, slot] / model.counts[own]
        weighed.densities[own] /= others * others
    wider = math.log(model.total_variance / model.variance)
    return float(-0.5 * (graph.lengths[i] / model.total_variance + len(point) * wider))


@jit_step
def _density_ratios(
    model: Model, count: int, background: float, power: float, weighed: _Candidates
) -> None:
    """Hold each density against the mixture's, in which other communities are the background."""
    others, top, mixture = 1 - NEGLIGIBLE, -1e300, 0.0
    for c in weighed.labels[:count]:
        others -= model.proportions[c]
        top = max(top, weighed.densities[c])
    if others > 0:
        mixture = others * _exp(min(power * (background - top), 50))
    for c in weighed.labels[:count]:
        weighed.ratios[c] = _exp(power * (weighed.densities[c] - top))
        mixture += model.proportions[c] * weighed.ratios[c]
    scale = (1 - model.misspecified) / mixture
    for c in weighed.labels[:count]:
        weighed.ratios[c] *= scale


@jit_step
def _try_powers(
    model: Model, count: int, background: float, weighed: _Candidates, fits: Array
) -> None:
    top = weighed.edges[_best(weighed.edges, count, weighed)]
    for c in weighed.labels[:count]:
        weighed.scores[c] = model.proportions[c] * _exp(weighed.edges[c] - top)
    for trial in range(len(POWERS)):
        _density_ratios(model, count, background, POWERS[trial], weighed)
        total = 1e-300
        for c in weighed.labels[:count]:
            total += weighed.scores[c] * (weighed.ratios[c] + model.misspecified)
        fits[trial] += math.log(total)


@jit_step
def _add_covariates(
    i: int, graph: SweepGraph, model: Model, count: int, background: float, weighed: _Candidates
) -> None:
    """Put the nats that the covariates add to each candidate in the place of its density."""
    if graph.lengths[i] == 0:
        for c in weighed.labels[:count]:
            weighed.ratios[c], weighed.densities[c] = 1 - model.misspecified, 0
        return
    _density_ratios(model, count, background, model.power, weighed)
    for c in weighed.labels[:count]:
        weighed.densities[c] = model.attribute_factor * math.log(
            weighed.ratios[c] + model.misspecified
        )


@jit_step
def _bayes_rule(
    i: int, graph: SweepGraph, model: Model, terms: _Terms, count: int, weighed: _Candidates
) -> tuple[float, float]:
    """Score the candidates. Give the range of the edges' part, and of the covariates'."""
    log_degree, pinned = graph.log_degrees[i], graph.pinned[i]
    for c in weighed.labels[:count]:
        score = terms.log_proportions[c] + weighed.edges[c] + weighed.densities[c]
        precision = model.log_degree_precisions[c]
        if log_degree > 0 and precision > 0:  # having no edges says nothing
            gap = log_degree - model.log_degree_means[c]
            score += 0.5 * (terms.log_precisions[c] - precision * gap * gap)
        weighed.scores[c] = -1e30 if 0 <= pinned != c else score
    if count == 1 < len(model.proportions):  # against a community for which nothing speaks
        return abs(weighed.edges[weighed.labels[0]]), abs(weighed.densities[weighed.labels[0]])
    return _range(weighed.edges, count, weighed), _range(weighed.densities, count, weighed)


@jit_step
def _keep_likeliest(
    i: int, model: Model, count: int, weighed: _Candidates, out: Beliefs, inside: Array
) -> None:
    slots, used, total = out.labels.shape[1], 0, np.float64(0)
    c = _best(weighed.scores, count, weighed)
    top = weighed.scores[c]
    while used < slots and weighed.scores[c] - top > LOST:
        out.labels[i, used], out.probabilities[i, used] = c, _exp(weighed.scores[c] - top)
        total += out.probabilities[i, used]
        used, weighed.scores[c] = used + 1, -1e300
        c = _best(weighed.scores, count, weighed)
    for slot in range(used):
        c, chance = out.labels[i, slot], out.probabilities[i, slot] / total
        ratio = weighed.ratios[c]
        out.probabilities[i, slot] = chance
        out.specified[i, slot] = chance * ratio / (ratio + model.misspecified)
        inside[c] += chance * (weighed.certain[c] + weighed.alike[c])
    for slot in range(used, slots):
        out.labels[i, slot], out.probabilities[i, slot], out.specified[i, slot] = -1, 0, 0


@jit_step
def _send_messages(
    i: int, graph: SweepGraph, model: Model, discount: float, beliefs: Beliefs
) -> None:
    """Tell each neighbour what the node believes, less what came in from that neighbour."""
    slots, messages = beliefs.labels.shape[1], beliefs.messages
    for entry in range(graph.indptr[i], graph.indptr[i + 1]):
        j, total = graph.indices[entry], np.float64(1e-300)
        incoming = beliefs.messages[beliefs.reverse[entry]]
        exponent = discount * graph.weights[entry]
        outward = _mean_outward(j, incoming, model, beliefs)
        for slot in range(slots):
            c, chance = beliefs.labels[i, slot], np.float64(beliefs.probabilities[i, slot])
            if chance >= NEGLIGIBLE:
                likelihood = model.outward[c]
                for theirs in range(slots):
                    if beliefs.labels[j, theirs] == c:
                        likelihood += model.excess[c] * incoming[theirs] / outward
                chance /= likelihood if exponent == 1 else likelihood**exponent
            messages[entry, slot] = chance
            total += chance
        for slot in range(slots):
            messages[entry, slot] /= total


@jit_step
def _exp(exponent: float) -> float:
    """Give the power, and stay clear of the slow numbers near zero."""
    return math.exp(max(exponent, -60.0))


@jit_step
def _best(values: Array, count: int, weighed: _Candidates) -> int:
    best, top = weighed.labels[0], -np.inf
    for c in weighed.labels[:count]:
        best = c if values[c] > top else best
        top = max(values[c], top)
    return int(best)


@jit_step
def _range(values: Array, count: int, weighed: _Candidates) -> float:
    least = most = values[weighed.labels[0]]
    for c in weighed.labels[:count]:
        least, most = min(least, values[c]), max(most, values[c])
    return float(most - least)
