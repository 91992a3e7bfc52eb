"""From a graph to arrays: the adjacency matrix A and the covariates X."""
