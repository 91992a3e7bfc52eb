import numpy as np

from nx_nac import Category, Tags, Text, Vector
from tests.graphs import EDGES, TRUTH, X

PEOPLE = {
    "dept": np.array(["sales", "R&D", "<b>$ops$</b>"])[TRUTH].tolist(),
    "age": (25 + 15 * TRUTH + np.arange(60) % 5).tolist(),
    "paid": (TRUTH == 1).tolist(),
    "likes": [{f"game {t}", f"film {i % 2}"} for i, t in enumerate(TRUTH)],
    "bio": [["the lasso", "the prior", "the test"][t] for t in TRUTH],
    "x": X,
}


ATTR = [Category("dept", missing="?"), "age", "paid", Tags("likes"), Text("bio"), Vector("x")]


def grown(lib, edges=(), **newcomer):
    values = {name: [*column, newcomer.get(name)] for name, column in PEOPLE.items()}
    return lib.graph(61, [*EDGES, *edges], **values)
