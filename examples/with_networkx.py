"""Swap Louvain for nx_nac in one line."""

import networkx as nx

import nx_nac

G = nx_nac.generators.paper_simulation()  # any graph whose nodes have attributes

# parts = nx.community.louvain_communities(G)
parts = nx_nac.communities(G, k=4, attr="x")

print("sizes", [len(part) for part in parts])
print(f"modularity {nx.community.modularity(G, parts):.3f}")
print("node 0 is in community", G.nodes[0]["community"])
