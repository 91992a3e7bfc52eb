"""The paper's three simulation studies, at both widths."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from warnings import catch_warnings

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import nx_nac
from benchmarks.measure import heading, row
from nx_nac.methods import Generalized

STUDIES = {  # the setting, what the paper calls it, and its values for each width
    "between": (
        "intensity between communities",
        dict.fromkeys((600, 20), (0.1, 0.25, 0.4, 0.65, 0.9)),
    ),
    "signal": (
        "signal in the covariates",
        {600: (0.3, 0.4, 0.5, 0.65, 0.8), 20: (0.5, 0.65, 0.8, 0.9, 1.0)},
    ),
    "misspecified": ("share mis-specified", dict.fromkeys((600, 20), (0, 0.1, 0.2, 0.35, 0.5))),
}
DEFAULTS = {600: {"between": 0.4, "signal": 0.5, "misspecified": 0.2}}
DEFAULTS[20] = {**DEFAULTS[600], "signal": 0.8}
METHODS = {  # with a colour and a marker each
    "nac": ("#000000", "o"),
    "generalized": ("#D55E00", "s"),
    "casc": ("#0072B2", "^"),
    "sdp": ("#CC79A7", "D"),
    "network": ("#009E73", "v"),
    "covariates": ("#E69F00", "P"),
}


def design(p, **change):
    return p, *{**DEFAULTS[p], **change}.values()


def errors(job, sdp_repetitions):
    (p, *values), seed = job
    settings = dict(zip(DEFAULTS[p], values, strict=True))
    g = nx_nac.generators.paper_simulation(p, library="igraph", seed=seed, **settings)
    names = [name for name in METHODS if name != "sdp" or seed < sdp_repetitions]
    methods = [Generalized(beta=1) if name == "generalized" else name for name in names]
    with threadpool_limits(1), catch_warnings(action="ignore", category=nx_nac.NACWarning):
        table = nx_nac.compare(g, 4, "x", methods, "truth", progress=False)
    return [table[name]["error rate"] if name in table else np.nan for name in METHODS]


def simulate(repetitions, sdp_repetitions, picture, workers=None):
    designs = sorted(
        {design(p, **{s: v}) for s, (_, by) in STUDIES.items() for p in by for v in by[p]}
    )
    jobs = [(each, seed) for each in designs for seed in range(repetitions)]
    with ProcessPoolExecutor(workers) as pool:
        runs = pool.map(partial(errors, sdp_repetitions=sdp_repetitions), jobs)
        found = np.array(list(tqdm(runs, "simulation", len(jobs))))
    found = np.ma.masked_invalid(found).reshape(len(designs), repetitions, -1).mean(axis=1)
    means = dict(zip(designs, found.filled(np.nan), strict=True))

    note = f"Mean of {repetitions} draws; sdp: of {min(sdp_repetitions, repetitions)}."
    print(f"\nError rates in the simulation's basic design. {note}")
    heading("p", *METHODS)
    for p in DEFAULTS:
        row(p, *("skipped" if np.isnan(e) else f"{e:.3f}" for e in means[design(p)]))
    draw(means, note).savefig(picture, dpi=110)
    print(f"\nThe six panels are in {picture}.")


def draw(means, note):
    figure = Figure(figsize=(10, 6.2), layout="constrained")
    for axes, p in zip(figure.subplots(2, 3, sharey=True), DEFAULTS, strict=True):
        for ax, (setting, (title, values)) in zip(axes, STUDIES.items(), strict=True):
            curves = np.transpose([means[design(p, **{setting: v})] for v in values[p]])
            for curve, (name, (colour, marker)) in zip(curves, METHODS.items(), strict=True):
                ax.plot(values[p], curve, color=colour, marker=marker, markersize=4, label=name)
            ax.set(xlabel=title, ylim=(0, 0.75))
            ax.spines[["top", "right"]].set_visible(False)
        axes[0].set_ylabel(f"error rate, p = {p}")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    figure.supxlabel(note, fontsize="small")
    return figure
