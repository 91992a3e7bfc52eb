"""SciPy's functions, joined where one's docstring lists another under "See Also"."""

import networkx as nx
import scipy
from numpydoc.docscrape import NumpyDocString

packages = "fft integrate interpolate linalg ndimage optimize signal special stats"
docs = {}
for package in packages.split():
    module = getattr(scipy, package)
    for name in sorted(module.__all__):
        text = getattr(module, name).__doc__ or ""
        if "See Also" in text:
            docs[f"{package}.{name}"] = NumpyDocString(text)

G = nx.Graph()
for name, doc in docs.items():
    package = name.split(".")[0]
    G.add_node(name, package=package, summary=" ".join(doc["Summary"]).strip())
    listed = [other for others, _ in doc["See Also"] for other, _ in others]
    for other in listed:
        other = other.removeprefix("scipy.") if "." in other else f"{package}.{other}"
        if other in docs:
            G.add_edge(name, other)
print(G)
