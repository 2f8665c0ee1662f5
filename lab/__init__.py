"""The simulated studio, pictures of results, and benchmarks."""
