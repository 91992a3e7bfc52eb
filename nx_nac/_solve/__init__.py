"""The rules that hold for every method: fallbacks, the choice of k, and the order of labels."""
