"""The E-step: a sweep of belief propagation in which each node weighs only a few communities.

It costs time in proportion to the edges and attributes, whatever the number of communities.

References
----------
Decelle, Krzakala, Moore and Zdeborová, "Asymptotic analysis of the stochastic block model for
modular networks and its algorithmic applications", Physical Review E 84 (2011).
"""

from typing import NamedTuple

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.jit import jit, jit_step

SLOTS = 8  # communities that a node keeps a probability for
FEW = 32  # siblings, up to which a node weighs them all
NEGLIGIBLE = 1e-4  # a probability that is not passed on to neighbours
POWERS = 2 ** (-np.arange(11) / 2)  # of the covariates' likelihood, from 1 to 1/32
POWER_SAMPLE = 4_000  # nodes on which those are tried


class Graph(NamedTuple):
    """What a sweep reads: n nodes, m stored edges, k communities and p covariates."""

    indptr: Array
    indices: Array
    weights: Array
    degrees: Array  # (n,)
    points: Array  # (n, p), zero where they are missing
    known: Array  # (n,), the community that a node must keep, or UNKNOWN
    parents: Array  # (n,), each node's community on the level above
    children: Array  # (k,), the communities in order of their parents
    first_child: Array  # where each parent's children start, and the last one's end


class Beliefs(NamedTuple):
    """Each node's likeliest communities, the best first."""

    labels: Array  # (n, slots), UNKNOWN in a slot that is not used
    probabilities: Array  # (n, slots)
    specified: Array  # (n, slots), that its covariates also come from that community
    messages: Array  # (m, slots), its probabilities without each edge; no rows for mean field
    reverse: Array  # (m,), where each edge is stored the other way round


class Model(NamedTuple):
    """The parameters. Arrays have shape (k,) unless said."""

    proportions: Array  # of the parent's nodes
    outward: Array  # the affinity between two siblings is the product of theirs
    excess: Array  # of the affinity within a community, over its `outward` squared
    baseline: Array  # the edges that `outward` predicts, for a unit of degree
    crowding: Array  # those that `excess` predicts, for a unit of degree and of volume
    correlation: float  # between two edges of a node, as far as it is held against them
    means: Array  # (k, p)
    counts: Array  # what each mean is worth in nodes, its prior included
    variance: float  # around a mean
    total_variance: float  # around zero
    power: float  # of the covariates' likelihood
    misspecified: float  # the share of nodes whose covariates ignore their community
    attribute_factor: float
    log_degree_means: Array
    log_degree_precisions: Array  # 0 where degrees are to say nothing


class _Candidates(NamedTuple):
    """The communities that one node weighs. All arrays have room for k."""

    labels: Array
    places: Array  # of each community among the labels, or -1
    edges: Array  # log-likelihood
    certain: Array  # the weight to neighbours who are sure to be in the community
    alike: Array  # the expected weight to neighbours in the same community
    densities: Array  # of the covariates, in logarithms
    ratios: Array  # of that density to the mixture's
    scores: Array  # log-posterior


@jit
def sweep(
    graph: Graph, model: Model, beliefs: Beliefs, out: Beliefs, sample_only: bool
) -> tuple[Array, Array, Array]:
    """Put each node's new beliefs in `out`. If that is `beliefs`, later nodes read them at once.

    Give the expected weight inside each community (k,), how well each of the `POWERS` predicts the
    edges, and how far each node's edges and its covariates tell the candidates apart (n, 2).
    With `sample_only`, it visits just the nodes on which the powers are tried.
    """
    n, k = len(graph.degrees), len(model.proportions)
    inside, fits, spreads = np.zeros(k), np.zeros(len(POWERS)), np.zeros((n, 2), np.float32)
    volumes, sums, stride = np.zeros(k), np.zeros((6, k)), n // POWER_SAMPLE + 1
    weighed = _Candidates(
        np.zeros(k, np.int64), np.full(k, -1), sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
    )
    logs = np.log(model.proportions), np.log(model.log_degree_precisions + 1e-300)
    for i in range(n):
        _add_volume(i, graph.degrees[i], beliefs, volumes)
    for i in range(0, n, stride if sample_only else 1):
        _add_volume(i, -graph.degrees[i], beliefs, volumes)
        trust = 1 / (1 + model.correlation * max(graph.degrees[i] - 1, 0))  # Kish's design effect
        count = _weigh_edges(i, graph, model, beliefs, volumes, trust, weighed)
        background = _weigh_covariates(i, graph, model, beliefs, count, weighed)
        if i % stride == 0:
            _try_powers(model, count, background, weighed, fits)
        _density_ratios(model, count, background, model.power, weighed)
        spreads[i, 0], spreads[i, 1] = _bayes_rule(i, graph, model, logs, count, weighed)
        _keep_likeliest(i, model, count, weighed, out, inside)
        _add_volume(i, graph.degrees[i], beliefs, volumes)
        if _sends_messages(i, out):
            _send_messages(i, graph, model, trust, out)
        for a in range(count):
            weighed.places[weighed.labels[a]] = -1
    return inside, fits, spreads


@jit_step
def _add_volume(i: int, degree: float, beliefs: Beliefs, volumes: Array) -> None:
    for slot in range(beliefs.labels.shape[1]):
        volumes[beliefs.labels[i, slot]] += degree * beliefs.probabilities[i, slot]


@jit_step
def _sends_messages(i: int, beliefs: Beliefs) -> bool:
    """Tell whether a node is in doubt. Otherwise it tells every neighbour the same."""
    return len(beliefs.messages) > 0 and beliefs.probabilities[i, 0] < 1 - NEGLIGIBLE


@jit_step
def _message(entry: int, j: int, slot: int, beliefs: Beliefs) -> float:
    if _sends_messages(j, beliefs) and beliefs.labels[j, 1] >= 0:
        return float(beliefs.messages[beliefs.reverse[entry], slot])
    return float(beliefs.probabilities[j, slot])


@jit_step
def _mean_outward(entry: int, j: int, model: Model, beliefs: Beliefs) -> float:
    total = 1e-30
    for slot in range(beliefs.labels.shape[1]):
        if beliefs.probabilities[j, slot] < NEGLIGIBLE:
            break
        total += model.outward[beliefs.labels[j, slot]] * _message(entry, j, slot, beliefs)
    return total


@jit_step
def _consider(c: int, count: int, weighed: _Candidates) -> int:
    if c < 0 or weighed.places[c] >= 0:
        return count
    weighed.places[c], weighed.labels[count] = count, c
    weighed.edges[count] = weighed.certain[count] = weighed.alike[count] = 0
    return count + 1


@jit_step
def _weigh_edges(
    i: int,
    graph: Graph,
    model: Model,
    beliefs: Beliefs,
    volumes: Array,
    trust: float,
    weighed: _Candidates,
) -> int:
    """Consider what the node and its neighbours believe in, and few siblings. Count those."""
    count, slots = 0, beliefs.labels.shape[1]
    for slot in range(slots):
        count = _consider(beliefs.labels[i, slot], count, weighed)
    for entry in range(graph.indptr[i], graph.indptr[i + 1]):
        j, weight = graph.indices[entry], graph.weights[entry]
        if beliefs.probabilities[j, 0] >= 1 - NEGLIGIBLE:  # as most are, and need no logarithm
            count = _consider(beliefs.labels[j, 0], count, weighed)
            weighed.certain[weighed.places[beliefs.labels[j, 0]]] += weight
            continue
        outward = _mean_outward(entry, j, model, beliefs)
        for slot in range(slots):
            if beliefs.probabilities[j, slot] < NEGLIGIBLE:
                break
            c, chance = beliefs.labels[j, slot], _message(entry, j, slot, beliefs)
            count = _consider(c, count, weighed)
            extra = model.excess[c] * chance / (model.outward[c] * outward)
            weighed.edges[weighed.places[c]] += weight * np.log(1 + extra)
            alike = (model.outward[c] * chance / outward + extra) / (1 + extra)
            weighed.alike[weighed.places[c]] += weight * alike
    first, last = graph.first_child[graph.parents[i]], graph.first_child[graph.parents[i] + 1]
    if last - first <= FEW or count == 0:
        for place in range(first, last):
            count = _consider(graph.children[place], count, weighed)
    for a in range(count):
        c = weighed.labels[a]
        if weighed.certain[a]:
            contrast = 1 + model.excess[c] / model.outward[c] ** 2
            weighed.edges[a] += weighed.certain[a] * np.log(contrast)
            weighed.alike[a] += weighed.certain[a]
        expected = model.baseline[c] + model.crowding[c] * volumes[c]
        weighed.edges[a] += graph.degrees[i] * (np.log(model.outward[c]) - expected)
        weighed.edges[a] *= trust
    return count


@jit_step
def _weigh_covariates(
    i: int, graph: Graph, model: Model, beliefs: Beliefs, count: int, weighed: _Candidates
) -> float:
    """Find the densities, with the node left out of the means. Give that around zero too."""
    p, length = graph.points.shape[1], np.float32(0)
    for column in range(p):
        length += graph.points[i, column] ** 2
    if length == 0:
        for a in range(count):
            weighed.densities[a] = 0
        return 0.0
    for a in range(count):
        c, distance = weighed.labels[a], np.float32(0)
        for column in range(p):
            distance += (graph.points[i, column] - model.means[c, column]) ** 2
        weighed.densities[a] = -0.5 * distance / model.variance
    for slot in range(beliefs.labels.shape[1]):
        c = beliefs.labels[i, slot]
        if c >= 0:
            own_share = beliefs.specified[i, slot] / model.counts[c]
            weighed.densities[weighed.places[c]] /= (1 - own_share) ** 2
    wider = model.total_variance / model.variance
    return float(-0.5 * (length / model.total_variance + p * np.log(wider)))


@jit_step
def _density_ratios(
    model: Model, count: int, background: float, power: float, weighed: _Candidates
) -> None:
    """Hold each density against the mixture's, in which other communities are the background."""
    others, top = 1 - NEGLIGIBLE, -1e300
    for a in range(count):
        others -= model.proportions[weighed.labels[a]]
        top = max(top, weighed.densities[a])
    mixture = max(others, 0) * np.exp(min(power * (background - top), 50))
    for a in range(count):
        weighed.ratios[a] = np.exp(power * (weighed.densities[a] - top))
        mixture += model.proportions[weighed.labels[a]] * weighed.ratios[a]
    for a in range(count):
        weighed.ratios[a] *= (1 - model.misspecified) / mixture


@jit_step
def _try_powers(
    model: Model, count: int, background: float, weighed: _Candidates, fits: Array
) -> None:
    top = weighed.edges[_argmax(weighed.edges, count)]
    for trial in range(len(POWERS)):
        _density_ratios(model, count, background, POWERS[trial], weighed)
        total = 1e-300
        for a in range(count):
            prior = model.proportions[weighed.labels[a]] * (weighed.ratios[a] + model.misspecified)
            total += prior * np.exp(weighed.edges[a] - top)
        fits[trial] += np.log(total)


@jit_step
def _bayes_rule(
    i: int, graph: Graph, model: Model, logs: tuple[Array, Array], count: int, weighed: _Candidates
) -> tuple[float, float]:
    """Score the candidates. Give the range of the edges' part, and of the covariates'.

    `logs` has the logarithms of the proportions, and of the degrees' precisions.
    """
    log_degree, unweighed = np.log1p(graph.degrees[i]), count == 1 < len(model.proportions)
    for a in range(count):
        c = weighed.labels[a]
        weighed.densities[a] = model.attribute_factor * np.log(
            weighed.ratios[a] + model.misspecified
        )
        weighed.scores[a] = logs[0][c] + weighed.edges[a] + weighed.densities[a]
        precision = model.log_degree_precisions[c]
        if log_degree > 0 and precision > 0:  # having no edges says nothing
            distance = precision * (log_degree - model.log_degree_means[c]) ** 2
            weighed.scores[a] += 0.5 * (logs[1][c] - distance)
        if graph.known[i] >= 0 and graph.known[i] != c:
            weighed.scores[a] = -1e30
    if unweighed:  # against a community for which nothing speaks
        return abs(weighed.edges[0]), abs(weighed.densities[0])
    return _range(weighed.edges, count), _range(weighed.densities, count)


@jit_step
def _keep_likeliest(
    i: int, model: Model, count: int, weighed: _Candidates, out: Beliefs, inside: Array
) -> None:
    used, total = min(count, out.labels.shape[1]), 0.0
    top = weighed.scores[_argmax(weighed.scores, count)]
    for slot in range(used, out.labels.shape[1]):
        out.labels[i, slot], out.probabilities[i, slot], out.specified[i, slot] = -1, 0, 0
    for slot in range(used):
        a = _argmax(weighed.scores, count)
        out.labels[i, slot] = weighed.labels[a]
        out.probabilities[i, slot] = np.exp(max(weighed.scores[a] - top, -60))
        total += out.probabilities[i, slot]
        weighed.scores[a] = -1e300
    for slot in range(used):
        a, chance = weighed.places[out.labels[i, slot]], out.probabilities[i, slot] / total
        out.probabilities[i, slot] = chance
        out.specified[i, slot] = (
            chance * weighed.ratios[a] / (weighed.ratios[a] + model.misspecified)
        )
        inside[weighed.labels[a]] += chance * weighed.alike[a]


@jit_step
def _send_messages(i: int, graph: Graph, model: Model, trust: float, beliefs: Beliefs) -> None:
    """Tell each neighbour what the node believes, less what came in from that neighbour."""
    slots, messages = beliefs.labels.shape[1], beliefs.messages
    for entry in range(graph.indptr[i], graph.indptr[i + 1]):
        j, total = graph.indices[entry], 1e-300
        outward = _mean_outward(entry, j, model, beliefs)
        for slot in range(slots):
            c, chance = beliefs.labels[i, slot], float(beliefs.probabilities[i, slot])
            if chance >= NEGLIGIBLE:
                likelihood = model.outward[c]
                for theirs in range(slots):
                    if beliefs.labels[j, theirs] == c:
                        likelihood += (
                            model.excess[c] * _message(entry, j, theirs, beliefs) / outward
                        )
                chance /= likelihood ** (trust * graph.weights[entry])
            messages[entry, slot] = chance
            total += chance
        for slot in range(slots):
            messages[entry, slot] /= total


@jit_step
def _argmax(values: Array, count: int) -> int:
    best = 0
    for a in range(count):
        if values[a] > values[best]:
            best = a
    return best


@jit_step
def _range(values: Array, count: int) -> float:
    least = most = values[0]
    for a in range(count):
        least, most = min(least, values[a]), max(most, values[a])
    return float(most - least)
