"""The settings of "auto" that were chosen by accuracy on the labelled graphs.

``python -m benchmarks.ablation`` changes each in turn. Sample sizes, tolerances and floors stand
beside the code that uses them.
"""

# The attributes' principal components that are searched. Topics that neighbours share can lie
# well down the spectrum of a bag of words.
COMPONENTS = 100

# Dimensions of an embedding, or small blocks to merge, for each community. A community with parts
# takes several before a small community gets one.
OVERSAMPLING = 4

# How far the attributes are averaged over neighbours, one start for each. Dense, noisy graphs need
# few hops, and lattices many.
HOPS = (0, 1, 2, 4, 6)

# Of modularity on the graph of nearest neighbours by attributes. It is below 1 since that graph is
# modular for any cloud of points, even one with no clusters in it.
NEIGHBOUR_RESOLUTION = 0.7

# Of the mean community's size. A smaller group is left out of a merge tree's cut, and its
# separation is shrunk, since a few well-linked nodes can be cut from any real graph.
MIN_SIZE = 0.15

# Of EM on the final labels, where the model does not fit; a start gets a third as many. Nearly all
# the gain comes early, and longer runs drift from the start that the score chose.
STEPS = 6

# What the attributes count for against the edges, when they say one nat about each node.
ATTRIBUTE_WEIGHT = 1.5

# A start's weight in the consensus is its score to this power, so one that is 7% behind has half.
CONSENSUS_POWER = 10

# The intraclass correlation up to which the block model fits, so that its evidence chooses k and
# EM runs to convergence. Generated graphs stay below it, and nearly all real ones lie above.
MAX_CORRELATION = 0.02

# What a test needs to rule out chance: in standard deviations, or between two communities, nats.
SIGNIFICANCE = 4.0
