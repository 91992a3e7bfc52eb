"""Which rescaling of a Number best recovers three groups from one column."""

import numpy as np
from scipy.stats import rankdata
from sklearn.cluster import KMeans

from nx_nac._input.covariates.numbers import TAIL, rescaling
from nx_nac.metrics import error_rate

N, DRAWS = 600, 10


def unit(values):
    return (values - values.min()) / np.ptp(values)


def ours(values):
    knots, positions = rescaling(values)
    return np.interp(values, knots, positions)


RESCALINGS = {
    "min-max": unit,
    "rank": lambda values: unit(rankdata(values)),
    "clipped": lambda values: unit(np.clip(values, *np.quantile(values, [TAIL, 1 - TAIL]))),
    "ours": ours,
}
COLUMNS = {  # the groups' shares, and what becomes of values near 0, 1 and 2
    "equal groups": ([1, 1, 1], lambda values: values),
    "unequal groups": ([7, 2, 1], lambda values: values),
    "small middle group": ([9, 2, 9], lambda values: values),
    "one outlier": ([1, 1, 1], lambda values: np.append(values[:-1], 1e6)),
    "long tail, equal groups": ([1, 1, 1], lambda values: 10**values),
    "long tail, unequal groups": ([7, 2, 1], lambda values: 10**values),
}


def accuracy(rescale, shares, distort, seed):
    rng = np.random.default_rng(seed)
    truth = rng.choice(3, N, p=np.divide(shares, sum(shares)))
    position = rescale(distort(rng.normal(truth, 0.15)))
    points = np.sin(np.pi / 2 * np.column_stack([1 - position, position]))
    return 1 - error_rate(truth, KMeans(3, n_init=10, random_state=0).fit_predict(points))


def main():
    print("| Column |", " | ".join(RESCALINGS), "|\n|---" + "|---" * len(RESCALINGS) + "|")
    for name, design in COLUMNS.items():
        means = [
            np.mean([accuracy(r, *design, s) for s in range(DRAWS)]) for r in RESCALINGS.values()
        ]
        print(f"| {name} |", " | ".join(f"{mean:.2f}" for mean in means), "|")


if __name__ == "__main__":
    main()
