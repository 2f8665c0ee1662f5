"""From silhouettes to voxels: the views as the kernels read them, carving, and volumes as runs."""
