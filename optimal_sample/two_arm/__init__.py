"""Two-arm trials: the best allocation of clusters and units."""
