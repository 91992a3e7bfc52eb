"""Swap Leiden for nx_nac in one line."""

import nx_nac

g = nx_nac.generators.paper_simulation(library="igraph")  # any graph with vertex attributes

# clustering = g.community_leiden("modularity")
clustering = nx_nac.communities(g, k=4, attr="x")

print("sizes", clustering.sizes())
print(f"modularity {clustering.modularity:.3f}")
print("vertex 0 is in community", g.vs[0]["community"])
