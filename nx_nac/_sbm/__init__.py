"""The paper's model, fitted to labels: it refines them, scores them, and says how sure they are.

Given its community, a node's neighbours follow a degree-corrected block model, the logarithm of
its degree is Gaussian, and its covariates are Gaussian around the community's mean unless the node
is mis-specified. docs/auto.md gives the formulas.
"""
