from itertools import permutations

import numpy as np
import pytest

from nx_nac.metrics import error_rate


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_the_best_of_all_matchings(seed):
    rng = np.random.default_rng(seed)
    truth, labels = (rng.integers(rng.integers(1, 6), size=30) for _ in range(2))
    best = min(np.mean(np.array(order)[labels] != truth) for order in permutations(range(5)))
    assert error_rate(truth, labels) == pytest.approx(best)


def test_mappings_are_matched_by_node():
    assert error_rate({"a": 0, "b": 0, "c": 1}, {"c": "x", "a": "y", "b": "y"}) == 0


@pytest.mark.parametrize(
    ("labels", "error"), [([0], ValueError), ([0, np.nan], ValueError), ([{0}, {1}], TypeError)]
)
def test_bad_labels_are_refused(labels, error):
    with pytest.raises(error, match="labels"):
        error_rate([0, 1], labels)
