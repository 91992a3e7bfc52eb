"""Label a graph whose sparse communities defeat Louvain, and whose attributes are noisy."""

import networkx as nx
import numpy as np
from sklearn.cluster import KMeans

import nx_nac
from nx_nac.metrics import error_rate

# Two dense communities, and two so sparse that some of their nodes have no edge at all.
G = nx_nac.generators.block_model(
    sizes=[400] * 4,
    P=0.2 + 0.8 * np.eye(4),
    theta=np.repeat([0.3, 0.3, 0.02, 0.02], 400),
    means=np.repeat(np.eye(4), 5, axis=1),
    misspecified=0.15,
)
truth = dict(G.nodes(data="truth"))

nx_nac.communities(G, k=4, attr="x")

louvain = nx.community.louvain_communities(G, seed=0)
kmeans = KMeans(4, n_init=10, random_state=0).fit_predict([x for _, x in G.nodes(data="x")])
found = {
    "nx_nac (edges and attributes)": dict(G.nodes(data="community")),
    "Louvain (edges)": {node: i for i, part in enumerate(louvain) for node in part},
    "k-means (attributes)": dict(zip(G, kmeans, strict=True)),
}

print(f"{len(G)} nodes, {G.number_of_edges()} edges, {nx.number_of_isolates(G)} isolated nodes")
for name, labels in found.items():
    print(f"{name:30} error rate {error_rate(truth, labels):.3f}")
