"""Sources of pictures, their silhouettes, and their synchronisation."""
