"""For developers: the simulator, training and benchmarks."""
