"""The stochastic block model with covariates, behind "auto", confidence and predict.

In reading order: `reduction` and `observations` prepare the data; `affinity`, `model` and
`inference` fit the model; `embeddings`, `merging` and `starts` propose partitions; `score`,
`evidence` and `structure` judge them; `search` and `selection` find the labels and k; and
`classifier` serves a `Result`. docs/auto.md gives the formulas.
"""
