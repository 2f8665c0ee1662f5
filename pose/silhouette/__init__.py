"""One camera: a tree of silhouettes, searched by Bayesian filtering."""
