"""The settings of "auto" that were chosen by accuracy on the labelled graphs.

``python -m benchmarks.ablation`` changes each in turn. Sample sizes, tolerances and floors stand
beside the code that uses them.
"""

# The attributes' principal components that are searched. Topics that neighbours share can lie
# well down the spectrum of a bag of words.
COMPONENTS = 100

# How hard an edge between unlike nodes is weakened, for each unit of agreement along edges.
SHARPNESS = 3.0

# The weight of the attributes' nearest-neighbour graph, for each unit of that agreement.
NEIGHBOUR_WEIGHT = 11.0

# The effective dimension from which attributes count in full. A few columns describe communities,
# but it takes many to define them: few would cut a graph by gender, or by income.
FULL_DIMENSION = 20

# Of modularity on that graph. It is below 1, since any cloud of points gives a modular one.
NEIGHBOUR_RESOLUTION = 0.4

# Of modularity for the small groups, which that graph can join but not tear apart.
GROUP_RESOLUTION = 30

# Of EM where the block model does not fit. Nearly all the gain comes early, and longer runs drift.
STEPS = 4

# The same on the finer levels, where further steps blur small communities.
FINER_STEPS = 1

# On the correlation between a node's edges, where many attributes can take their place.
DISCOUNT = 2.0

# The intraclass correlation up to which the block model may fit. Wrong labels alone cause some.
MAX_CORRELATION = 0.04

# The standard deviations by which a statistic must exceed its null distribution.
Z_SCORE = 4.0

# The edges that a small cluster needs inside it. A pair, a chain or a triangle can be chance.
MIN_EDGES = 4.0

# What the parameters of one more cluster add to a description length.
CLUSTER_NATS = 2.0

# The odds ratio from which hidden edges confirm a level. On a large graph, the few nodes that its
# neighbouring levels misplace would be significant by themselves.
MIN_ODDS = 1.5

# The most that the attributes' neighbour graph weighs on the finer levels, against the edges.
LADDER_WEIGHT = 0.3

# The edges that a node keeps where weights show communities. The many light edges of flows and
# correlations would otherwise add up to more than the few that tell.
KEPT_EDGES = 10

# The odds ratio from which they do. Weights that say less are not worth the loss of edges.
THINNING_ODDS = 1.2

# The share of a rival's fit to the edges, by which a partition still does justice to them.
AS_GOOD = 0.8
