"""Reproduce Hu and Wang's results, and print them beside the published ones."""

import argparse
from itertools import product
from pathlib import Path
from warnings import catch_warnings

import igraph as ig
import numpy as np
import rdata
from scipy import sparse
from sklearn.metrics import normalized_mutual_info_score

import nx_nac
from benchmarks.measure import DATA, heading, row, stored_graph
from benchmarks.simulation import simulate

METHODS = "nac", "generalized", "casc", "sdp", "network", "covariates"
LASTFM = {  # the paper's error rates
    "small": (0.236, 0.262, 0.178, 0.510, 0.350, 0.557),
    "medium": (0.041, 0.031, 0.044, 0.342, 0.165, 0.234),
    "large": (0.249, 0.424, 0.371, 0.519, 0.482, 0.468),
    "giant": (0.019, 0.022, 0.019, 0.416, 0.240, 0.328),
}
STATISTICIANS = {  # the paper's sizes, and nodes outside the largest component
    "nac": "1105 (345), 1062 (386), 483 (181), 325 (120), 257 (21)",
    "generalized": "2433 (1032), 228 (8), 225 (1), 180 (12), 166 (0)",
    "casc": "1892 (1047), 471 (4), 357 (0), 319 (1), 193 (1)",
    "sdp": "783 (271), 720 (226), 665 (200), 660 (217), 404 (139)",
    "network": "2280 (1053), 297 (0), 283 (0), 221 (0), 151 (0)",
}
QUICK_SDP_NODES = 1000


def as_igraph(A):
    return ig.Graph(A.shape[0], np.transpose(sparse.triu(A).nonzero()).tolist())


def lastfm(folder, quick):
    print("\nError rates on LastFM, with the paper's in brackets.")
    heading("Countries", *METHODS)
    for name, published in LASTFM.items():
        with catch_warnings(action="ignore"):  # rdata warns of each R class that it does not know
            stored = rdata.read_rda(folder / f"{name}.RData")
        A, X, truth = (np.asarray(stored[f"{part}select"]) for part in ("A", "X", "label"))
        methods = [m for m in METHODS if m != "sdp" or not quick or len(A) <= QUICK_SDP_NODES]
        g, truth = as_igraph(A), truth.ravel()
        table = nx_nac.compare(g, len(set(truth)), sparse.csr_array(X), methods, truth)
        ours = [f"{table[m]['error rate']:.3f}" if m in table else "skipped" for m in METHODS]
        row(name, *(f"{a} ({b:.3f})" for a, b in zip(ours, published, strict=True)))


def statisticians(file, quick):
    A, X, _ = stored_graph(file)
    g, attr = as_igraph(A), nx_nac.Vector(X, names=np.load(file)["vocabulary"])
    giant = np.isin(np.arange(g.vcount()), max(g.components(), key=len))
    results = {
        m: nx_nac.fit(g, 5, attr, method=m) for m in STATISTICIANS if m != "sdp" or not quick
    }

    print("\nThe statisticians' communities, with their nodes outside the largest component.")
    heading("Method", "Ours", "The paper's")
    for method, result in results.items():
        sizes = np.bincount(result.labels), np.bincount(result.labels[~giant], minlength=5)
        row(
            method,
            ", ".join(f"{a} ({b})" for a, b in zip(*sizes, strict=True)),
            STATISTICIANS[method],
        )

    print("\nNMI on the largest component.")
    heading("", *results)
    inside = [result.labels[giant] for result in results.values()]
    scores = [f"{normalized_mutual_info_score(*pair):.2f}" for pair in product(inside, inside)]
    for method, cells in zip(results, np.reshape(scores, (len(inside), -1)), strict=True):
        row(method, *cells)

    heading("Community of nac", "Papers", "Leading words")
    for community, about in results["nac"].describe(top=8).items():
        row(community, about["size"], ", ".join(about["set apart by"]))


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("--lastfm", type=Path, help="the folder of the authors' four .RData files")
    add("--statisticians", type=Path, help="the statisticians' network, as an .npz file")
    add("--quick", action="store_true", help="two repetitions, and the SDP on small graphs only")
    add("--repetitions", type=int, help="draws of each simulated design (default 50; 0 skips them)")
    add("--sdp-repetitions", type=int, help="of those, the draws that the SDP runs on (default 2)")
    add("--workers", type=int, help="processes for the simulation (default: one for each core)")
    add("--picture", type=Path, default=Path("build/simulation.png"), help="where the panels go")
    args = parser.parse_args()

    parts = [
        (lastfm, args.lastfm, DATA / "lastfm_rdata", [f"{name}.RData" for name in LASTFM]),
        (statisticians, args.statisticians, DATA / "graphs" / "statisticians.npz", [""]),
    ]
    for _, given, _, files in parts:
        if given and (absent := [str(given / f) for f in files if not (given / f).is_file()]):
            parser.error(f"cannot find {', '.join(absent)}")
    for run, given, usual, _ in parts:
        if (given or usual).exists():
            run(given or usual, args.quick)
        else:
            print(f"Skipped {run.__name__}: name its data with --{run.__name__}.")

    repetitions = (2 if args.quick else 50) if args.repetitions is None else args.repetitions
    sdp = (0 if args.quick else 2) if args.sdp_repetitions is None else args.sdp_repetitions
    if repetitions > 0:
        args.picture.parent.mkdir(parents=True, exist_ok=True)
        simulate(repetitions, sdp, args.picture, args.workers)


if __name__ == "__main__":
    main()
