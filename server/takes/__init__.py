"""Takes on demand: their folder, their files, and the thread that keeps them."""
