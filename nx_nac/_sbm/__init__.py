"""The stochastic block model with covariates, behind "auto", confidence and predict.

Start with `search`, which is the outline. `reduction`, `preparation` and `observations` prepare the
data; `embeddings` and `joint` make one graph of edges and attributes; `partitions` and `starts`
propose labels; `model` and `propagation` refine them by EM; `levels` splits and joins them;
`structure`, `adequacy`, `evidence` and `score` judge them; `voters`, `stacking` and `supervision`
extend known classes; `constraints` imposes the user's rules; and `classifier` serves a `Result`.
docs/auto.md gives the formulas.
"""
