import numpy as np

from benchmarks.accuracy import blocks
from nx_nac._sbm.edges import Edges
from nx_nac._sbm.observations import Observations
from tests.graphs import matrix


def test_edges_that_the_labels_do_not_explain_count_as_redundant():
    g = blocks([100] * 8, 30, 30, 0.3, seed=0)
    truth = np.array(g.vs["truth"])
    seen = Observations(matrix(800, g.get_edgelist()), np.zeros((800, 0)), 0, counts=False)
    blurred = (np.random.default_rng(0).random(800) < truth / 7).astype(int)
    exact, vague = (Edges.fit(seen, np.eye(8, dtype="f")[labels]) for labels in (truth, blurred))
    assert exact.redundancy < 0.01 < 0.1 < vague.redundancy
