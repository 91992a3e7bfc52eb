"""Accuracy and time beside Infomap, graspologic and graph-tool: ``python -m benchmarks.rivals``.

Name some graphs to run only those. docs/measurements.md says how to install the peers.
Each method gives the labels of its default level, and those of all its levels.
"""

import sys
import time
import warnings
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

import nx_nac
from benchmarks.graphs import HELD_OUT, SCALES_HELD_OUT, SCALES_TUNED_ON, load, load_scales
from benchmarks.measure import DATA, heading, row
from benchmarks.scales import SEEDS, agreement

# Beside the graphs with many groups, every graph that "auto" was not tuned on.
FAMILIES = {"many groups": SCALES_TUNED_ON + SCALES_HELD_OUT, **HELD_OUT}
GRAPH_TOOL_MOST_NODES = 20_000  # which keeps the whole run to about 25 minutes of one core


def ours(g, attr, seed):
    result = nx_nac.explore(g, attr, seed=seed, progress=False)
    return result.labels, [level.labels for level in result.levels]


def ours_on_edges(g, attr, seed):
    return ours(g, None, seed)  # the loaders put no attributes on g


def infomap(g, attr, seed):
    """Run multilevel Infomap, whose ``modules()`` gives the coarsest level by default."""
    from infomap import run

    result = run(g.get_edgelist(), seed=seed + 1)  # its seeds start at 1
    levels = [_as_array(result.modules(level), g) for level in range(1, result.num_levels)]
    return levels[0], levels


def graspologic(g, attr, seed):
    """Run hierarchical Leiden, whose final clusters are those of the finest level.

    ``graspologic.partition.hierarchical_leiden`` wraps this function, with the same defaults.
    """
    from graspologic_native import hierarchical_leiden

    entries = hierarchical_leiden([(str(u), str(v), 1.0) for u, v in g.get_edgelist()], seed=seed)
    # A level lists only the nodes whose cluster was split. The rest keep the cluster they had.
    clusters, levels = {}, []
    for level in sorted({entry.level for entry in entries}):
        clusters |= {int(entry.node): entry.cluster for entry in entries if entry.level == level}
        levels.append(_as_array(clusters, g))
    return levels[-1], levels


def graph_tool(g, attr, seed):
    """Fit the nested degree-corrected block model, whose finest level models the edges."""
    import graph_tool.all as gt

    gt.seed_rng(seed + 1)  # 0 asks for the system's entropy
    np.random.seed(seed)  # noqa: NPY002, as graph-tool also draws from NumPy's global generator
    graph = gt.Graph(g.vcount(), directed=False)
    graph.add_edge_list(g.get_edgelist())
    state = gt.minimize_nested_blockmodel_dl(graph)
    levels = [state.project_partition(level, 0).a.copy() for level in range(len(state.levels))]
    return levels[0], levels


def _as_array(communities, g):
    """Give the labels in a mapping from nodes, with -1 for the isolated nodes that it lacks."""
    labels = np.full(g.vcount(), -1)
    labels[list(communities)] = list(communities.values())
    return labels


PEERS = {  # the function, and the module that it needs
    "Infomap": (infomap, "infomap"),
    "graspologic": (graspologic, "graspologic_native"),
    "graph-tool": (graph_tool, "graph_tool.all"),
}


def installed():
    methods = {"nx_nac": ours, "nx_nac, edges": ours_on_edges}
    for title, (method, module) in PEERS.items():
        try:
            with warnings.catch_warnings(action="ignore"):  # graph-tool's, about drawing
                import_module(module)
        except ImportError as error:
            print(f"Skipped {title}: {error}.")
        else:
            methods[title] = method
    return methods


def labelled(name):
    """Give a graph, its attributes, and a row of true labels for each level.

    Nodes without an edge are not scored, as a method that sees only edges cannot place them.
    """
    g, attr, truths = load_scales(name) if name in FAMILIES["many groups"] else load(name)
    return g, attr, np.where(np.array(g.degree()) > 0, np.atleast_2d(truths), -1)


def measured(method, g, attr, truths):
    """Give the processor time, and for each truth the mean score of the default and best level.

    The time is the median over seeds, which leaves out a first run in which Numba compiles.
    """
    seconds, scores = [], []
    for seed in SEEDS:
        start = time.process_time()
        default, levels = method(g, attr, seed)
        seconds.append(time.process_time() - start)
        best = [max(agreement(truth, labels) for labels in levels) for truth in truths]
        scores.append([[agreement(truth, default) for truth in truths], best])
    return np.median(seconds), np.mean(scores, axis=0).T


def _cell(scores):
    return "–" if scores is None else "{:.2f} / {:.2f}".format(*scores)


def _two_digits(ratio):
    return np.format_float_positional(ratio, precision=2, fractional=False, trim="-")


def accuracy(methods, names):
    """Print each graph's scores as they come. Give times and scores, by graph and method."""
    times, scores = {name: {} for name in names}, {name: {} for name in names}
    print("\nAdjusted mutual information: default level / best level")
    heading("Graph", "True k", *methods)
    for name in names:
        g, attr, truths = labelled(name)
        for title, method in methods.items():
            if method is not graph_tool or g.vcount() <= GRAPH_TOOL_MOST_NODES:
                times[name][title], scores[name][title] = measured(method, g, attr, truths)
        for i, truth in enumerate(truths):
            found = {title: each[i] for title, each in scores[name].items()}
            k = len(np.unique(truth[truth >= 0]))
            row(name, f"{k:,}", *(_cell(found.get(title)) for title in methods))
    return times, scores


def _groups(names, complete):
    """Yield the sets of graphs to summarise. The same methods ran on every graph of a set."""
    groups = {family: [n for n in members if n in complete] for family, members in FAMILIES.items()}
    groups["too large for graph-tool"] = [name for name in names if name not in complete]
    return {title: members for title, members in groups.items() if members}


def summary(methods, times, scores):
    groups = _groups(times, [name for name in times if len(times[name]) == len(methods)])
    print("\nMeans, in which a graph labelled at two levels counts twice")
    heading("Family", "Graphs", *methods)
    for family, names in groups.items():
        ran = scores[names[0]]
        means = {title: np.vstack([scores[n][title] for n in names]).mean(axis=0) for title in ran}
        row(family, len(names), *(_cell(means.get(title)) for title in methods))

    print("\nProcessor time over that of nx_nac: median (least to most)")
    others = list(methods)[1:]
    heading("Family", "Graphs", *others)
    for family, names in groups.items():
        cells = {}
        for title in times[names[0]]:
            ratios = [times[name][title] / times[name]["nx_nac"] for name in names]
            least, median, most = map(_two_digits, np.quantile(ratios, [0, 0.5, 1]))
            cells[title] = f"{median} ({least} to {most})" if len(names) > 1 else median
        row(family, len(names), *(cells.get(title, "–") for title in others))


def main(names):
    if not DATA.exists():
        print("Skipped the real graphs: ../shared/data is absent.")
        return
    known = [name for members in FAMILIES.values() for name in members]
    if not set(names) <= set(known):
        sys.exit(f"Choose among these graphs: {', '.join(known)}.")
    methods = installed()
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    with threadpool_limits(1):
        summary(methods, *accuracy(methods, names or known))


if __name__ == "__main__":
    main(sys.argv[1:])
