"""Products, eigenvectors and k-means, on arrays alone."""
