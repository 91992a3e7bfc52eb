"""The stochastic block model with covariates, behind "auto", confidence and predict.

In reading order: `reduction` and `observations` prepare the data; `affinity`, `model` and
`inference` fit the model; `embeddings`, `merging` and `starts` propose partitions; `score`,
`evidence`, `adequacy` and `structure` judge them; `search` and `final` find the labels, and
`selection` and `trials` k; `supervision` and `constraints` let the user steer; and `classifier`
serves a `Result`. docs/auto.md gives the formulas.
"""
